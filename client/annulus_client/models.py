"""The service's answers. Unknown fields, kinds and statuses are kept, so a newer service reads."""

from datetime import date, datetime
from typing import Any, Generic, Literal, Self, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator

from annulus_client.errors import AnnulusError

Verdict = Literal["match", "no_match"]


class Answer(BaseModel):
    model_config = ConfigDict(extra="allow", frozen=True, defer_build=True)

    @classmethod
    def read(cls, body: object) -> Self:
        try:
            return cls.model_validate(body)
        except ValidationError as error:
            detail = "The answer is not one that Annulus gives. Check the address and the version."
            raise AnnulusError("unexpected_answer", detail) from error


class Identity(Answer):
    name: str
    role: str
    case_refs: list[str] | None = None
    expires_at: datetime | None = None


class Caution(Answer):
    """``finding`` is for a court, and ``advice`` for an examiner. Older services send neither."""

    code: str
    message: str
    finding: str = ""
    advice: str = ""
    level: str = "warning"

    @property
    def text(self) -> str:
        """What to show an examiner."""
        return f"{self.finding} {self.advice}".strip() or self.message


class Failure(Answer):
    code: str
    detail: str
    finding: str = ""
    advice: str = ""

    @property
    def text(self) -> str:
        """What to show an examiner."""
        return f"{self.finding} {self.advice}".strip() or self.detail


class Mask(Answer):
    """A character for each tile of ``box``. Those at ``#`` were left out of the score."""

    box: tuple[int, int, int, int]
    rows: list[str]
    share: float
    statement: str


class File(Answer):
    filename: str
    sha256: str
    container_sha256: str | None = None
    size_bytes: int
    format: str | None
    width: int | None
    height: int | None


class JobFile(File):
    exhibit_id: str | None = None
    purged_at: datetime | None = None


class Metadata(Answer):
    """What a file claims about itself."""

    make: str | None
    model: str | None
    serial: str | None
    focal_length_mm: float | None
    taken_at: str | None
    software: str | None


class QueryPhoto(File):
    """``intact_rows`` counts the rows that survive in a damaged file."""

    intact_rows: int | None = None
    metadata: Metadata | None = None


class Quality(Answer):
    grade: str
    references_used: int
    frames_used: int | None = None
    filtered: bool = False
    advice: list[str]


class Optics(Answer):
    camera_model: str | None
    lens_model: str | None
    focal_length_mm: float | None


class Fingerprint(Answer):
    id: str
    width: int
    height: int
    imported: bool
    quality: Quality
    optics: Optics | None = None
    job_id: str
    created_at: datetime
    withdrawn_at: datetime | None = None
    withdrawal_reason: str | None = None
    erased_at: datetime | None = None


class Camera(Answer):
    id: str
    label: str
    make: str | None
    model: str | None
    serial: str | None
    notes: str | None
    case_ref: str | None = None
    retired_at: datetime | None
    fingerprint: Fingerprint | None


class PurgedFile(Answer):
    filename: str
    sha256: str
    exhibit_ref: str | None
    kept: bool
    kept_for: list[str] = []


class Purge(Answer):
    """Files are named by their SHA-256, and fingerprints by their ids."""

    erased: list[str]
    kept_for_other_jobs: list[str]
    fingerprints_kept: list[str] = []
    files: list[PurgedFile] = []
    reports_kept: list[str] = []
    statement: str = ""


class Case(Answer):
    case_ref: str
    jobs: int
    held_at: datetime | None = None
    hold_reason: str | None = None
    purged: str | None = None


class AuditEntry(Answer):
    number: int
    at: datetime
    actor: str
    action: str
    subject: str | None
    case_ref: str | None
    details: dict[str, Any]


class ExhibitRecord(Answer):
    id: str
    case_ref: str | None
    filename: str
    sha256: str
    container_sha256: str | None
    exhibit_ref: str | None
    exhibit_note: str | None
    purged_at: datetime | None
    chosen_runs: list[str]


class ReportEvent(Answer):
    at: datetime
    actor: str
    action: str
    reason: str | None


class ReportRecord(Answer):
    """``status`` is ``draft``, ``in_review``, ``issued``, ``replaced``, ``unreviewed`` or newer."""

    id: str
    status: str
    label: str
    case_ref: str | None
    job_id: str | None
    author: str
    reviewer: str | None
    created_at: datetime
    issued_at: datetime | None
    opinion: str | None
    replaces: str | None
    replaced_by: str | None
    pdf_sha256: str | None
    notices: list[Caution] = []
    steps: list[str]
    history: list[ReportEvent]


class NotRepeated(Answer):
    job_id: str
    code: str
    detail: str


class Repeats(Answer):
    job_ids: list[str]
    not_repeated: list[NotRepeated]


class Reference(Answer):
    filename: str
    sha256: str
    container_sha256: str | None = None
    used: bool
    code: str | None
    reason: str | None
    finding: str | None = None
    advice: str | None = None


class MadeFingerprint(Answer):
    fingerprint_id: str
    camera_id: str
    width: int
    height: int
    imported: bool
    quality: Quality
    optics: Optics | None = None
    overlay: Mask | None = None
    images: list[Reference]
    same_sensor_as: list[str] = []
    warnings: list[Caution]


class PhotoSet(Answer):
    """Files that are alike. ``positions`` are their places in ``images``."""

    kind: str
    title: str
    files: int
    used: int
    candidate: bool
    statement: str
    first_taken: date | None
    last_taken: date | None
    positions: list[int]


class EnrolmentResult(MadeFingerprint):
    kind: Literal["enrolment", "import"]
    other_lenses: list[MadeFingerprint] = []
    sets: list[PhotoSet] = []


class DryRunResult(Answer):
    """What an enrolment would use. To enrol the same files, name its job in ``job_ids``."""

    kind: Literal["dry_run"]
    camera_id: str | None
    sets: list[PhotoSet]
    images: list[Reference]
    warnings: list[Caution]


class FalseMatchRate(Answer):
    rate: float
    basis: str
    statement: str


class SupportBasis(Answer):
    """The trials with other sensors that back a ratio. ``statement`` says it in words."""

    search: str
    whole_frames: int
    photos: int
    devices: int
    device_pairs: int
    same_model_pairs: int
    pairs_of_this_model: int
    model: str | None
    statement: str


class Support(Answer):
    """How many times as probable the result is if this sensor took the photo as if another did."""

    likelihood_ratio: float
    level: str
    favours: str
    capped: bool
    statement: str
    basis: SupportBasis | None = None


class ProfileRow(Answer):
    index: int
    query_radius_px: float
    reference_radius_px: float
    alpha: float
    cpce: float
    has_signal: bool
    displacement_px: float | None = None


class Geometry(Answer):
    framing: str
    turn_degrees: int
    mirrored: bool
    scale: float
    centre_px: tuple[float, float]
    shift_px: tuple[float, float] = (0.0, 0.0)
    rotation_degrees: float = 0.0
    picture_box: tuple[int, int, int, int] | None = None
    outline_px: list[tuple[float, float]] = []
    description: str | None = None
    lens_corrected: bool | None = None


class SameModelControl(Answer):
    camera_id: str
    camera_label: str
    cpce: float


class Evidence(Answer):
    control_cpce: float
    annuli_with_signal: int
    largest_patch_share: float
    same_model: list[SameModelControl] = []


class ExpectedScore(Answer):
    """What a photo like this one would score if the camera took it."""

    cpce: float
    low: float
    high: float
    statement: str


class NoiseMap(Answer):
    """A character for each tile of ``box``: ``+`` present, ``-`` missing, ``?`` cannot tell."""

    box: tuple[int, int, int, int]
    rows: list[str]
    statement: str


class LeftOutReference(Answer):
    """A reference that the photo copies. The score was made without it."""

    filename: str
    sha256: str


class Stretch(Answer):
    """Some frames of a clip. ``state`` is as a noise map's, and ``cpce`` is cumulative."""

    start_s: float
    end_s: float
    frames: int
    z: float
    cpce: float
    state: str


class FramePose(Answer):
    time_s: float
    x_px: float
    y_px: float
    rotation_degrees: float
    zoom: float


class Video(Answer):
    """``missing_s`` are the times between which the noise should have shown, and did not."""

    codec: str
    frames: int
    frames_used: int
    duration_s: float
    stabilised: bool | None
    timeline: list[Stretch]
    path: list[FramePose]
    missing_s: list[tuple[float, float]]
    statement: str


class Wording(Answer):
    """The service's own words and figures, ready to print."""

    label: str
    warned: bool
    score: str
    threshold: str
    ratio: str | None
    remarks: list[str]


class Judged(Answer):
    """``outcome`` is ``match``, ``partial_match``, ``short_of_match``, ``no_match``,
    ``inconclusive`` or newer. Both fields are None without a verdict, and from an older service.
    """

    outcome: str | None = None
    wording: Wording | None = None


class MatchResult(Judged):
    kind: Literal["match"]
    verdict: Verdict
    cpce: float
    threshold: float
    support: Support | None = None
    expected: ExpectedScore | None = None
    missing_regions: list[tuple[int, int, int, int]] | None = None
    noise_map: NoiseMap | None = None
    overlay: Mask | None = None
    video: Video | None = None
    references_left_out: list[LeftOutReference] = []
    false_match_rate: FalseMatchRate
    alpha_profile: list[ProfileRow]
    profile_meaningful: bool
    geometry: Geometry
    evidence: Evidence
    warnings: list[Caution]
    query: QueryPhoto
    camera_id: str
    fingerprint_id: str
    method: str
    engine_version: str
    parameters: dict[str, Any]


class Candidate(Judged):
    """One camera of an identification, with either a verdict or an error."""

    camera_id: str
    camera_label: str
    fingerprint_id: str
    job_id: str
    verdict: Verdict | None
    cpce: float | None
    threshold: float | None
    support: Support | None = None
    references_left_out: list[LeftOutReference] = []
    masked_share: float | None = None
    warnings: list[Caution]
    error: Failure | None


class ScreenedCamera(Answer):
    """A camera that missed the shortlist. It has no verdict."""

    camera_id: str
    camera_label: str
    screening_score: float


class IdentificationResult(Answer):
    kind: Literal["identification"]
    outcome: str | None = None
    candidates: list[Candidate]
    screened_only: list[ScreenedCamera] = []
    cameras_tried: int
    false_match_rate: FalseMatchRate
    warnings: list[Caution]
    query: QueryPhoto
    method: str


class Row(Judged):
    """One photo against one camera. Once it has ended, it has either a verdict or an error."""

    job_id: str
    status: str
    stands: bool = True
    chosen: bool = False
    exhibit_id: str | None = None
    purged_at: datetime | None = None
    exhibit_ref: str | None
    filename: str
    sha256: str
    container_sha256: str | None = None
    camera_id: str
    camera_label: str
    verdict: Verdict | None
    cpce: float | None
    threshold: float | None
    support: Support | None
    references_left_out: list[LeftOutReference] = []
    masked_share: float | None = None
    warnings: list[Caution]
    error: Failure | None


class Totals(Answer):
    """The first four count verdicts. The others count outcomes among those."""

    match: int
    no_match: int
    error: int
    unfinished: int
    partial_match: int | None = None
    short_of_match: int | None = None
    inconclusive: int | None = None
    withdrawn: int | None = None


class Table(Answer):
    rows: list[Row]
    totals: Totals
    statement: str | None = None


class TableCamera(Answer):
    id: str
    name: str


class TableExhibit(TableCamera):
    filename: str
    exhibit_ref: str | None


class Results(Table):
    """A case's table. The ``name`` of an exhibit or a camera tells it from the others."""

    exhibits: list[TableExhibit] = []
    cameras: list[TableCamera] = []
    notes: list[str] = []


class BatchResult(Table):
    kind: Literal["batch"]
    warnings: list[Caution]


class ComparisonResult(Judged):
    """The map is from ``photos[reference]`` to the other photo, on which any mask lies."""

    kind: Literal["comparison"]
    verdict: Verdict
    cpce: float
    threshold: float
    support: Support
    false_match_rate: FalseMatchRate
    photos: list[QueryPhoto]
    reference: int
    alpha_profile: list[ProfileRow]
    geometry: Geometry
    overlay: Mask | None = None
    video: Video | None = None
    noise_map: NoiseMap | None = None
    missing_regions: list[tuple[int, int, int, int]] | None = None
    warnings: list[Caution]


class CollectedImage(Answer):
    """``position`` and ``copy_of`` are places in the job's files."""

    position: int
    filename: str
    sha256: str
    container_sha256: str | None = None
    copy_of: int | None
    warning_codes: list[str] = []


class GroupedImage(CollectedImage):
    joined: str
    score: float


class UnusableImage(CollectedImage):
    error: Failure


class Group(Answer):
    number: int
    pictures: int
    images: list[GroupedImage]


class GroupingResult(Answer):
    kind: Literal["grouping"]
    groups: list[Group]
    ungrouped: list[CollectedImage]
    unusable: list[UnusableImage]
    copies: list[list[int]]
    false_match_rate: FalseMatchRate
    warnings: list[Caution]


class GroupingStepResult(Answer):
    kind: Literal["grouping_step"]
    step: str


class UploadResult(Answer):
    kind: Literal["upload"]
    files: int


class Progress(Answer):
    stage: str
    done: int
    total: int
    cpce: float | None


class SweepResult(Answer):
    """One part of an exhaustive match. The verdict is in the match, which is its parent."""

    kind: Literal["sweep"]
    sweep: str
    found: bool


KnownResult = (
    MatchResult
    | IdentificationResult
    | EnrolmentResult
    | SweepResult
    | BatchResult
    | ComparisonResult
    | GroupingResult
    | GroupingStepResult
    | UploadResult
    | DryRunResult
)


class UnknownResult(Answer):
    """The result of a kind of job that is newer than this client. ``model_dump`` gives it all."""

    kind: str

    @field_validator("kind")
    @classmethod
    def _is_unknown(cls, kind: str) -> str:
        """A broken answer of a known kind must be an error, and not pass for a new kind."""
        for model in get_args(KnownResult):
            if kind in get_args(model.model_fields["kind"].annotation):
                raise ValueError(f"not a whole {model.__name__}")
        return kind


AnyResult = KnownResult | UnknownResult
Result = TypeVar("Result", bound=AnyResult, covariant=True)


class Summary(Answer):
    """A result in the service's own words. ``findings`` are what it rests on, by heading."""

    outcome: str | None
    label: str
    warned: bool
    headline: str
    statement: str
    findings: dict[str, str]
    notes: list[str] = []
    labels: dict[str, str] = {}


class Job(Answer, Generic[Result]):
    """``status`` is ``queued``, ``running``, ``succeeded``, ``failed``, ``cancelled`` or newer.

    ``notices`` are warnings that arose after the result was sealed. Show them with its own.
    """

    id: str
    kind: str
    status: str
    case_ref: str | None
    exhibit_ref: str | None = None
    exhibit_note: str | None = None
    external_id: str | None = None
    queue_position: int | None = None
    camera_id: str | None
    camera_label: str | None
    created_at: datetime
    finished_at: datetime | None
    files: list[JobFile]
    progress: Progress
    result: Result | None
    notices: list[Caution] = []
    summary: Summary | None = None
    purged: str | None = None
    error: Failure | None

    @property
    def finished(self) -> bool:
        return self.finished_at is not None


class Event(Answer):
    """``name`` is ``status``, ``annulus``, ``candidate``, ``row``, ``progress``, or newer.

    The last event is ``finished``.
    """

    id: str
    name: str
    data: dict[str, Any]
