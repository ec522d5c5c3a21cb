from datetime import date
from typing import Literal

from pydantic import Field

from app.features.enrolments.origins import Origin
from app.features.uploads.schemas import StoredPhotos
from app.platform.fields import Name, Output
from app.prnu.results import Caution, FingerprintQuality, Mask, Optics
from app.records.cameras.schemas import NewCamera
from app.records.fingerprints.schemas import ReferenceImage
from app.records.jobs.schemas import Filing

SetKind = Literal[Origin, "disagreeing", "other_device", "excluded", "not_a_picture"]


class ImportForm(Filing):
    pass


class RollForm(ImportForm, StoredPhotos):
    dry_run: bool = Field(
        False,
        description="List the sets of photos that were found, and which would be used. No camera "
        "or fingerprint is stored. Name this job in `job_ids` to enrol its files.",
    )
    exclude: list[str] = Field(
        default_factory=list,
        description="A file or folder to leave out, by its path or SHA-256. Repeat it for each.",
    )


class EnrolmentForm(RollForm):
    extends: Name | None = Field(
        None,
        description="The id of an earlier fingerprint of this camera, whose references are used "
        "along with these. Without it, the new fingerprint is made from these photos alone.",
    )


class NewCameraForm(ImportForm, NewCamera):
    pass


class NewRollForm(RollForm, NewCamera):
    pass


class PhotoSet(Output):
    """Files that are alike in their metadata, and as far as it was checked, in their noise."""

    kind: SetKind
    title: str
    files: int
    used: int = Field(description="How many of them were used, or in a dry run, would be.")
    candidate: bool = Field(description="It was taken for the device's own, or might have been.")
    statement: str
    first_taken: date | None = Field(description="By the camera's own clock.")
    last_taken: date | None
    positions: list[int] = Field(description="Its files' places in `images`, from 0.")


class DryRunResult(Output):
    kind: Literal["dry_run"] = "dry_run"
    camera_id: str | None = Field(description="Null if the camera is yet to be registered.")
    new_camera: NewCamera | None = Field(description="If so, the details that were given.")
    extends: str | None
    sets: list[PhotoSet]
    images: list[ReferenceImage] = Field(description="Every file that was sent, in order.")
    warnings: list[Caution]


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
    same_sensor_as: list[str] = Field(
        description="Ids of other cameras whose fingerprints agree with this one. Not a verdict."
    )
    warnings: list[Caution]
    engine_version: str


class EnrolmentResult(MadeFingerprint):
    kind: Literal["enrolment", "import"]
    other_lenses: list[MadeFingerprint] = Field(
        default=[], description="A fingerprint for each further lens that the photos came from."
    )
    sets: list[PhotoSet] = Field(default=[], description="Empty for imports and in older results.")
