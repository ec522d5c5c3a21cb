from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from app.features.identifications.schemas import IdentificationResult
from app.features.matches.schemas import MatchResult, Verdict
from app.platform.fields import Input, Name, Output
from app.prnu.results import Caution
from app.records.fingerprints.schemas import FingerprintSummary, ReferenceImage

Paper = Literal["a4", "letter"]


class ReportOptions(Input):
    examiner: Name | None = Field(
        None, description="Who will sign. Default: the name of the key that submitted the job."
    )


class PdfOptions(ReportOptions):
    include_photo: bool = Field(
        True, description="False leaves the photo out. True never overrides the lab's setting."
    )
    paper: Paper = "a4"


class ReportedJob(Output):
    id: str
    kind: Literal["match", "identification"]
    parent_id: str | None = Field(description="The identification that this match is part of.")
    submitted_by: str
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime


class Conclusion(Output):
    verdict: Verdict = Field(description="For an identification, that of the best candidate.")
    headline: str
    statement: str
    error_rate: str


class ReportedCamera(Output):
    id: str
    label: str
    make: str | None
    model: str | None
    serial: str | None


class Details(Output):
    result: MatchResult
    references: list[ReferenceImage] = Field(description="Empty for an imported fingerprint.")
    enrolment_warnings: list[Caution]


class Comparison(Output):
    """The exhibit against one camera."""

    job_id: str
    camera: ReportedCamera = Field(description="As it was when the job was submitted.")
    camera_now: ReportedCamera | None = Field(
        default=None, description="As it stands today, if that differs."
    )
    label_at_submission: str
    fingerprint: FingerprintSummary
    details: Details | None = Field(
        description="An identification gives these for the cameras that match, or else for the "
        "best. Every other camera has them in the report of its own `job_id`."
    )


class CustodyEntry(Output):
    """An entry of the audit log."""

    number: int
    at: datetime
    actor: str
    action: str
    subject: str = Field(description="An id, or for the purge of a case, its reference.")
    hash: str


class Change(Output):
    """Something that has happened to the exhibit, a camera or a fingerprint."""

    entry: int = Field(description="Its number in the audit log.")
    at: datetime
    action: str
    statement: str


class Report(Output):
    format_version: Literal[1] = 1
    id: str = Field(description="New for each download. The audit log holds it, with its hash.")
    issued_at: datetime
    issued_to: str = Field(description="The name of the key that asked for it.")
    lab_name: str | None
    case_ref: str | None
    examiner: str
    job: ReportedJob
    conclusion: Conclusion
    warnings: list[Caution]
    changes: list[Change] = Field(
        default=[], description="Purges, erasures, and changes to a camera since the submission."
    )
    limits: list[str]
    method_description: str
    result: Annotated[MatchResult | IdentificationResult, Field(discriminator="kind")]
    comparisons: list[Comparison] = Field(description="Best first.")
    custody: list[CustodyEntry]
