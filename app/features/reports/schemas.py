from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import Field

from app import __version__
from app.features.batches.schemas import Row
from app.features.comparisons.schemas import ComparisonResult
from app.features.groupings.schemas import GroupingResult
from app.features.identifications.schemas import IdentificationResult
from app.features.matches.schemas import MatchResult, Metadata
from app.platform.fields import CaseRef, Day, Input, Name, Output, Paragraphs
from app.prnu.outcome import Outcome
from app.prnu.results import Caution, Mask, Verdict
from app.records.fingerprints.schemas import Fingerprint, FingerprintSummary, ReferenceImage
from app.records.jobs.schemas import JobError, JobFile
from app.records.jobs.summary import Summary

Paper = Literal["a4", "letter"]
Statement = Annotated[Paragraphs, Field(max_length=4000)]


class ReportOptions(Input):
    examiner: Name | None = Field(
        None, description="Who will sign. Default: the name of the key that submitted the job."
    )
    customer: Statement | None = Field(None, description="The customer's name and address.")
    received: Day | None = Field(None, description="When the lab received the items.")
    supplied: Statement | None = Field(None, description="Which data the customer supplied.")
    deviations: Statement | None = Field(None, description="Any from the lab's procedure.")
    opinion: Statement | None = Field(None, description="Default: lines to write it on.")
    replaces: Name | None = Field(None, description="The id of the report that this one replaces.")
    replaced_because: Statement | None = None


class PdfOptions(ReportOptions):
    include_photo: bool = Field(
        True, description="False leaves the photo out. True never overrides the lab's setting."
    )
    paper: Paper = "a4"


class CaseReportOptions(ReportOptions):
    case_ref: CaseRef


class CasePdfOptions(PdfOptions):
    case_ref: CaseRef


class ReportedJob(Output):
    id: str
    kind: str
    parent_id: str | None = Field(description="The job that this match is part of.")
    of_batch: bool = Field(default=False, description="Whether that job is a batch.")
    submitted_by: str
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime


class Conclusion(Output):
    verdict: Verdict = Field(description="For an identification, that of the best candidate.")
    outcome: Outcome
    label: str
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
    enrolment_overlay: Mask | None = Field(default=None, description="In the fingerprint's frame.")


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


class EarlierReport(Output):
    id: str
    issued_at: datetime


class Particulars(Output):
    """What ISO/IEC 17025 asks of a report, beyond its results. Null means that none was given."""

    customer: str | None = None
    received: date | None = None
    supplied: str | None = None
    deviations: str | None = None
    replaces: EarlierReport | None = None
    replaced_because: str | None = None
    earlier_reports: list[EarlierReport] = Field(default=[], description="The latest other PDFs.")


class Issued(Output):
    """What every report holds."""

    format_version: Literal[1] = 1
    id: str = Field(description="New for each download. The audit log holds it, with its hash.")
    issued_at: datetime
    issued_to: str = Field(description="The name of the key that asked for it.")
    software_release: str = __version__
    lab_name: str | None
    lab_address: str | None = None
    case_ref: str | None
    examiner: str
    particulars: Particulars = Particulars()
    question: str = ""
    propositions: list[str] = Field(default=[], description="In pairs, for and against.")
    opinion: str | None = Field(default=None, description="The examiner's own words.")
    reliability: list[str] = Field(default=[], description="The counted false matches and misses.")
    warnings: list[Caution]
    changes: list[Change] = Field(
        default=[], description="Purges, erasures and corrections since the submission."
    )
    unrelated_camera_ids: list[str] = Field(default=[], description="The PDF does not name these.")
    limits: list[str]
    method_description: str
    custody: list[CustodyEntry]


class Report(Issued):
    """The report of a match or an identification."""

    job: ReportedJob
    exhibit_ref: str | None = None
    exhibit_note: str | None = None
    conclusion: Conclusion
    result: Annotated[MatchResult | IdentificationResult, Field(discriminator="kind")]
    comparisons: list[Comparison] = Field(description="Best first.")


class Exhibit(Output):
    """A photo that was matched against cameras, with every such match, oldest first."""

    name: str = Field(description="Its exhibit number, or else its file name.")
    exhibit_ref: str | None
    note: str | None
    file: JobFile
    metadata: Metadata | None
    submitted_at: datetime
    matches: list[Row]
    edits: dict[str, str] = Field(description="What each job that matched found done to it.")


class CaseCamera(Output):
    camera: ReportedCamera = Field(description="As it was when it was last compared.")
    fingerprints: list[Fingerprint]


class Analysis(Output):
    """A job that is no match against a chosen camera. It has either a result or an error."""

    job: ReportedJob
    name: str
    statement: str
    summary: Summary | None = None
    result: IdentificationResult | ComparisonResult | GroupingResult | None
    error: JobError | None


class CaseReport(Issued):
    """The report of a case, a batch, a comparison or a grouping."""

    title: str
    job_id: str | None = Field(description="Null for a whole case.")
    jobs: list[ReportedJob] = Field(description="Every job that was submitted, oldest first.")
    summary: list[str]
    error_rate: str
    warned: dict[str, list[str]] = Field(description="For each warning's code, what it concerns.")
    exhibits: list[Exhibit]
    cameras: list[CaseCamera]
    analyses: list[Analysis]


AnyReport = Report | CaseReport
