"""Say whether a sensor could give an agreement, from its strength at each level of light.

A sensor's pattern is a fraction of a grey level, and fades in the dark. A filter's grain is added
afterwards, as strongly in a shadow as in the sky.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from app.prnu.fingerprint import finishing_gain
from app.prnu.maps.blocks import BLOCK
from app.prnu.maps.finding import Finding
from app.prnu.maps.grids import sampled
from app.prnu.observation import Observation
from app.prnu.results import Caution, FingerprintQuality
from app.prnu.signal.overlay import block_means
from app.prnu.signal.residual import CELL, SATURATED
from app.prnu.signal.view import view_of

# In grey levels. The strongest tuning camera leaves 0.7. Beyond the first, a pattern must be in
# proportion to the light, and within the second share of it.
_STRONG, _MOST_OF_THE_LIGHT = 0.85, 0.01
_PROPORTIONATE = 0.5  # As a power of the light.
# Tone curves lift shadows, and some phones' noise is as strong there as anywhere. But theirs is
# under this, and those that leave more grow faster than this power of the light.
_STRONG_IN_SHADOW, _HARDLY_GROWING = 0.25, 0.25
# A pattern that fades in the light faster than this is the sensor's dark signal, and no even grain.
_FADING = -0.15
_SHADOW, _MID_GREY, _GOOD_LIGHT = (8, 65), (70, 140), (100, 200)
_DOUBT = 2.0  # Standard errors.
_LEAST_BLOCKS = 30
_SPARSE = 3  # Odd, so that every place in a JPEG block is read.
# How pure a fingerprint is can only be estimated, so it is taken to be purer than it seems.
_LEAST_PURITY, _PURITY_MARGIN = 0.25, 1.25
_ADVICE = "Look for copies that have not been through a filter, and examine those."
FILTERED_REFERENCES = Caution(
    "stronger_than_a_sensor",
    "The references share a grain that no sensor leaves, such as a filter or portrait mode adds. "
    "Other cameras' photos may have it too, so no score against them is evidence about the sensor.",
    "Enrol the camera again from photos that were taken plainly, with no filter.",
)


class Level(NamedTuple):
    """The pattern's strength in some blocks, in grey levels, and their mean ``light``."""

    low: float
    high: float
    light: float


@dataclass(frozen=True, eq=False)
class Pattern:
    """A block's ``sums`` over its ``units`` is the pattern's strength there, to this ``power``."""

    sums: np.ndarray
    units: np.ndarray
    light: np.ndarray
    power: int

    def between(self, darkest: float, brightest: float) -> Level | None:
        chosen = (self.light >= darkest) & (self.light <= brightest)
        if chosen.sum() < _LEAST_BLOCKS:
            return None
        sums, units = self.sums[chosen], self.units[chosen]
        mean = sums.sum() / units.sum()
        error = _DOUBT * np.linalg.norm(sums - mean * units) / units.sum()
        light = np.average(self.light[chosen] ** self.power, weights=units)
        return Level(*np.maximum([mean - error, mean + error, light], 0) ** (1 / self.power))

    def fainter(self, times: float) -> "Pattern":
        return replace(self, units=self.units * times**self.power)

    def doubts(self) -> list[Caution]:
        if not self.light.size:
            return []
        first, second = np.quantile(self.light, [1 / 3, 2 / 3])
        lagging = _lags(self.between(0, first), self.between(second, SATURATED), _PROPORTIONATE)
        dark, bright = self.between(*_SHADOW), self.between(*_GOOD_LIGHT)
        # Grain that is blended in, not added, may be strong at mid grey or in shadow alone.
        for level in filter(None, (self.between(0, SATURATED), self.between(*_MID_GREY), dark)):
            if level.low > _STRONG and (lagging or level.low > _MOST_OF_THE_LIGHT * level.light):
                return [_doubt(f"{level.low:.1f} grey levels strong, more than a sensor leaves")]
        even = _lags(dark, bright, _HARDLY_GROWING) and not _lags(dark, bright, _FADING)
        if dark and dark.low > _STRONG_IN_SHADOW and even:
            return [
                _doubt("as strong in shadow as in good light, whereas a sensor's grows with it")
            ]
        return []


def _lags(dark: Level | None, bright: Level | None, power: float) -> bool:
    """Say whether the pattern surely grows more slowly than this ``power`` of the light."""
    if not (dark and bright):
        return False
    return bright.high * dark.light**power < dark.low * bright.light**power


def _doubt(fault: str) -> Caution:
    finding = (
        f"The pattern that agrees is {fault}. A filter that adds the same grain to every picture "
        "does this, whatever camera took them, so the score is no evidence about the sensor."
    )
    return Caution("stronger_than_a_sensor", finding, _ADVICE)


def against_fingerprint(
    finding: Finding, picture: Observation, quality: FingerprintQuality
) -> Pattern:
    """Only a part of a fingerprint is the pattern. How its halves agree tells how much."""
    halves = np.sqrt((quality.agreement or np.inf) / 1e6).clip(max=1)
    purity = np.clip(_PURITY_MARGIN * np.sqrt(2 * halves / (1 + halves)), _LEAST_PURITY, 1)
    frame = finding.frame
    gain, light = _gain_and_light(picture, frame.query_shrink)
    at = finding.places(gain.shape)
    # A fingerprint is louder where its references were brighter, which is no growth of the pattern.
    power = view_of(np.square(frame.reference[::_SPARSE, ::_SPARSE]), BLOCK // _SPARSE)
    return _pattern(finding, gain * purity * np.sqrt(sampled(power, at, "nearest")), light, 1)


def between_pictures(
    finding: Finding, picture: Observation, other: Observation, cleaned: np.ndarray
) -> Pattern:
    """``cleaned`` is the ``other``'s noise as it was searched for, on a scale of its own.

    A reduction thins a grain, so its strength is given as it was in the larger picture.
    """
    frame, scale = finding.frame, finishing_gain(cleaned, other.residual.values)
    gain, light = _gain_and_light(picture, frame.query_shrink)
    at = finding.places(gain.shape)
    their_gain, their_light = (sampled(each, at, "nearest") for each in _gain_and_light(other, 1))
    kept = frame.reference[::_SPARSE].std() / cleaned[::_SPARSE].std()
    pattern = _pattern(finding, gain * their_gain * scale, np.sqrt(light * their_light), 2)
    return pattern.fainter(float(kept))


def _gain_and_light(picture: Observation, shrink: float) -> tuple[np.ndarray, np.ndarray]:
    residual = picture.residual if shrink == 1 else picture.shrunk_residual(shrink)
    return view_of(residual.gain, BLOCK // CELL), block_means(picture.view(shrink))


def _pattern(finding: Finding, gain: np.ndarray, light: np.ndarray, power: int) -> Pattern:
    live = (finding.sums != 0) & (gain > 0)
    return Pattern(finding.sums[live], BLOCK**2 * gain[live], light[live], power)
