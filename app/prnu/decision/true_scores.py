"""How the scores of true photos lie about the rule of thumb that predicts them."""

import math
from dataclasses import dataclass

from app.prnu.clip import CLIP
from app.prnu.decision.thresholds import CLIP_PAIR, PAIR, STANDARD, calibration

# The share of true scores that lies outside their range, on each side.
_BEYOND_THE_RANGE = 0.05
# Misses are counted apart for photos that are expected to score less.
FAINT_BELOW = 200
# References that vary less than the first are flat fields or the like.
_ALIKE_SPREAD, _USUAL_SPREAD = 0.06, 0.3
# The median of the tuning cameras' references, for a fingerprint that did not note its own.
_TEXTURE_IF_ALIKE, _USUAL_TEXTURE = 1.25, 4.5
_RESIZED = 1.05
# Under the first a search cannot find a photo's noise, and by chance it seldom passes the second.
_LOST_BELOW, BY_CHANCE = 25.0, 45.0


def likeness_of(expected_cpce: float) -> str:
    return "faint" if expected_cpce < FAINT_BELOW else "clear"


@dataclass(frozen=True)
class Outlook:
    """What is known of a picture, and of what it meets, before it is scored.

    ``z`` is the rule of thumb's. ``shrink`` is how many of the sensor's pixels span one of the
    picture's. ``partner_clarity`` is that of the other photo in a comparison. ``camera_spread`` is
    how the references' log z varied, and ``doubt`` a further such spread if that is not known.
    ``smoothness`` is the fingerprint's.
    """

    z: float
    texture: float
    shrink: float = 1.0
    partner_clarity: float | None = None
    camera_spread: float | None = None
    doubt: float = 0.0
    clip: bool = False
    smoothness: float = 0.0
    reference_texture: float | None = None

    @property
    def references_alike(self) -> bool:
        return self.camera_spread is not None and self.camera_spread < _ALIKE_SPREAD

    @property
    def is_pair(self) -> bool:
        return self.partner_clarity is not None

    @property
    def search(self) -> str:
        return ((STANDARD, PAIR), (CLIP, CLIP_PAIR))[self.clip][self.is_pair]

    @property
    def middle_terms(self) -> dict[str, float]:
        partner = 1.0 if self.partner_clarity is None else max(self.partner_clarity, 0.01)
        usual = _TEXTURE_IF_ALIKE if self.references_alike else _USUAL_TEXTURE
        return {
            "constant": 1.0,
            "rule": math.log(self.z),
            "shrink": math.log(self.shrink),
            "resized": float(self.shrink > _RESIZED),
            "smooth_shrink": self.smoothness * math.log(self.shrink),
            "texture": _log_texture(self.texture),
            "reference_texture": _log_texture(self.reference_texture or usual),
            "alike": float(self.references_alike),
            "partner": math.log(partner),
        }

    @property
    def spread_terms(self) -> dict[str, float]:
        spread = _USUAL_SPREAD if self.camera_spread is None else min(self.camera_spread, 1)
        return {"constant": 1.0, "references": spread}


def _log_texture(texture: float) -> float:
    """It is held to the span of real photos, so that a blank picture is not promised more."""
    return math.log(min(max(texture, 1), 30))


@dataclass(frozen=True)
class TrueZ:
    """The z-score of a true photo. Its log is logistic, whose tails allow for surprises.

    A search also fits noise, which adds about ``gained`` to the score.
    """

    middle: float
    scale: float
    gained: float = 0.0

    def share_below(self, z: float) -> float:
        return (1 + math.tanh((math.log(z) - self.middle) / self.scale / 2)) / 2

    def density(self, z: float) -> float:
        """Return it for log z."""
        below = self.share_below(z)
        return below * (1 - below) / self.scale

    @property
    def scores(self) -> tuple[float, float, float]:
        """Return the low end of the score's range, its middle and its high end."""
        reach = self.scale * math.log(1 / _BEYOND_THE_RANGE - 1)
        low, middle, high = (math.exp(2 * (self.middle + side * reach)) for side in (-1, 0, 1))
        high = max(high, BY_CHANCE)
        return low if low > _LOST_BELOW else 0.0, min(middle + self.gained, high), high


@dataclass(frozen=True)
class TrueScoreModel:
    """The weights of an outlook's terms, for the middle of log z and for the log of its scale."""

    middle: dict[str, float]
    spread: dict[str, float]
    gained: float = 0.0

    def of(self, outlook: Outlook) -> TrueZ:
        middle = sum(self.middle.get(name, 0) * term for name, term in outlook.middle_terms.items())
        spread = sum(self.spread[name] * each for name, each in outlook.spread_terms.items())
        scale = math.hypot(math.exp(spread), outlook.doubt * math.sqrt(3) / math.pi)
        return TrueZ(middle, scale, self.gained)


def true_z(outlook: Outlook) -> TrueZ:
    return TrueScoreModel(**calibration()["support"][outlook.search]["true_scores"]).of(outlook)
