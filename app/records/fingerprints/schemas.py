from datetime import datetime
from typing import Literal, Self

from pydantic import Field, model_validator

from app.platform.fields import Input, Output, Reason
from app.prnu.results import Caution, FingerprintQuality, Mask, Optics
from app.prnu.stored_advice import split_stored
from app.records.jobs.schemas import NamedFile

ExportFormat = Literal["npy", "mat"]


class ReferenceImage(NamedFile):
    used: bool
    code: str | None = Field(description="Why it was left out, or what was done to it.")
    reason: str | None = Field(description="The same in a sentence.")
    pixel_sha256: str | None = Field(description="The hash of its decoded pixels.")
    finding: str | None = Field(default=None, description="The reason, less any advice in it.")
    advice: str | None = Field(default=None, description="What an examiner can do about it.")

    @model_validator(mode="after")
    def _split(self) -> Self:
        if self.reason and not self.finding:
            self.finding, advice = split_stored(self.reason)
            self.advice = self.advice or advice or None
        return self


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
    optics: Optics | None = Field(default=None, description="Null if it was not recorded.")
    withdrawn_at: datetime | None = Field(default=None, description="If set, no job may use it.")
    withdrawal_reason: str | None = None
    erased_at: datetime | None = Field(default=None, description="If set, its matrix is gone.")


class Fingerprint(FingerprintSummary):
    images: list[ReferenceImage]
    overlay: Mask | None = Field(
        default=None, description="What references visibly share, in the fingerprint's frame."
    )
    warnings: list[Caution]


class Grounds(Input):
    reason: Reason = Field(examples=["Enrolled from another camera's folder."])
