"""Fit a homography and radial terms outwards from a seed, a ring at a time.

It is the paper's tracker in two dimensions. Each block's correlation at shifts of one pixel gives a
slope and a curvature, and Gauss-Newton steps under a weak prior hold the lock.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from app.prnu.compute.interpolation import PHASES, WEIGHTS, address_taps, interpolate_one
from app.prnu.compute.threads import kernel, over_rows
from app.prnu.maps.framing import Frame
from app.prnu.maps.radial import Orientation, RadialMap, half_diagonal
from app.prnu.search.edits.seeds import Seed, rotation

_BLOCK = 32
# A ring's width in half-diagonals, and the radius from which it may be twice that.
_RING, _WELL_HELD = 0.05, 0.6
_LONGEST_STEP_PX = 0.8
# All in half-diagonals of the sensor. With d the offset from the seed in its own scale and angle:
# u = (1 + skew) · (d - centre - shift) / (1 + lean · d), and the sensor's point is
# centre + u · (1 + k₁|u| + k₂|u|² + k₃|u|³ + k₄|u|⁴).
_SHIFT, _CENTRE, _SKEW, _LEAN, _CURVE = (
    slice(0, 2),
    slice(2, 4),
    slice(4, 8),
    slice(8, 10),
    slice(10, 14),
)
# How far each may stray from the seed. The skews are scale, rotation and two shears.
_PRIOR = np.array(
    [0.001] * 2 + [0.015] * 2 + [0.01, 0.002, 0.001, 0.001] + [0.002] * 2 + [0.02, 0.1, 0.08, 0.08]
)


@dataclass(eq=False)
class Growth:
    """``radius`` is how far the fit has reached, and ``fresh_z`` its score outside the seed."""

    seed: Seed
    values: np.ndarray
    radius: float
    fresh_z: float = 0.0

    @classmethod
    def start(cls, seed: Seed, radius: float, fresh_z: float) -> "Growth":
        return cls(seed, _prior_mean(seed), radius, fresh_z)

    def as_json(self) -> dict[str, Any]:
        return {**vars(self), "seed": self.seed._asdict(), "values": self.values.tolist()}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Growth":
        seed = Seed(**{**stored["seed"], "turn": Orientation(*stored["seed"]["turn"])})
        return cls(seed, np.array(stored["values"]), stored["radius"], stored["fresh_z"])

    @property
    def scale(self) -> float:
        """Return query pixels per sensor pixel, near the optical centre."""
        bend = np.polynomial.polynomial.polyval(self.seed.radius / 2, [1, *self.values[_CURVE]])
        return float(self.seed.scale / (bend * (1 + self.values[_SKEW.start])))

    def grow(self, frame: Frame, further: float) -> None:
        """Reach ``further`` than the seed's disc, or to the corners."""
        blocks, radii = self._blocks(frame)
        while self.radius < min(self.seed.radius + further, radii.max(initial=0)) - 1e-6:
            self.radius += _RING * (1 if self.radius < _WELL_HELD else 2)
            self._settle(frame, blocks[radii <= self.radius], radii[radii <= self.radius], steps=2)

    def finish(self, frame: Frame) -> None:
        self._settle(frame, *self._blocks(frame), steps=3)

    def _settle(self, frame: Frame, blocks: np.ndarray, radii: np.ndarray, steps: int) -> None:
        measured = np.empty((len(blocks), 5))
        moves = np.empty((len(blocks), 2, len(_PRIOR)))
        for _ in range(steps if len(blocks) > len(_PRIOR) else 0):
            arrays = frame.query, frame.reference, self._setting(frame), self.values, blocks
            over_rows(_measure, len(blocks), *arrays, measured, moves, least=256)
            fresh = measured[radii > self.seed.radius, 0]
            self.fresh_z = float(fresh.sum() / np.sqrt(fresh @ fresh + 1e-30))
            self.values += self._step(measured, moves)

    def mapping(self, frame: Frame) -> RadialMap:
        """Return the same map in the frame's pixels, with its change of scale in the curve."""
        setting, values = self._setting(frame), self.values
        to_sensor, unit = setting[2:6].reshape(2, 2), setting[12]
        centre = setting[:2] + np.linalg.solve(to_sensor, values[_CENTRE] + values[_SHIFT])
        scale, turn, shear, slant = values[_SKEW]
        skew = (
            np.array([[1 + scale + shear, slant - turn], [slant + turn, 1 + scale - shear]])
            @ to_sensor
        )
        size = np.sqrt(np.linalg.det(skew))
        radius = np.arange(3 * half_diagonal(frame.query.shape))
        u = radius * size
        reached = (
            unit * u * np.polynomial.polynomial.polyval(np.minimum(u, 1.3), [1, *values[_CURVE]])
        )
        x, y = frame.reference_centre + unit * self.seed.turn.matrix @ values[_CENTRE]
        lean = values[_LEAN] @ to_sensor
        return RadialMap(
            (float(centre[0]), float(centre[1])),
            (float(x), float(y)),
            self.seed.turn,
            reached - radius,
            skew / size,
            (float(lean[0]), float(lean[1])),
        )

    def _setting(self, frame: Frame) -> np.ndarray:
        """Return what places the seed in this frame, flat, for the kernels."""
        seed, unit = self.seed, half_diagonal(frame.reference.shape)
        unit_px = unit * seed.scale * frame.reference_shrink / frame.query_shrink
        origin = seed.place_in(frame)
        to_sensor = rotation(seed.angle) / unit_px
        parts = origin, to_sensor.ravel(), frame.reference_centre, seed.turn.matrix.ravel(), [unit]
        return np.concatenate(parts)

    def _blocks(self, frame: Frame) -> tuple[np.ndarray, np.ndarray]:
        """Return each whole block's top left (x, y), and its distance from the seed."""
        setting = self._setting(frame)
        grid = [size // _BLOCK for size in frame.query.shape]
        corners = _BLOCK * np.indices(grid)[::-1].reshape(2, -1).T
        radii = np.hypot(*(corners + (_BLOCK - 1) / 2 - setting[:2]).T) * np.hypot(*setting[2:4])
        return corners, radii

    def _step(self, measured: np.ndarray, moves: np.ndarray) -> np.ndarray:
        here, left, right, above, below = measured.T
        total, variance = here.sum(), here.var() * len(here) + 1e-30
        # A peak is at least a pixel wide, however noise makes it look.
        curvature = np.clip(
            2 * total - (left + right + above + below).sum() / 2, 0.5 * total, 2 * total
        )
        if total <= 0:
            return np.zeros(len(_PRIOR))
        flat, slopes = (
            moves.reshape(-1, len(_PRIOR)),
            np.stack([right - left, below - above], 1).ravel() / 2,
        )
        start = _prior_mean(self.seed)
        # The log-likelihood is the correlation times this.
        gain = total / variance
        normal = gain * curvature / len(here) * flat.T @ flat + np.diag(_PRIOR**-2)
        step = np.linalg.solve(normal, gain * slopes @ flat - (self.values - start) / _PRIOR**2)
        return step * min(1, _LONGEST_STEP_PX / (np.sqrt(2 * np.mean((flat @ step) ** 2)) + 1e-30))


def _prior_mean(seed: Seed) -> np.ndarray:
    values = np.zeros(len(_PRIOR))
    values[_CURVE.start + 1] = seed.bend
    return values


@kernel
def _place(setting: np.ndarray, values: np.ndarray, x: float, y: float) -> tuple[float, float]:
    """Return the reference's point for the query's."""
    dx, dy = x - setting[0], y - setting[1]
    a = setting[2] * dx + setting[3] * dy - values[0] - values[2]
    b = setting[4] * dx + setting[5] * dy - values[1] - values[3]
    nearness = 1 / (1 + values[8] * a + values[9] * b)
    u = nearness * ((1 + values[4] + values[6]) * a + (values[7] - values[5]) * b)
    v = nearness * ((values[7] + values[5]) * a + (1 + values[4] - values[6]) * b)
    r = min(np.sqrt(u * u + v * v), 1.3)
    gain = 1 + r * (values[10] + r * (values[11] + r * (values[12] + r * values[13])))
    u, v = setting[12] * (values[2] + gain * u), setting[12] * (values[3] + gain * v)
    return setting[6] + setting[8] * u + setting[9] * v, setting[7] + setting[10] * u + setting[
        11
    ] * v


@kernel
def _measure(
    query: np.ndarray,
    reference: np.ndarray,
    setting: np.ndarray,
    values: np.ndarray,
    blocks: np.ndarray,
    measured: np.ndarray,
    moves: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Fill in each block's correlation in place and a pixel to the left, right, above and below.

    ``moves`` gets what each parameter does to the block, as a shift in the query's pixels.
    """
    height, width = reference.shape
    side, half, nudge = _BLOCK + 2, (_BLOCK - 1) / 2, 1e-6
    places, patch = np.empty((3, side * side), np.int32), np.empty(side * side, np.float32)
    nudged = values.copy()
    for block in range(start, stop):
        left, top = blocks[block]
        x, y = _place(setting, values, left + half, top + half)
        xx, yx = _place(setting, values, left + half + 1, top + half)
        xy, yy = _place(setting, values, left + half, top + half + 1)
        xx, yx, xy, yy = xx - x, yx - y, xy - x, yy - y
        for parameter in range(len(values)):
            nudged[parameter] += nudge
            u, v = _place(setting, nudged, left + half, top + half)
            nudged[parameter] = values[parameter]
            scale = 1 / (nudge * max(abs(xx * yy - xy * yx), 0.05)) * np.sign(xx * yy - xy * yx)
            moves[block, 0, parameter] = (yy * (u - x) - xy * (v - y)) * scale
            moves[block, 1, parameter] = (xx * (v - y) - yx * (u - x)) * scale
        for row in range(side):
            first_x = np.float32((x + xy * (row - 1 - half) - xx * (1 + half)) * PHASES + 0.5)
            first_y = np.float32((y + yy * (row - 1 - half) - yx * (1 + half)) * PHASES + 0.5)
            across, down = places[0, row * side :], places[1, row * side :]
            for column in range(side):
                across[column] = np.int32(first_x + np.float32(xx * PHASES) * np.float32(column))
                down[column] = np.int32(first_y + np.float32(yx * PHASES) * np.float32(column))
        address_taps(places, side * side, height, width)
        for at in range(side * side):
            patch[at] = interpolate_one(
                reference, places[2, at], width, WEIGHTS, places[0, at], places[1, at]
            )[0]
        here = before = after = above = below = np.float32(0)
        for row in range(_BLOCK):
            line, near = query[top + row, left:], patch[row * side :]
            for column in range(_BLOCK):
                value = line[column]
                here += value * near[side + column + 1]
                before += value * near[side + column]
                after += value * near[side + column + 2]
                above += value * near[column + 1]
                below += value * near[2 * side + column + 1]
        measured[block, 0], measured[block, 1], measured[block, 2] = here, before, after
        measured[block, 3], measured[block, 4] = above, below
