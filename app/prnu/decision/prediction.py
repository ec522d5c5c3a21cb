"""What a photo should score if the camera took it."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from app.prnu.decision.true_scores import Outlook, true_z
from app.prnu.decision.weighing import CHANCE_Z
from app.prnu.maps.blocks import BLOCK
from app.prnu.photo import jpeg_step
from app.prnu.results import ExpectedScore, FingerprintQuality
from app.prnu.signal.scene import Scene

# Standard deviations of log z, where the references' own scores are not known.
_FROM_AGREEMENT, _FROM_OTHER_CAMERAS = 0.6, 1.1
# The median strength of the tuning cameras.
_USUAL_STRENGTH = 15.0
_COMPRESSION_POWER = 0.3
_RANGE_DEVIATIONS = 1.645
# The variance of the blocks' signal over its mean squared, in an ordinary scene.
_UNEVENNESS = 0.2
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
    """The z-score of a true photo, by a rule of thumb that the calibration corrects.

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
    shrink: float = 1.0
    partner: Scene | None = None
    clip: bool = False
    smoothness: float = 0.0

    @property
    def outlook(self) -> Outlook:
        strength = self.quality.strength
        # A strong match adds to the scatter of its own blocks, which holds its score down.
        scatter = 1 + _UNEVENNESS * (self.z * BLOCK) ** 2 / (1e6 * self.real_megapixels)
        doubt = _FROM_AGREEMENT if self.quality.agreement else _FROM_OTHER_CAMERAS
        return Outlook(
            z=self.z / math.sqrt(scatter),
            texture=float(self.scene.texture.mean()),
            shrink=self.shrink,
            partner_clarity=self.partner.mean_clarity if self.partner else None,
            camera_spread=strength.spread if strength else None,
            doubt=0 if strength or self.partner or self.clip else doubt,
            clip=self.clip,
            smoothness=self.smoothness,
            reference_texture=strength.texture if strength else None,
        )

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
    def low(self) -> float:
        return true_z(self.outlook).scores[0]

    @property
    def high(self) -> float:
        return true_z(self.outlook).scores[2]

    @property
    def ceiling(self) -> float | None:
        """Return a score far above the camera's own photos', if those are known."""
        if self.clip:
            return None
        if not (strength := self.quality.strength):
            if self.basis == "other_cameras":
                return None
            bright = replace(self, scene=self.scene.brightened(), enlargement=1.0)
            best = bright.z * math.exp(_RANGE_DEVIATIONS * _FROM_AGREEMENT)
        else:
            best = max(strength.highest * math.sqrt(self.megapixels), self.z)
        return (best * (_CEILING_IF_RESIZED if self.resized else _CEILING) + CHANCE_Z) ** 2

    def described(self, missed_threshold: float | None) -> ExpectedScore:
        low, cpce, high = (float(f"{each:.2g}") for each in true_z(self.outlook).scores)
        sentences = [
            f"If this camera took a photo like this one, it would score about {cpce:,.0f} "
            f"(most likely {low:,.0f} to {high:,.0f}), unless it was edited in a way "
            "that the search does not cover."
        ]
        if self.outlook.references_alike:
            sentences.append(
                "The references were all alike, as flat fields are, so the score of an ordinary "
                "scene was estimated from how it fared with other cameras."
            )
        if missed_threshold and high < missed_threshold:
            sentences.append("So a match was unlikely, whichever camera took it.")
        elif missed_threshold and low < missed_threshold:
            sentences.append("So a true photo could have been missed.")
        if self.basis == "other_cameras":
            sentences.append("The fingerprint's strength is unknown, so other cameras' stood in.")
        return ExpectedScore(cpce, low, high, self.basis, " ".join(sentences))
