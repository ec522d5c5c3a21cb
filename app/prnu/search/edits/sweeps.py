"""The scales and angles that each search tries, cut into sweeps that can run apart."""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np

from app.prnu.search.edits.pairs import DISC, LENS_SCALE, MIDDLING_DISC, WIDE_DISC, Pairs
from app.prnu.search.edits.polar import MAX_ANGLE, centred_seeds
from app.prnu.search.edits.seeds import Cell, Seed, place_seeds, scales_between, step_at

Sweeps = dict[str, Callable[[], list[Seed]]]
# The most sweeps of each search. The rate is divided by these, however many a photo needs.
THOROUGH_SWEEPS, EXHAUSTIVE_SWEEPS = 6, 12
_CELLS_PER_SWEEP = 1800
# As multiples of the scale at which the photo just fits on the sensor. A correction may shrink the
# middle, and straightening by 10° keeps three quarters of each side.
_LEAST, _MOST_STRAIGHTENED, _MOST_CROPPED, _MOST_ZOOMED = 0.93, 1.48, 3.0, 2.03
# EXIF rounds the ratio: one camera says 1.2 for a true 1.283.
_ZOOM_TOLERANCE, _ZOOM_REACH_PX = 1.14, 16
# Beyond this, the photo shows under a hundredth of the sensor.
_MOST_HINTED_ZOOM = 10
# A larger disc is bent as the usual corrections are, and pays for that with coarser pixels.
_MIDDLING_BENDS, _WIDE_BENDS = (0.02, -0.09), (0.05, -0.03, -0.11)
_COARSENING, _COARSE_STRIDE = 1.4, 1.2
_MOST_WIDELY_CROPPED = 1.65
# How fast an edit grows unlikely with its angle, with its crop, and for lying sideways.
_TYPICAL_ANGLE, _TYPICAL_LOG_CROP, _SIDEWAYS_COST = np.radians(3.5), 0.45, 1.5


def zoom_seeds(pairs: Pairs, low: float, high: float) -> list[Seed]:
    """Search these enlargements of the middle of the frame."""
    swap = _swaps(pairs)[0]
    least = pairs.least_scale(swap)
    cells = [Cell(swap, scale, 0) for scale in scales_between(pairs, low * least, high * least)]
    return place_seeds(pairs, cells, reach_px=_ZOOM_REACH_PX * high * least)


def hinted_zoom(pairs: Pairs) -> Sweeps:
    if (zoom := pairs.query.hints.zoom) is None or zoom > _MOST_HINTED_ZOOM:
        return {}
    low, high = max(1, zoom / _ZOOM_TOLERANCE), zoom * _ZOOM_TOLERANCE
    return {"zoomed": partial(zoom_seeds, pairs, low, high)}


def straightenings(pairs: Pairs) -> Sweeps:
    """A nearly square photo may lie either way."""
    least = [pairs.least_scale(swap) for swap in _swaps(pairs)]
    return {
        f"straightened-{at}": partial(
            centred_seeds, pairs, swap, _LEAST * low, _MOST_STRAIGHTENED * low
        )
        for at, (swap, low) in enumerate(zip(_swaps(pairs), least, strict=True))
        if low < 1.15 * least[0]
    }


def thorough(pairs: Pairs) -> Sweeps:
    crops = {
        f"cropped-{at}": partial(
            place_seeds, pairs, [Cell(swap, s, 0) for s in _scales(pairs, swap)]
        )
        for at, swap in enumerate(_swaps(pairs))
    }
    return _as_hinted(pairs) | straightenings(pairs) | crops | _bent_crops(pairs)


def exhaustive(pairs: Pairs) -> Sweeps:
    """Return the likeliest cells of scale, angle and bend, as many as the sweeps hold."""
    costs, stride = {}, _COARSE_STRIDE * _COARSENING
    for rank, swap in enumerate(_swaps(pairs)):
        for scale in _scales(pairs, swap, stride, MIDDLING_DISC):
            cropped = abs(np.log(scale / (LENS_SCALE * pairs.least_scale(swap))))
            step = stride * step_at(pairs, scale, MIDDLING_DISC)
            for angle in np.arange(step, MAX_ANGLE, step).tolist():
                cost = rank * _SIDEWAYS_COST + cropped / _TYPICAL_LOG_CROP + angle / _TYPICAL_ANGLE
                for signed, bend in product((angle, -angle), _MIDDLING_BENDS):
                    costs[Cell(swap, scale, signed, MIDDLING_DISC, bend)] = cost
    cells = sorted(costs, key=costs.__getitem__)[: EXHAUSTIVE_SWEEPS * _CELLS_PER_SWEEP]
    return {
        f"both-{at}": partial(
            place_seeds, pairs, cells[start : start + _CELLS_PER_SWEEP], coarsening=_COARSENING
        )
        for at, start in enumerate(range(0, len(cells), _CELLS_PER_SWEEP))
    }


def _bent_crops(pairs: Pairs) -> Sweeps:
    """Look for a crop whose middle is too dark or detailed to give a seed by itself."""
    swap = _swaps(pairs)[0]
    least = pairs.least_scale(swap)
    scales = scales_between(
        pairs, least, _MOST_WIDELY_CROPPED * least, _COARSE_STRIDE * _COARSENING, WIDE_DISC
    )
    cells = [Cell(swap, scale, 0, WIDE_DISC, bend) for scale in scales for bend in _WIDE_BENDS]
    return {"cropped-wide": partial(place_seeds, pairs, cells, coarsening=_COARSENING)}


def _as_hinted(pairs: Pairs) -> Sweeps:
    """Try the angle that the editor wrote down. Its sign depends on how the photo was shown."""
    hints, swap = pairs.query.hints, _swaps(pairs)[0]
    if hints.crop_degrees is None:
        return {}
    scales, angle = _scales(pairs, swap), float(np.radians(hints.crop_degrees))
    if hints.crop_share:
        likely = pairs.least_scale(swap) / hints.crop_share
        scales = scales_between(pairs, 0.85 * likely, 1.25 * likely)
    cells = [Cell(swap, scale, sign * angle) for scale in scales for sign in (1, -1)]
    return {"hinted": partial(place_seeds, pairs, cells)}


def _swaps(pairs: Pairs) -> list[bool]:
    """Return first the way of lying in which the photo fills more of the sensor."""
    return sorted((False, True), key=pairs.least_scale)


def _scales(pairs: Pairs, swap: bool, stride: float = 1.0, disc: float = DISC) -> list[float]:
    """Return scales from the whole frame to a small crop, or to an enlargement of twice."""
    least, likeliest = pairs.least_scale(swap), pairs.least_scale(_swaps(pairs)[0])
    most = max(min(_MOST_CROPPED * least, LENS_SCALE), _MOST_ZOOMED * likeliest)
    return scales_between(pairs, _LEAST * least, most, stride, disc)
