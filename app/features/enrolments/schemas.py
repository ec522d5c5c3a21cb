from typing import Literal

from pydantic import Field

from app.platform.fields import Name, Output
from app.prnu.results import Caution, FingerprintQuality, Mask, Optics
from app.records.cameras.schemas import NewCamera
from app.records.fingerprints.schemas import ReferenceImage
from app.records.jobs.schemas import Filing


class ImportForm(Filing):
    pass


class EnrolmentForm(ImportForm):
    extends: Name | None = Field(
        None,
        description="The id of an earlier fingerprint of this camera, whose references are used "
        "along with these. Without it, the new fingerprint is made from these photos alone.",
    )


class NewCameraForm(ImportForm, NewCamera):
    pass


class MadeFingerprint(Output):
    fingerprint_id: str
    camera_id: str
    width: int
    height: int
    imported: bool
    quality: FingerprintQuality
    optics: Optics | None = None
    overlay: Mask | None = Field(
        default=None, description="What references visibly share, in the fingerprint's frame."
    )
    images: list[ReferenceImage] = Field(
        description="Every file that was sent, in order. Empty for an import."
    )
    same_sensor_as: list[str] = Field(description="Ids of other cameras with this very sensor.")
    warnings: list[Caution]
    engine_version: str


class EnrolmentResult(MadeFingerprint):
    kind: Literal["enrolment", "import"]
    other_lenses: list[MadeFingerprint] = Field(
        default=[], description="A fingerprint for each further lens that the photos came from."
    )
