"""Every radial map's correlation, for one banded matrix product.

With both signals in polar form on the same angles, C[r, ρ] = Σ_θ W(r, θ) · K(ρ, θ) · r·dθ. The
correlation under any map ρ = f(r) is then Σ_r C[r, f(r)].
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.prnu.compute.interpolation import PHASES, WEIGHTS, address_taps, sample_four
from app.prnu.compute.products import PANEL, RUN, add_products, as_terms, empty_panels
from app.prnu.compute.threads import in_parallel, kernel
from app.prnu.compute.vectors import loader, picker, prefetch, store, truncated
from app.prnu.maps.fold import Fold, lane_signs
from app.prnu.maps.radial import Orientation

STEPS_PER_PX = 2
BAND_RADII = 192
MAX_STRETCH = 0.25
_ANGLES_PER_PX = 0.75
_ANGLES_AT_ONCE = 384
_INNER_BANDS = 5
_NOISE_RADII, _SPARE_RADII = 32, 6
# Samples are whole numbers, with this many to a standard deviation.
_LEVELS = 64
_NOWHERE = -1e6
# An arc crosses rows, so the processor cannot foresee what it will read.
_AHEAD = np.uint64(12 * RUN)
_load_run = loader(RUN)
_woven = picker([0, 4, 1, 5, 2, 6, 3, 7])


@dataclass(frozen=True, eq=False)
class RingTable:
    """Row r spans displacements of ±``reach[r]`` steps, and ``cells[zero[r]]`` is its middle."""

    cells: np.ndarray
    zero: np.ndarray
    reach: np.ndarray

    @property
    def radii(self) -> int:
        return len(self.zero)

    def within(self, radius: int) -> "RingTable":
        return RingTable(self.cells, self.zero[:radius], self.reach[:radius])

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
        _null_variance(self.cells, self.zero, self.reach, variance)
        return variance + 1e-9 * variance.mean() + 1e-30


def ring_tables(
    query: Fold,
    reference: Fold,
    orientations: list[Orientation],
    *,
    thinning: Callable[[list[RingTable]], int] = lambda _: 1,
) -> list[RingTable]:
    """Return a table for each orientation. The folds must already agree on any swap of axes.

    ``thinning`` is shown the tables' inner rows. The outer rows then use one angle in that many.
    """
    bands = _bands(query, reference)
    reach = np.concatenate([np.full(len(band.radii), band.reach) for band in bands])
    zero = np.cumsum(2 * reach + 1) - reach - 1
    tables = [
        RingTable(np.empty(zero[-1] + reach[-1] + 1, np.float32), zero, reach) for _ in orientations
    ]

    unit = query.spread * reference.spread / _LEVELS**2

    def fill(band: _Band, every: int = 1) -> None:
        products = _band_products(query, reference, band, every)
        start, stop = int(band.radii[0]), int(band.radii[-1]) + 1
        weights = band.radii * np.float32((band.angles[1] - band.angles[0]) * unit)
        for table, turn in zip(tables, orientations, strict=True):
            _gather_band(products, lane_signs(turn), weights, table.rows(start, stop))

    # The largest first, so that the threads finish together.
    inner, outer = (
        sorted(some, key=lambda band: -band.multiply_adds)
        for some in (bands[:_INNER_BANDS], bands[_INNER_BANDS:])
    )
    in_parallel(fill, inner)
    if outer:
        every = thinning([table.within(_INNER_BANDS * BAND_RADII) for table in tables])
        in_parallel(partial(fill, every=every), outer)
    return tables


def multiply_adds(query: Fold, reference: Fold) -> int:
    """Return the size of the matrix products behind ``ring_tables``."""
    return sum(band.multiply_adds for band in _bands(query, reference))


class _Band(NamedTuple):
    """Query radii, the reference radii near them, and the angles that lie inside the frame."""

    radii: np.ndarray
    near: np.ndarray
    angles: np.ndarray
    reach: int

    @property
    def multiply_adds(self) -> int:
        return 4 * len(self.radii) * len(self.near) * len(self.angles)


def _bands(query: Fold, reference: Fold) -> list[_Band]:
    bands, corner = [], int(np.hypot(*query.extent))
    # Each band samples the reference far to either side, which wider outer bands do half as often.
    inner = _INNER_BANDS * BAND_RADII
    starts = [*range(0, min(inner, corner), BAND_RADII), *range(inner, corner, 2 * BAND_RADII)]
    for start, stop in pairwise([*starts, corner]):
        reach_px = int(np.ceil(stop * MAX_STRETCH)) + 2
        near = np.arange(start - reach_px - 2, stop + reach_px + 3, dtype=np.float32)
        near = near[: max(1, int(np.searchsorted(near, np.hypot(*reference.extent))))]
        x, y = (min(1.0, side / max(start, 1)) for side in query.extent)
        first, span = np.arccos(x), np.arcsin(y) - np.arccos(x)
        count = max(4, round(span * (start + stop) / 2 * _ANGLES_PER_PX))
        angles = first + (np.arange(count) + 0.5) * span / count
        bands.append(
            _Band(np.arange(start, stop, dtype=np.float32), near, angles, STEPS_PER_PX * reach_px)
        )
    return bands


def _band_products(query: Fold, reference: Fold, band: _Band, every: int) -> np.ndarray:
    """Return the band's query radii against its reference radii, for each lane."""
    angles, (x, y) = band.angles[::every], np.add(reference.extent, 3)
    products = np.zeros((len(band.radii) + RUN, len(band.near) + RUN, 4), np.float32)
    for some in np.array_split(angles, -(-len(angles) // _ANGLES_AT_ONCE)):
        near = band.near[band.near < np.minimum(x / np.cos(some), y / np.sin(some)).max()]
        own, theirs = _polar(query, band.radii, some), _polar(reference, near, some)
        add_products(own, theirs, 0, band.reach + _SPARE_RADII, products)
    return products


def _polar(source: Fold, radii: np.ndarray, angles: np.ndarray) -> np.ndarray:
    panels = empty_panels(len(radii), len(angles))
    # What only fills up a panel or a pair is sent far outside the frame.
    rings = np.full(len(panels) * PANEL, _NOWHERE, np.float32)
    rings[: len(radii)] = np.where(radii < 0, _NOWHERE, radii)
    directions = np.tile(np.array([*source.origin, 0, 0], np.float32), (2 * panels.shape[1], 1))
    directions[: len(angles), 2:] = np.stack([np.cos(angles), np.sin(angles)], 1)
    directions[len(angles) :, 0] = _NOWHERE
    _sample(source.lanes, rings, directions, np.float32(_LEVELS / source.spread), panels)
    return panels


@kernel
def _sample(
    lanes: np.ndarray, radii: np.ndarray, rays: np.ndarray, gain: np.float32, panels: np.ndarray
) -> None:
    """``rays`` has a row for each angle: where it starts and which way it goes, both (x, y)."""
    height, width, _ = lanes.shape
    places = np.empty((3, len(rays) * RUN), np.int32)
    across, down, pixels = places[0], places[1], places[2]
    last = np.uint64(pixels.size - 1)
    pairs = panels.shape[1]
    for start in range(0, len(radii), RUN):
        rings = _load_run(radii, start)
        for ray in range(len(rays)):
            x, y, cosine, sine = rays[ray, 0], rays[ray, 1], rays[ray, 2], rays[ray, 3]
            store(across, ray * RUN, truncated((rings * cosine + x) * PHASES + 0.5))
            store(down, ray * RUN, truncated((rings * sine + y) * PHASES + 0.5))
        address_taps(places, across.size, height, width)
        for pair in range(pairs):
            for ring in range(RUN):
                at = np.uint64(2 * pair * RUN + ring)
                then = at + np.uint64(RUN)
                prefetch(lanes, 4 * (pixels[min(at + _AHEAD, last)] + 3 * width + 3))
                first = sample_four(lanes, 4 * pixels[at], 4 * width, WEIGHTS, across[at], down[at])
                second = sample_four(
                    lanes, 4 * pixels[then], 4 * width, WEIGHTS, across[then], down[then]
                )
                cell = ((start + ring) // PANEL * pairs + pair) * PANEL + ring % PANEL
                store(panels, 8 * cell, as_terms(_woven(first, second) * gain))


@kernel
def _gather_band(
    products: np.ndarray, signs: np.ndarray, weights: np.ndarray, rows: np.ndarray
) -> None:
    """Add up the lanes, shear reference radii into displacements, and fill in the half pixels.

    Interpolating here, and not before the product, halves the work.
    """
    whole = np.empty(rows.shape[1] // 2 + _SPARE_RADII, np.float32)
    for row in range(len(rows)):
        lanes, out = products[row, row:], rows[row]
        sa, sb, sc, sd = signs * weights[row]
        filled = min(len(lanes), whole.size)
        for x in range(filled):
            whole[x] = sa * lanes[x, 0] + sb * lanes[x, 1] + sc * lanes[x, 2] + sd * lanes[x, 3]
        whole[filled:] = 0
        for x in range(out.size // 2):
            out[2 * x] = whole[x + 2]
            out[2 * x + 1] = (
                np.float32(20 / 32) * (whole[x + 2] + whole[x + 3])
                - np.float32(5 / 32) * (whole[x + 1] + whole[x + 4])
                + np.float32(1 / 32) * (whole[x] + whole[x + 5])
            )
        out[-1] = whole[out.size // 2 + 2]


@kernel
def _null_variance(
    cells: np.ndarray, zero: np.ndarray, reach: np.ndarray, variance: np.ndarray
) -> None:
    for start in range(0, len(zero), _NOISE_RADII):
        width, stop = 2 * reach[start] + 1, min(start + _NOISE_RADII, len(zero))
        totals = np.zeros(width - 2 * (width // 4), np.float32)
        for row in range(start, stop):
            middle = cells[zero[row] - reach[row] + width // 4 :]
            for x in range(totals.size):
                totals[x] += middle[x]
        variance[start:stop] = (np.median(np.abs(totals)) / 0.6745) ** 2 / (stop - start)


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
