from datetime import datetime
from typing import Literal

from pydantic import Field

from app.fields import CaseRef, Input, Name, Output
from app.prnu.results import Caution, FingerprintQuality

ExportFormat = Literal["npy", "mat"]


class ImportForm(Input):
    case_ref: CaseRef | None = None


class EnrolmentForm(ImportForm):
    extends: Name | None = Field(
        None,
        description="The id of an earlier fingerprint of this camera, whose references are used "
        "along with these. Without it, the new fingerprint is made from these photos alone.",
    )


class ReferenceImage(Output):
    filename: str
    sha256: str
    used: bool
    code: str | None = Field(description="Why it was left out, or what was done to it.")
    reason: str | None = Field(description="The same in a sentence.")
    pixel_sha256: str | None = Field(description="The hash of its decoded pixels.")


class EnrolmentResult(Output):
    kind: Literal["enrolment", "import"]
    fingerprint_id: str
    camera_id: str
    width: int
    height: int
    imported: bool
    quality: FingerprintQuality
    images: list[ReferenceImage] = Field(
        description="Every file that was sent, in order. Empty for an import."
    )
    same_sensor_as: list[str] = Field(description="Ids of other cameras with this very sensor.")
    warnings: list[Caution]
    engine_version: str


class FingerprintSummary(Output):
    id: str
    camera_id: str
    job_id: str = Field(description="The enrolment or import that made it.")
    created_at: datetime
    width: int
    height: int
    imported: bool = Field(description="If so, its references cannot be checked against a query.")
    sha256: str = Field(description="Of the matrix as little-endian float16, row by row.")
    engine_version: str
    quality: FingerprintQuality


class Fingerprint(FingerprintSummary):
    images: list[ReferenceImage]
    warnings: list[Caution]
