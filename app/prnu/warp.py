"""Resample a reference onto a query's pixels."""

import numpy as np

from app.prnu.interpolation import PHASES, WEIGHTS, interpolate_one
from app.prnu.photo import Shape
from app.prnu.radial import RadialMap, farthest_corner
from app.prnu.threads import kernel, over_rows


def warp(reference: np.ndarray, mapping: RadialMap, shape: Shape) -> np.ndarray:
    """Return ``reference`` as a query of ``shape`` sees it, and zero outside its frame."""
    warped = np.empty(shape, np.float32)
    over_rows(_warp_rows, shape[0], reference, *_prepare(mapping, shape), warped)
    return warped


def block_correlations(
    query: np.ndarray, reference: np.ndarray, mapping: RadialMap, *, block: int
) -> np.ndarray:
    """Return the sum of ``query`` times the warped ``reference`` over each square block."""
    sums = np.zeros([-(-size // block) for size in query.shape])
    arguments = (query, reference, *_prepare(mapping, query.shape), block, sums)
    over_rows(_correlate_rows, len(sums), *arguments)
    return sums


def _prepare(mapping: RadialMap, shape: Shape) -> tuple[np.ndarray, np.ndarray]:
    """Return the map's linear part, and its stretch at each whole query radius."""
    centres = [*mapping.query_centre, *mapping.reference_centre]
    radius = np.maximum(np.arange(farthest_corner(shape, mapping.query_centre) + 3), 1e-3)
    return (
        np.array([*centres, *mapping.orientation.matrix.ravel()], np.float32),
        (mapping.reference_radius(radius) / radius).astype(np.float32),
    )


@kernel
def _warp_row(
    reference: np.ndarray,
    linear: np.ndarray,
    stretch: np.ndarray,
    row: int,
    places: np.ndarray,
    out: np.ndarray,
) -> None:
    height, width = reference.shape
    query_x, query_y, centre_x, centre_y, xx, xy, yx, yy = linear
    dy, phases, half = np.float32(row) - query_y, np.float32(PHASES), np.float32(0.5)
    columns, rows = places[0], places[1]
    # Coordinates first, in a loop of their own, which the compiler can vectorise.
    for x in range(out.size):
        dx = np.float32(np.int32(x)) - query_x
        radius = np.sqrt(dx * dx + dy * dy)
        ring = np.uint32(radius)
        inner, outer = stretch[ring], stretch[ring + np.uint32(1)]
        gain = inner + (outer - inner) * (radius - np.float32(ring))
        columns[x] = np.int32((centre_x + gain * (xx * dx + xy * dy)) * phases + half)
        rows[x] = np.int32((centre_y + gain * (yx * dx + yy * dy)) * phases + half)
    for x in range(out.size):
        left, top = columns[x] // PHASES - 1, rows[x] // PHASES - 1
        value = np.float32(0)
        if 0 <= left < width - 3 and 0 <= top < height - 3:
            value = interpolate_one(
                reference, top * width + left, width, WEIGHTS, columns[x] % PHASES, rows[x] % PHASES
            )[0]
        out[x] = value


@kernel
def _warp_rows(
    reference: np.ndarray,
    linear: np.ndarray,
    stretch: np.ndarray,
    warped: np.ndarray,
    start: int,
    stop: int,
) -> None:
    places = np.empty((2, warped.shape[1]), np.int32)
    for row in range(start, stop):
        _warp_row(reference, linear, stretch, row, places, warped[row])


@kernel
def _correlate_rows(
    query: np.ndarray,
    reference: np.ndarray,
    linear: np.ndarray,
    stretch: np.ndarray,
    block: int,
    sums: np.ndarray,
    start: int,
    stop: int,
) -> None:
    height, width = query.shape
    places, warped = np.empty((2, width), np.int32), np.empty(width, np.float32)
    for band in range(start, stop):
        products = np.zeros(width, np.float32)
        for row in range(band * block, min(height, (band + 1) * block)):
            _warp_row(reference, linear, stretch, row, places, warped)
            for x in range(width):
                products[x] += warped[x] * query[row, x]
        for column in range(sums.shape[1]):
            sums[band, column] = products[column * block : (column + 1) * block].sum()
