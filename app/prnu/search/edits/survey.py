"""Find how the lens correction bends just beyond a seed's disc.

Growing can only follow a curve that it already holds. Where the middle of a photo is dark or full
of detail, it holds none. A ring table about the seed tries every likely curve at once.
"""

import numpy as np

from app.prnu.maps.framing import Frame
from app.prnu.maps.polar import around, sample_rings
from app.prnu.maps.radial import half_diagonal
from app.prnu.search.edits.seeds import Seed, rotation

# In half-diagonals of the sensor, beyond the disc.
REACH = 0.22
_MOST_BEND, _MOST_RESCALING = 0.33, 0.004
# A disc's best scale is the curve's mean over it, which lies at this share of its radius squared.
_BALANCE = 0.6
_STEP_PX, _ANGLES_PER_PX, _BAND_RADII = 0.8, 0.7, 96


class Survey:
    """The annulus from ``inner`` half-diagonals outwards, for all the seeds of one frame."""

    def __init__(self, frame: Frame, inner: float) -> None:
        self.frame, self.inner = frame, inner
        self._unit = unit = half_diagonal(self.frame.reference.shape)
        outer = self.inner + REACH
        self._radii = np.arange(round(self.inner * unit), outer * unit)
        self._directions = around(round(_ANGLES_PER_PX * np.pi * (self.inner + outer) * unit))
        u = self._radii / unit
        shape = self._radii * (u**2 - _BALANCE * self.inner**2)
        bends, rescalings = np.meshgrid(
            _either_way(_MOST_BEND, _STEP_PX / shape[-1]),
            _either_way(_MOST_RESCALING, _STEP_PX / self._radii[-1]),
        )
        self._bends, self._rescalings = bends.ravel(), rescalings.ravel()
        moves = np.outer(self._bends, shape) + np.outer(self._rescalings, self._radii)
        self._reach = reach = int(np.abs(moves).max()) + 2
        cells = np.rint(2 * (moves + reach)).astype(np.int32)
        self._cells = cells + (4 * reach + 1) * np.arange(len(self._radii), dtype=np.int32)
        near = np.arange(self._radii[0] - reach, self._radii[-1] + reach + 1)
        centre = np.array(self.frame.reference_centre)
        self._rings = sample_rings(self.frame.reference, centre, near, self._directions)

    def best_curve(self, seed: Seed) -> tuple[float, Seed]:
        """Return the annulus's best z-score, and the seed with the scale and bend that gave it."""
        frame = self.frame
        seed = seed._replace(scale=seed.scale / (1 + seed.bend * _BALANCE * self.inner**2))
        to_query = seed.turn.matrix.T * seed.scale * frame.reference_shrink / frame.query_shrink
        directions = rotation(-seed.angle) @ to_query @ self._directions
        table = self._table(
            sample_rings(frame.query, seed.place_in(frame), self._radii, directions)
        )
        scores = table.ravel()[self._cells].sum(axis=1) / np.sqrt(table.var(axis=1).sum() + 1e-30)
        at = int(scores.argmax())
        bend = float(self._bends[at])
        gain = 1 + float(self._rescalings[at]) - bend * _BALANCE * self.inner**2
        return float(scores[at]), seed._replace(scale=seed.scale / gain, bend=bend)

    def _table(self, rings: np.ndarray) -> np.ndarray:
        """Return each ring's correlation at displacements of ±reach, in half pixels."""
        width = 2 * self._reach + 1
        table = np.empty((len(rings), 2 * width - 1), np.float32)
        for start in range(0, len(rings), _BAND_RADII):
            band = rings[start : start + _BAND_RADII]
            products = band @ self._rings[start : start + len(band) + width - 1].T
            rows = np.arange(len(band))[:, None]
            table[start : start + len(band), ::2] = products[rows, rows + np.arange(width)]
        table[:, 1::2] = np.float32(0.6) * (table[:, :-1:2] + table[:, 2::2])
        return table * (self._radii / self._radii[-1])[:, None].astype(np.float32)


def _either_way(limit: float, step: float) -> np.ndarray:
    count = int(limit / step)
    return step * np.arange(-count, count + 1)
