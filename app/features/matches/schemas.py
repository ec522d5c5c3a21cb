from typing import Any, Literal

from pydantic import Field

from app.platform.fields import Name, Output
from app.prnu.options import MatchOptions, Method, Model, Search, Variant
from app.prnu.results import (
    Box,
    Caution,
    Evidence,
    ExpectedScore,
    FalseMatchRate,
    Geometry,
    LeftOutReference,
    Mask,
    NoiseMap,
    ProfileRow,
    Support,
    Verdict,
)
from app.records.jobs.schemas import Filing

PHOTO_IN_QUESTION = "The photo in question: JPEG, PNG, TIFF, WebP, BMP or HEIC."


class SearchForm(Filing):
    method: Method = Field(MatchOptions.method, description="How to search for the correction.")
    variant: Variant | None = Field(
        None, description=f"Only with `method=adaptive`. Default: `{MatchOptions.variant}`."
    )
    model: Model | None = Field(
        None, description=f"Only with `method=adaptive`. Default: `{MatchOptions.model}`."
    )
    downsample: bool = Field(False, description="Only with `method=single_alpha`.")
    search: Search = Field(
        MatchOptions.search,
        description="`thorough` adds mirroring, zoom, straightening and crops. `exhaustive`, for a "
        "match, adds straightening and cropping together. Both need `method=auto`.",
    )
    allow_partial: bool = Field(
        False, description="Analyse the rows that survive in a damaged file, with a warning."
    )


class MatchForm(SearchForm):
    camera_id: Name
    fingerprint_id: Name | None = Field(
        None,
        description="Default: the camera's newest that is not withdrawn, and its other lenses'.",
    )
    localise: bool = Field(False, description="Also map where the sensor's noise is missing.")


class Metadata(Output):
    """What the file claims about itself. Anyone can edit it, so no score rests on it."""

    make: str | None
    model: str | None
    serial: str | None
    focal_length_mm: float | None
    taken_at: str | None = Field(description="As the file has it, by the camera's own clock.")
    software: str | None


class QueryPhoto(Output):
    filename: str
    sha256: str
    pixel_sha256: str = Field(description="The hash of its decoded pixels.")
    size_bytes: int
    format: str
    width: int
    height: int
    bit_depth: int
    intact_rows: int | None = Field(
        default=None, description="How many rows of a damaged file survive. Null for a whole file."
    )
    metadata: Metadata | None = Field(default=None, description="Null in older results.")


class MatchResult(Output):
    kind: Literal["match"] = "match"
    verdict: Verdict = Field(description="`no_match` does not exclude the camera.")
    cpce: float = Field(description="The deciding statistic.")
    threshold: float = Field(description="The verdict is `match` when `cpce` is above this.")
    false_match_rate: FalseMatchRate
    support: Support | None = Field(default=None, description="Null in results of engine 1.0.0.")
    expected: ExpectedScore | None = Field(default=None, description="Null in those results too.")
    missing_regions: list[Box] | None = Field(
        default=None,
        description="With `localise`: where the sensor's noise is missing, as left, top, right and "
        "bottom in the photo's pixels.",
    )
    noise_map: NoiseMap | None = Field(default=None, description="With `localise`.")
    overlay: Mask | None = Field(
        default=None, description="What the photo visibly shares with the references, if anything."
    )
    references_left_out: list[LeftOutReference] = Field(
        default=[], description="Those that the photo copies. The score was made without them."
    )
    alpha_profile: list[ProfileRow] = Field(description="A row per annulus, centre outwards.")
    profile_meaningful: bool = Field(description="False when the profile was fitted to noise.")
    geometry: Geometry
    evidence: Evidence
    warnings: list[Caution]
    query: QueryPhoto
    camera_id: str
    fingerprint_id: str
    fingerprint_sha256: str
    fingerprint_imported: bool
    method: str
    engine_version: str
    parameters: dict[str, Any] = Field(description="With the above, enough to repeat the run.")


class SweepResult(Output):
    """One part of an exhaustive search. It is no verdict: the match scores what its parts found."""

    kind: Literal["sweep"] = "sweep"
    sweep: str
    fingerprint_id: str
    fingerprint_sha256: str
    z: float = Field(description="The score of its best map, on a reduced copy of the photo.")
    found: bool = Field(description="If so, the sweeps after it were not needed.")
    growth: dict[str, Any] = Field(description="That map, in the engine's own terms.")
