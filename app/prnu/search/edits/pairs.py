"""A query and a fingerprint at about one scale, for each range of scales that is searched."""

from dataclasses import dataclass, field, replace

import numpy as np

from app.prnu.compute.resample import shrink
from app.prnu.maps.framing import Frame, Layout, build_frame
from app.prnu.maps.radial import frame_centre, half_diagonal
from app.prnu.observation import Observation
from app.prnu.signal.closer import levelled

# A correction alone scales the middle of a photo by up to this, either way.
LENS_SCALE = 1.12
# Seeds are sought with the sensor's half-diagonal at most this long. Much less loses them.
_WORKING_RADIUS_PX = 1500
_SPAN = 1.2
# Up to this size, a photo can afford the slower residual of a reduced copy.
_EXPORT_PIXELS = 4_500_000
# Further out than this, a correction is no longer just a change of scale. A wide disc holds more
# of the noise, but must be bent as the photo was.
DISC, MIDDLING_DISC, WIDE_DISC, _DISC_SHARE = 0.27, 0.34, 0.42, 0.54


@dataclass(eq=False)
class Pairs:
    """A ``scale`` is query pixels per sensor pixel, as it is at the optical centre."""

    query: Observation
    fingerprint: np.ndarray
    _working: dict[int, Frame] = field(default_factory=dict)
    _references: dict[float, np.ndarray] = field(default_factory=dict)

    def least_scale(self, swap: bool) -> float:
        """Return the scale at which the photo just fits in the sensor's frame."""
        laid = self.fingerprint.shape[::-1] if swap else self.fingerprint.shape
        return float(np.divide(self.query.shape, laid).max())

    def sensor_shrink(self, scale: float) -> float:
        """Return how far the fingerprint is shrunk in the working frame."""
        longest = half_diagonal(self.fingerprint.shape) / _WORKING_RADIUS_PX
        return max(1.0, _SPAN ** -self.span(scale), longest)

    def disc(self, scale: float, at_most: float = DISC) -> float:
        """Return a seed's radius in half-diagonals. Most of a small photo must lie outside it."""
        seen = half_diagonal(self.query.shape) / (scale * half_diagonal(self.fingerprint.shape))
        return min(at_most, _DISC_SHARE * seen)

    def span(self, scale: float) -> int:
        return round(np.log(scale) / np.log(_SPAN))

    def working(self, scale: float) -> Frame:
        """Return a small frame whose query is evenly strong, so that no place is favoured."""
        if (span := self.span(scale)) not in self._working:
            self._working[span] = self._build(_SPAN**span)
        return self._working[span]

    def full(self, scale: float) -> Frame:
        """Return the largest frame. A scale that a correction could give is left to its curve."""
        resized = scale if max(scale, 1 / scale) > LENS_SCALE else 1.0
        return build_frame(
            self.query, self.fingerprint, Layout("crop", False, resized), mirrors=False
        )

    def _build(self, scale: float) -> Frame:
        factor = self.sensor_shrink(scale)
        if factor not in self._references:
            self._references[factor] = levelled(shrink(self.fingerprint, factor))
        reference, query_shrink = self._references[factor], max(1.0, scale * factor)
        if scale > 1:
            residual = shrink(self.query.shrunk_residual(scale).values, factor)
        else:
            small = self.query.residual.values.size < _EXPORT_PIXELS
            residual = shrink(self.query.noise(finely=small, reduced=True), query_shrink)
        frame = Frame("crop", levelled(residual), reference, [], frame_centre(reference.shape))
        return replace(frame, query_shrink=query_shrink, reference_shrink=factor)
