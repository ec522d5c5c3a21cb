from typing import Literal

from pydantic import Field

from app.features.matches.schemas import QueryPhoto, SearchForm
from app.platform.fields import Name, Output
from app.prnu.results import Caution, FalseMatchRate, Support, Verdict
from app.records.jobs.schemas import JobError


class IdentificationForm(SearchForm):
    camera_ids: list[Name] = Field(
        default_factory=list,
        description="Repeat the field for each camera. Default: every camera in service that has "
        "a fingerprint.",
    )
    shortlist: int | None = Field(
        None, ge=1, le=1000, description="Screen every camera, and search only the best so many."
    )


class ScreenedCamera(Output):
    """A camera that missed the shortlist. It has no verdict."""

    camera_id: str
    camera_label: str
    fingerprint_id: str
    screening_score: float = Field(description="It only orders the cameras.")


class Candidate(Output):
    """One camera of an identification. It has either a verdict or an error."""

    camera_id: str
    camera_label: str
    fingerprint_id: str
    job_id: str = Field(description="The match job, with the whole result and its own report.")
    verdict: Verdict | None
    cpce: float | None
    threshold: float | None
    support: Support | None = None
    warnings: list[Caution]
    error: JobError | None


class IdentificationResult(Output):
    kind: Literal["identification"] = "identification"
    candidates: list[Candidate] = Field(
        description="Best first: matches, then any with a likelihood ratio over 10, then the rest "
        "by `cpce`, then cameras with an error."
    )
    screened_only: list[ScreenedCamera] = Field(default=[], description="Best first.")
    cameras_tried: int = Field(description="Each threshold allows for this many cameras.")
    false_match_rate: FalseMatchRate
    warnings: list[Caution]
    query: QueryPhoto
    method: str
    engine_version: str
