"""What a photo should score if the camera took it."""

import math
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Literal

from app.prnu.maps.blocks import BLOCK
from app.prnu.photo import jpeg_step
from app.prnu.results import ExpectedScore, FingerprintQuality
from app.prnu.signal.scene import Scene

# Standard deviations of log z. The first is the prediction's own error, and the others add to it.
_OWN_ERROR, _IF_RESIZED, _FROM_AGREEMENT, _FROM_OTHER_CAMERAS = 0.3, 0.65, 0.6, 1.1
# References that vary less than the first are flat fields or the like. They cannot show how much
# worse an ordinary scene does, which adds the second to the spread below the prediction.
_ALIKE_SPREAD, _IF_ALIKE = 0.06, 0.9
# The median strength of the tuning cameras.
_USUAL_STRENGTH = 15.0
_COMPRESSION_POWER = 0.3
_RANGE_DEVIATIONS = 1.645
# The variance of the blocks' signal over its mean squared, in an ordinary scene.
_UNEVENNESS = 0.2
# A search finds about this much in noise, so a true photo under it looks like a stranger.
_CHANCE_Z = 5.0
# How many times the best reference's z a photo may reach before it is out of the ordinary.
_CEILING, _CEILING_IF_RESIZED = 2.0, 3.5


def predicted_z(
    strength: float, clarity: float, megapixels: float, usual_step: float, own_step: float
) -> float:
    """The steps are ``jpeg_step`` of the references that showed ``strength``, and of this photo."""
    kept = min(1, usual_step / own_step) ** _COMPRESSION_POWER
    return max(float(strength * clarity * kept * math.sqrt(megapixels)), 0.01)


@dataclass(frozen=True)
class Prediction:
    """The z-score of a true photo, as a log-normal variable.

    ``megapixels`` is how many could be compared, and ``resized`` says that they are not the
    sensor's own. A resized photo keeps much of some cameras' noise and little of others'.
    An enlarged one counts only for its real detail, of which each pixel is ``enlargement`` wide.
    """

    scene: Scene
    quality: FingerprintQuality
    megapixels: float
    jpeg_quality: int | None
    resized: bool
    enlargement: float = 1.0

    @property
    def basis(self) -> Literal["references", "agreement", "other_cameras"]:
        if self.quality.strength:
            return "references"
        return "agreement" if self.quality.agreement else "other_cameras"

    @property
    def strength(self) -> float:
        quality = self.quality
        if quality.strength:
            return quality.strength.typical
        if quality.agreement:  # Each of n photos is scored against all, and a half against a half.
            return 2 * math.sqrt(quality.agreement / quality.references_used)
        return _USUAL_STRENGTH

    @property
    def real_megapixels(self) -> float:
        return self.megapixels / self.enlargement**2

    @property
    def z(self) -> float:
        usual = self.quality.strength.jpeg_quality if self.quality.strength else None
        steps = jpeg_step(usual), jpeg_step(self.jpeg_quality)
        return predicted_z(self.strength, self.scene.mean_clarity, self.real_megapixels, *steps)

    @property
    def spread(self) -> float:
        unknown = _FROM_AGREEMENT if self.quality.agreement else _FROM_OTHER_CAMERAS
        camera = self.quality.strength.spread if self.quality.strength else unknown
        return math.hypot(_OWN_ERROR, camera, _IF_RESIZED * self.resized)

    @property
    def references_alike(self) -> bool:
        return bool(self.quality.strength and self.quality.strength.spread < _ALIKE_SPREAD)

    @property
    def spread_below(self) -> float:
        return math.hypot(self.spread, _IF_ALIKE * self.references_alike)

    @property
    def cpce(self) -> float:
        """A strong match adds to the scatter of its own blocks, which holds its score down."""
        return self.z**2 / (1 + _UNEVENNESS * (self.z * BLOCK) ** 2 / (1e6 * self.real_megapixels))

    @property
    def low(self) -> float:
        return self.cpce * math.exp(-2 * _RANGE_DEVIATIONS * self.spread_below)

    @property
    def high(self) -> float:
        return self.cpce * math.exp(2 * _RANGE_DEVIATIONS * self.spread)

    @property
    def chance_of_nothing(self) -> float:
        """Return the chance that a true photo like this would score no more than a stranger."""
        spread = self.spread_below if self.z > _CHANCE_Z else self.spread
        return NormalDist(math.log(self.z), spread).cdf(math.log(_CHANCE_Z))

    @property
    def ceiling(self) -> float | None:
        """Return a score far above the camera's own photos', if those are known."""
        if not (strength := self.quality.strength):
            if self.basis == "other_cameras":
                return None
            bright = replace(self, scene=self.scene.brightened(), enlargement=1.0)
            best = bright.z * math.exp(_RANGE_DEVIATIONS * _FROM_AGREEMENT)
        else:
            best = max(strength.highest * math.sqrt(self.megapixels), self.z)
        return (best * (_CEILING_IF_RESIZED if self.resized else _CEILING) + _CHANCE_Z) ** 2

    def described(self, missed_threshold: float | None) -> ExpectedScore:
        cpce, low, high = (float(f"{each:.2g}") for each in (self.cpce, self.low, self.high))
        sentences = [
            f"If this camera took a photo like this one, it would score about {cpce:,.0f} "
            f"(most likely {low:,.0f} to {high:,.0f}), unless it was edited in a way "
            "that the search does not cover."
        ]
        if self.references_alike:
            sentences.append(
                "The references were all alike, as flat fields are, so an ordinary scene may well "
                "score at the low end of that range."
            )
        if missed_threshold and high < missed_threshold:
            sentences.append("So a match was unlikely, whichever camera took it.")
        elif missed_threshold and low < missed_threshold:
            sentences.append("So a true photo could have been missed.")
        if self.basis == "other_cameras":
            sentences.append("The fingerprint's strength is unknown, so other cameras' stood in.")
        return ExpectedScore(cpce, low, high, self.basis, " ".join(sentences))
