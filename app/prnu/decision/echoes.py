"""Look for agreement at other shifts than the one that was found.

A sensor's noise fits in one place only. Some phones add a grain from a generator that repeats
itself, so that two of them agree at many shifts, even if they are of different models.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from app.prnu.compute.threads import in_parallel, thread_count
from app.prnu.decision.correction import departs
from app.prnu.maps.finding import Finding
from app.prnu.maps.radial import Orientation, Point, RadialMap, frame_centre
from app.prnu.maps.warp import warp
from app.prnu.results import Caution

# If so many cells of shifts each hold an echo of this share, the pattern may explain all.
_ECHOES, _CELL_PX, _PEAK_PX, _OVERWHELMING = 16, 32, 7, 0.2
# The plainest echo shows the share. If there are fewer, it must reach this z-score, or else have a
# large share and so many times the depth of the deepest trough, which shows what chance reaches.
_PLAIN_Z, _OVER_THE_TROUGH, _MARGIN, _LEAST_OVERLAP = 12.0, 1.3, 1.1, 0.5
# What a larger discount leaves is too little to be judged from a sample.
_LARGE_SHARE = 1 / 3
# Among twelve million shifts, chance takes so many cells to about 4.7.
_BEYOND_CHANCE_Z = 7.0
# Merged exposures leave copies of a sensor's own noise this near.
_NEAR_PX = 40
# Of a strong agreement, only as much of the middle is read as should give the first. If that gives
# less than the second, all is read.
_AMPLE_Z, _ENOUGH_Z, _LEAST_SIDE_PX = 22.0, 16.0, 1280
# A crop with less of the frame may be too small to hold an echo, so it meets the whole fingerprint.
_SMALL_CROP = 1 / 3


class Echoes(NamedTuple):
    """Shares of the agreement: what ``many`` echoes reach, and what the plainest accounts for."""

    many: float = 0.0
    explained: float = 0.0

    @property
    def overwhelming(self) -> bool:
        return self.many > _OVERWHELMING

    def caution(self) -> Caution:
        if self.overwhelming:
            finding = (
                f"The noise also agrees at many shifts far from its place, {self.many:.0%} as "
                "strongly. A sensor's fits in one place only, so this is a pattern that software "
                "made, and that other devices may share. The score is no evidence about the sensor."
            )
            advice = "Look for photos that were taken in another mode, and examine those."
            return Caution("repeating_pattern", finding, advice)
        finding = (
            "The noise also agrees at a shift far from its place. A sensor's fits in one place "
            f"only, so up to {self.explained:.0%} of the agreement may be a pattern that other "
            "devices share. The threshold was raised to discount it."
        )
        return Caution("high_control", finding)


class _Side(NamedTuple):
    """``mapping`` leads from ``fixed`` to ``moving``, and they overlap about ``middle``."""

    fixed: np.ndarray
    moving: np.ndarray
    mapping: RadialMap
    middle: Point


def find_echoes(finding: Finding) -> Echoes:
    """A curve smears the echoes, and either side may be the one that it bent, so both are tried."""
    frame, mapping = finding.frame, finding.mapping
    whole, z = np.array(frame.query.shape), math.sqrt(max(finding.cpce, 1))
    if min(*whole, *frame.reference.shape) < 4 * _NEAR_PX:
        return Echoes()
    sides = [_Side(frame.query, frame.reference, mapping, frame_centre(frame.query.shape))]
    if departs(finding) or _is_small_crop(frame.query, frame.reference):
        sides.append(_reversed(sides[0]))
    sample = np.minimum(whole, np.maximum(np.rint(whole * _AMPLE_Z / z), _LEAST_SIDE_PX))

    def measured(side: _Side) -> Echoes:
        if side is not sides[0] and _is_small_crop(side.moving, side.fixed):
            return _z_and_echoes(*side, np.array(side.fixed.shape))[1]
        step = -1 if side is not sides[0] and mapping.orientation.swap else 1
        found, echoes = _z_and_echoes(*side, sample[::step])
        rough = echoes.explained > _LARGE_SHARE and not echoes.overwhelming
        if (found < _ENOUGH_Z or rough) and (sample != whole).any():
            return _z_and_echoes(*side, whole[::step])[1]
        return echoes

    return Echoes(*map(max, zip(*in_parallel(measured, sides), strict=True)))


def _is_small_crop(part: np.ndarray, whole: np.ndarray) -> bool:
    return part.size < _SMALL_CROP * whole.size


def _reversed(side: _Side) -> _Side:
    """A map that leans has no inverse of its own form, so the lean is first taken out."""
    picture, mapping = side.fixed, side.mapping
    x, y = mapping.apply(np.array([side.middle]))[0]
    if any(mapping.lean):
        centre, back = mapping.query_centre, (-mapping.lean[0], -mapping.lean[1])
        upright = RadialMap(centre, centre, Orientation(), np.zeros(2), lean=back)
        picture, mapping = warp(picture, upright, picture.shape), replace(mapping, lean=(0.0, 0.0))
    return _Side(side.moving, picture, mapping.inverse, (x, y))


def _z_and_echoes(
    fixed: np.ndarray, moving: np.ndarray, mapping: RadialMap, middle: Point, size: np.ndarray
) -> tuple[float, Echoes]:
    """Test a window of ``fixed`` that has this ``size``, as near its ``middle`` as fits."""
    rows, columns = size = np.minimum(size, fixed.shape).astype(int)
    top, left = np.clip(middle[::-1] - (size - 1) / 2, 0, fixed.shape - size).astype(int)
    x, y = mapping.query_centre
    surface = _at_every_shift(
        fixed[top : top + rows, left : left + columns],
        warp(moving, replace(mapping, query_centre=(x - left, y - top)), (rows, columns)),
    )
    spread = float(surface[::7, ::7].std()) + 1e-30
    found, near = float(surface[0, 0]), np.arange(-_NEAR_PX, _NEAR_PX + 1)
    surface[np.ix_(near, near)] = 0
    shift = np.unravel_index(surface.argmax(), surface.shape)
    plainest, along = float(surface[shift]), np.divide(shift, surface.shape)
    # What a shift takes off one edge comes back at the other, where it no longer fits.
    overlap = max(float(np.maximum(along, 1 - along).prod()), _LEAST_OVERLAP)
    overlap = 1.0 if _is_small_crop(moving, surface) else overlap
    if (many := _reached_by_many(surface)) > _BEYOND_CHANCE_Z * spread:
        # An echo on the border of four cells must count once.
        peaks = surface == ndimage.maximum_filter(surface, _PEAK_PX, mode="wrap")
        many = _reached_by_many(surface * peaks)

    def share(echo: float) -> float:
        return echo / max(found, echo)

    repeats = many > _BEYOND_CHANCE_Z * spread
    by_chance = -_OVER_THE_TROUGH * float(surface.min())
    plain = repeats or plainest > min(_PLAIN_Z * spread, max(by_chance, _LARGE_SHARE * found))
    return found / spread, Echoes(
        share(many) if repeats else 0.0, share(_MARGIN * plainest / overlap) if plain else 0.0
    )


def _reached_by_many(surface: np.ndarray) -> float:
    for axis in (1, 0):
        surface = np.maximum.reduceat(surface, np.arange(0, surface.shape[axis], _CELL_PX), axis)
    return float(np.sort(surface, axis=None)[-_ECHOES])


def _at_every_shift(query: np.ndarray, reference: np.ndarray) -> np.ndarray:
    shape = [fft.next_fast_len(side, real=True) for side in query.shape]
    with fft.set_workers(thread_count()):
        spectrum = fft.rfft2(query, shape)
        spectrum *= fft.rfft2(reference, shape).conj()
        return np.asarray(fft.irfft2(spectrum, shape, overwrite_x=True))
