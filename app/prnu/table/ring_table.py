"""Every radial map's correlation, for one banded matrix product.

With both signals in polar form on the same angles, C[r, ρ] = Σ_θ W(r, θ) · K(ρ, θ) · r·dθ. The
correlation under any map ρ = f(r) is then Σ_r C[r, f(r)].
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.prnu.fold import Fold, lane_signs
from app.prnu.interpolation import PHASES, WEIGHTS, interpolate_four
from app.prnu.radial import Orientation
from app.prnu.threads import in_parallel, kernel

STEPS_PER_PX = 2
BAND_RADII = 192
MAX_STRETCH = 0.25
_ANGLES_PER_PX = 0.75
_ANGLES_AT_ONCE = 512
_NOISE_RADII = 32


@dataclass(frozen=True, eq=False)
class RingTable:
    """Row r spans displacements of ±``reach[r]`` steps, and ``cells[zero[r]]`` is its middle."""

    cells: np.ndarray
    zero: np.ndarray
    reach: np.ndarray

    @property
    def radii(self) -> int:
        return len(self.zero)

    def rows(self, start: int, stop: int) -> np.ndarray:
        """Return rows that lie in one band, as a matrix."""
        stop, reach = min(stop, self.radii), self.reach[start]
        return self.cells[self.zero[start] - reach : self.zero[stop - 1] + reach + 1].reshape(
            stop - start, -1
        )

    def along(self, displacement: np.ndarray, start: int = 0) -> np.ndarray:
        """Return each row's correlation along curves, given in pixels from radius ``start``."""
        curves = np.ascontiguousarray(np.atleast_2d(displacement), np.float64)
        values = np.empty(curves.shape)
        _read_curves(self.cells, self.zero[start:], self.reach[start:], curves, values)
        return values.reshape(displacement.shape)

    @cached_property
    def variance(self) -> np.ndarray:
        """Return each row's part of the null variance, from paths that mostly miss any peak."""
        variance = np.empty(self.radii)
        for start in range(0, self.radii, _NOISE_RADII):
            rows = self.rows(start, start + _NOISE_RADII)
            quarter = rows.shape[1] // 4
            typical = np.median(np.abs(rows[:, quarter:-quarter].sum(axis=0))) / 0.6745
            variance[start : start + len(rows)] = float(typical) ** 2 / len(rows)
        return variance + 1e-9 * variance.mean() + 1e-30


def ring_tables(query: Fold, reference: Fold, orientations: list[Orientation]) -> list[RingTable]:
    """Return a table for each orientation. The folds must already agree on any swap of axes."""
    radii = int(np.hypot(*query.extent))
    band_ends = np.minimum((np.arange(radii) // BAND_RADII + 1) * BAND_RADII, radii)
    reach = np.ceil(band_ends * MAX_STRETCH * STEPS_PER_PX).astype(np.int64) + 4
    zero = np.cumsum(2 * reach + 1) - reach - 1
    tables = [
        RingTable(np.empty(zero[-1] + reach[-1] + 1, np.float32), zero, reach) for _ in orientations
    ]

    def fill(start: int) -> None:
        stop = min(start + BAND_RADII, radii)
        products = _band_products(query, reference, start, stop, int(reach[start]))
        for table, orientation in zip(tables, orientations, strict=True):
            _gather_band(products, lane_signs(orientation), table.rows(start, stop))

    # Widest bands first, so that the threads finish together.
    starts = range(0, radii, BAND_RADII)
    in_parallel(fill, sorted(starts, key=lambda r: -r * r * np.ptp(_visible_angles(query, r))))
    return tables


def _visible_angles(query: Fold, radius: int) -> tuple[float, float]:
    """Return the part of a quadrant in which the circle of ``radius`` is inside the frame."""
    x, y = (min(1.0, side / max(radius, 1)) for side in query.extent)
    return float(np.arccos(x)), float(np.arcsin(y))


def _band_products(query: Fold, reference: Fold, start: int, stop: int, reach: int) -> np.ndarray:
    """Return, lane by lane, query radii ``start`` to ``stop`` against the reference radii near."""
    first, last = _visible_angles(query, start)
    count = max(4, round((last - first) * (start + stop) / 2 * _ANGLES_PER_PX))
    angles = first + (np.arange(count) + 0.5) * (last - first) / count
    radii = np.arange(start, stop, dtype=np.float32)
    steps = np.arange(-reach, (stop - start - 1) * STEPS_PER_PX + reach + 1, dtype=np.float32)
    near = start + steps / STEPS_PER_PX
    near = near[: max(1, np.searchsorted(near, np.hypot(*reference.extent)))]
    arc_lengths = radii[:, None] * np.float32((last - first) / count)
    total = None
    for some in np.array_split(angles, -(-count // _ANGLES_AT_ONCE)):
        product = (_polar(query, radii, some) * arc_lengths) @ _polar(reference, near, some).mT
        total = product if total is None else np.add(total, product, out=total)
    assert total is not None
    return total


def _polar(source: Fold, radii: np.ndarray, angles: np.ndarray) -> np.ndarray:
    samples = np.empty((4, len(radii), len(angles)), np.float32)
    directions = np.array([np.cos(angles), np.sin(angles)], np.float32)
    _sample(source.lanes, np.array(source.origin, np.float32), radii, directions, samples)
    return samples


@kernel
def _sample(
    lanes: np.ndarray,
    origin: np.ndarray,
    radii: np.ndarray,
    directions: np.ndarray,
    samples: np.ndarray,
) -> None:
    height, width, _ = lanes.shape
    count = directions.shape[1]
    columns, rows = np.empty(count, np.int32), np.empty(count, np.int32)
    phases, half, none = np.float32(PHASES), np.float32(0.5), np.float32(0)
    for ring, radius in enumerate(radii):
        for at in range(count):
            columns[at] = np.int32((origin[0] + radius * directions[0, at]) * phases + half)
            rows[at] = np.int32((origin[1] + radius * directions[1, at]) * phases + half)
        a, b, c, d = samples[0, ring], samples[1, ring], samples[2, ring], samples[3, ring]
        for at in range(count):
            left, top = columns[at] // PHASES - 1, rows[at] // PHASES - 1
            if radius >= 0 and left < width - 3 and top < height - 3:
                offset, x, y = 4 * (top * width + left), columns[at] % PHASES, rows[at] % PHASES
                a[at], b[at], c[at], d[at] = interpolate_four(
                    lanes, offset, 4 * width, WEIGHTS, x, y
                )
            else:
                a[at] = b[at] = c[at] = d[at] = none


@kernel
def _gather_band(products: np.ndarray, signs: np.ndarray, rows: np.ndarray) -> None:
    """Add up the lanes, and shear reference radii into displacements."""
    sa, sb, sc, sd = signs
    for row in range(len(rows)):
        lanes, out = products[:, row, STEPS_PER_PX * row :], rows[row]
        filled = min(lanes.shape[1], out.size)
        for x in range(filled):
            out[x] = sa * lanes[0, x] + sb * lanes[1, x] + sc * lanes[2, x] + sd * lanes[3, x]
        out[filled:] = 0


@kernel
def read_cell(cells: np.ndarray, zero: int, reach: int, displacement: float) -> float:
    """Interpolate one row by a parabola through the three nearest cells."""
    steps = displacement * STEPS_PER_PX
    if not abs(steps) < reach - 1:
        return 0.0
    nearest = int(np.floor(steps + 0.5))
    offset = steps - nearest
    before, here, after = (
        cells[zero + nearest - 1],
        cells[zero + nearest],
        cells[zero + nearest + 1],
    )
    return here + 0.5 * offset * (after - before + offset * (after + before - 2 * here))


@kernel
def _read_curves(
    cells: np.ndarray, zero: np.ndarray, reach: np.ndarray, curves: np.ndarray, values: np.ndarray
) -> None:
    for curve in range(curves.shape[0]):
        for row in range(curves.shape[1]):
            values[curve, row] = read_cell(cells, zero[row], reach[row], curves[curve, row])
