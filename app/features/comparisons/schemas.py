from typing import Literal

from pydantic import Field

from app.features.matches.schemas import QueryPhoto
from app.platform.fields import Output
from app.prnu.results import (
    Box,
    Caution,
    Evidence,
    FalseMatchRate,
    Geometry,
    Mask,
    NoiseMap,
    ProfileRow,
    Support,
    Verdict,
)


class ComparisonResult(Output):
    kind: Literal["comparison"] = "comparison"
    verdict: Verdict = Field(description="`no_match` does not show that two cameras took them.")
    cpce: float
    threshold: float = Field(description="With `same_picture`, it is raised to the score.")
    false_match_rate: FalseMatchRate
    support: Support = Field(description="Here `this_sensor` means one sensor for both photos.")
    photos: list[QueryPhoto] = Field(description="In the order in which they were sent.")
    reference: int = Field(
        description="Which photo, 0 or 1, stood for the sensor. The geometry and the profile say "
        "how it maps onto the other."
    )
    alpha_profile: list[ProfileRow]
    profile_meaningful: bool
    geometry: Geometry
    evidence: Evidence
    overlay: Mask | None = Field(
        default=None, description="What the two visibly share, on the one that is not `reference`."
    )
    noise_map: NoiseMap | None = Field(default=None, description="On that photo too.")
    missing_regions: list[Box] | None = Field(default=None, description="Likewise.")
    warnings: list[Caution]
    engine_version: str
