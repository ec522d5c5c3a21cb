"""Resample a reference onto a query's pixels."""

import numpy as np

from app.prnu.compute.interpolation import (
    PHASES,
    WEIGHTS,
    address_taps,
    interpolate_one,
    sample_terms,
)
from app.prnu.compute.threads import kernel, over_rows
from app.prnu.compute.vectors import loader, prefetch, store, truncated
from app.prnu.maps.radial import RadialMap
from app.prnu.photo import Shape

_RUN = 16
_BANDS_IN_CACHE = 2
_STEPS = np.arange(_RUN, dtype=np.float32)
_load_terms, _load_run = loader(4), loader(_RUN)


def warp(reference: np.ndarray, mapping: RadialMap, shape: Shape) -> np.ndarray:
    """Return ``reference`` as a query of ``shape`` sees it, and zero outside its frame."""
    warped = np.empty(shape, np.float32)
    over_rows(_warp_rows, shape[0], reference, *_prepare(mapping, shape), warped)
    return warped


def block_correlations(
    query: np.ndarray, reference: np.ndarray, mapping: RadialMap, *, block: int, every: int = 1
) -> np.ndarray:
    """Return the sum of ``query`` times the warped ``reference`` over each square block.

    ``block`` is a multiple of 16 pixels. Only one row of blocks in ``every`` is computed.
    """
    return each_correlation(query, reference, [mapping], block=block, every=every)[0]


def each_correlation(
    query: np.ndarray,
    reference: np.ndarray,
    mappings: list[RadialMap],
    *,
    block: int,
    every: int = 1,
) -> list[np.ndarray]:
    """Return ``block_correlations`` for each map. Whole-pixel maps share one pass over memory."""
    rows, columns = -(-query.shape[0] // (block * every)), -(-query.shape[1] // block)
    sums, steps = np.zeros((len(mappings), rows, columns)), list(map(_whole_pixel_steps, mappings))

    def unwarped(start: int, stop: int) -> None:
        for band in range(start, stop, _BANDS_IN_CACHE):
            end = min(stop, band + _BANDS_IN_CACHE)
            for own, step in zip(sums, steps, strict=True):
                if step is not None:
                    _correlate_unwarped_rows(query, reference, step, block, every, own, band, end)

    if any(step is not None for step in steps):
        over_rows(unwarped, rows)
    for own, mapping, step in zip(sums, mappings, steps, strict=True):
        if step is None:
            arguments = (query, reference, *_prepare(mapping, query.shape), block, every, own)
            over_rows(_correlate_rows, rows, *arguments, least=4)
    return list(sums)


def _whole_pixel_steps(mapping: RadialMap) -> np.ndarray | None:
    """If the map takes rows to rows and needs no interpolation, return its origin and signs."""
    if mapping.orientation.swap or not mapping.is_rigid:
        return None
    origin = mapping.reference_centre - mapping.linear @ mapping.query_centre
    return None if (origin % 1).any() else np.array([*origin, *mapping.linear.diagonal()], np.int64)


def _prepare(mapping: RadialMap, shape: Shape) -> tuple[np.ndarray, np.ndarray]:
    """Return the map's linear part, and its stretch at each whole query radius."""
    centres = [*mapping.query_centre, *mapping.reference_centre]
    corners = np.array([(x, y) for x in (0, shape[1] + _RUN) for y in (0, shape[0])])
    radius = np.maximum(np.arange(np.hypot(*mapping.offsets(corners).T).max() + 3), 1e-3)
    return (
        np.array([*centres, *mapping.linear.ravel(), *mapping.lean], np.float32),
        (mapping.reference_radius(radius) / radius).astype(np.float32),
    )


@kernel
def _address_row(
    reference: np.ndarray, linear: np.ndarray, stretch: np.ndarray, row: int, places: np.ndarray
) -> None:
    query_x, query_y, centre_x, centre_y, xx, xy, yx, yy = linear[:8]
    dy, steps = np.float32(row) - query_y, _load_run(_STEPS, 0)
    across, down = places[0], places[1]
    # The stretch changes so slowly that one look-up serves a run of pixels.
    after = _stretch_at(stretch, linear, -query_x, dy)
    for run in range(np.uint64(across.size // _RUN)):
        first = run * np.uint64(_RUN)
        start = np.float32(first) - query_x
        before, after = after, _stretch_at(stretch, linear, start + np.float32(_RUN), dy)
        slope = (after - before) * np.float32(1 / _RUN)
        dx, gain = steps + start, steps * slope + before
        store(across, first, truncated((gain * (dx * xx + xy * dy) + centre_x) * PHASES + 0.5))
        store(down, first, truncated((gain * (dx * yx + yy * dy) + centre_y) * PHASES + 0.5))
    address_taps(places, across.size, reference.shape[0], reference.shape[1])


@kernel
def _stretch_at(
    stretch: np.ndarray, linear: np.ndarray, dx: np.float32, dy: np.float32
) -> np.float32:
    x, y = linear[4] * dx + linear[5] * dy, linear[6] * dx + linear[7] * dy
    nearness = np.float32(1) / (np.float32(1) + linear[8] * dx + linear[9] * dy)
    radius = np.sqrt(x * x + y * y) * nearness
    ring = np.uint32(radius)
    inner, outer = stretch[ring], stretch[ring + np.uint32(1)]
    return np.float32(nearness * (inner + (outer - inner) * (radius - np.float32(ring))))


@kernel
def _places_for(width: int) -> np.ndarray:
    return np.empty((3, -(-width // _RUN) * _RUN), np.int32)


@kernel
def _warp_rows(
    reference: np.ndarray,
    linear: np.ndarray,
    stretch: np.ndarray,
    warped: np.ndarray,
    start: int,
    stop: int,
) -> None:
    places = _places_for(warped.shape[1])
    across, down, pixels, pitch = places[0], places[1], places[2], reference.shape[1]
    for row in range(start, stop):
        _address_row(reference, linear, stretch, row, places)
        out = warped[row]
        for x in range(out.size):
            out[x] = interpolate_one(reference, pixels[x], pitch, WEIGHTS, across[x], down[x])[0]


@kernel
def _correlate_rows(
    query: np.ndarray,
    reference: np.ndarray,
    linear: np.ndarray,
    stretch: np.ndarray,
    block: int,
    every: int,
    sums: np.ndarray,
    start: int,
    stop: int,
) -> None:
    height, width = query.shape
    places, pitch = _places_for(width), reference.shape[1]
    across, down, pixels = places[0], places[1], places[2]
    line, run = np.zeros(across.size, np.float32), np.uint64(_RUN)
    for band in range(start, stop):
        terms, top = np.zeros((across.size // _RUN, 4), np.float32), band * block * every
        for row in range(top, min(height, top + block)):
            _address_row(reference, linear, stretch, row, places)
            source = query[row]
            for column in range(width):
                line[column] = source[column]
            for at in range(np.uint64(len(terms))):
                total = _load_terms(terms, 4 * at)
                prefetch(reference, pixels[at * run] + 5 * pitch)
                for step in range(run):
                    x = at * run + step
                    seen = sample_terms(reference, pixels[x], pitch, WEIGHTS, across[x], down[x])
                    total = total + seen * line[x]
                store(terms, 4 * at, total)
        for at in range(len(terms)):
            sums[band, at * _RUN // block] += terms[at].sum()


@kernel
def _correlate_unwarped_rows(
    query: np.ndarray,
    reference: np.ndarray,
    steps: np.ndarray,
    block: int,
    every: int,
    sums: np.ndarray,
    start: int,
    stop: int,
) -> None:
    (height, width), (left, top, across, down) = query.shape, steps
    # Like the interpolator, this leaves out the reference's outermost pixels.
    ends = across * (1 - left), across * (reference.shape[1] - 3 - left)
    first = max(0, min(ends))
    count, origin = min(width - 1, max(ends)) + 1 - first, left + across * first
    for band in range(start, stop if count > 0 else start):
        products = np.zeros(width, np.float32)
        totals = products[first:]
        for row in range(band * block * every, min(height, band * block * every + block)):
            if not 1 <= top + down * row < reference.shape[0] - 2:
                continue
            line, other = query[row, first:], reference[top + down * row]
            if across > 0:
                ahead = other[origin:]
                for x in range(count):
                    totals[x] += line[x] * ahead[x]
            else:
                for x in range(count):
                    totals[x] += line[x] * other[np.uint64(origin) - np.uint64(x)]
        for column in range(sums.shape[1]):
            sums[band, column] = products[column * block : (column + 1) * block].sum()
