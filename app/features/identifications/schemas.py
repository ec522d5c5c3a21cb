from typing import Literal, Self

from pydantic import Field, model_validator

from app.features.matches.schemas import MatchInBrief, QueryPhoto, SearchForm
from app.platform.fields import Name, Output
from app.prnu.outcome import Outcome
from app.prnu.results import Caution, FalseMatchRate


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


class Candidate(MatchInBrief):
    """One camera of an identification. It has either a verdict or an error."""


class IdentificationResult(Output):
    kind: Literal["identification"] = "identification"
    outcome: Outcome | None = Field(default=None, description="That of the best candidate.")
    candidates: list[Candidate] = Field(
        description="Best first: matches, those short of a match, the inconclusive, the rest by "
        "`cpce`, then cameras with an error."
    )
    screened_only: list[ScreenedCamera] = Field(default=[], description="Best first.")
    cameras_tried: int = Field(description="Each threshold allows for this many cameras.")
    false_match_rate: FalseMatchRate
    warnings: list[Caution]
    query: QueryPhoto
    method: str
    engine_version: str

    @model_validator(mode="after")
    def _judge(self) -> Self:
        self.outcome = self.candidates[0].outcome
        return self
