"""Thresholds for a chosen false-match rate, from the shipped calibration."""

import json
import math
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from app.prnu.results import FalseMatchRate

# The customary bar for an aligned PCE test. No calibration on a few cameras earns a lower one.
LOWEST_THRESHOLD = 60.0
FORMAT_VERSION = 1


def size_term(megapixels: float, power: float) -> float:
    """Return the Box-Cox transform of a size: zero at one megapixel, and its log at power 0."""
    return float((megapixels**power - 1) / power) if power else math.log(megapixels)


@dataclass(frozen=True)
class NullModel:
    """The upper tail of one search's score when the camera is wrong.

    At one megapixel, a share ``tail_share`` of scores exceed ``tail_start``, and the excess is
    exponential with mean ``tail_scale``. At other sizes, √score moves by ``size_slope`` times
    the ``size_term``.
    """

    trials: int
    smallest_megapixels: float
    size_power: float
    size_slope: float
    tail_share: float
    tail_start: float
    tail_scale: float

    def score_at(self, rate: float, megapixels: float) -> float:
        """Return the score that a share ``rate`` of wrong cameras exceed."""
        score = self.tail_start + self.tail_scale * max(0.0, math.log(self.tail_share / rate))
        growth = size_term(max(megapixels, self.smallest_megapixels), self.size_power)
        return (math.sqrt(score) + self.size_slope * growth) ** 2


@cache
def calibration() -> dict[str, Any]:
    return dict(json.loads(files("app.prnu").joinpath("calibration.json").read_text("utf-8")))


def null_model(family: str) -> NullModel:
    return NullModel(**calibration()["families"][family]["model"])


def threshold(family: str, rate: float, megapixels: float) -> float:
    return max(LOWEST_THRESHOLD, null_model(family).score_at(rate, megapixels))


def describe_rate(family: str, rate: float, cameras: int) -> FalseMatchRate:
    """Say what a threshold stands for. It always comes from the fitted tail."""
    trials = null_model(family).trials
    scope = "over the whole search that ran" + (f" on all {cameras} cameras" * (cameras > 1))
    statement = (
        f"The threshold is set for a false match in at most 1 of {1 / rate:,.0f} jobs, {scope}. "
        f"That rate is extrapolated from a tail fitted to {trials:,} trials with real photos "
        f"against wrong cameras ({calibration()['cameras']} cameras in all); it was not counted."
    )
    return FalseMatchRate(rate, "extrapolated", trials, calibration()["version"], statement)
