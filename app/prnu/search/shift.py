"""Find a picture that lies a few pixels off the sensor's grid, perhaps slightly turned or scaled.

Phones that merge several exposures leave the sensor's noise so, and so does a lossless JPEG turn.
"""

import numpy as np

from app.prnu.compute.correlation import Correlator
from app.prnu.compute.threads import in_parallel, kernel
from app.prnu.compute.vectors import loader, store
from app.prnu.maps.blocks import block_centres, signed_square
from app.prnu.maps.finding import Finding
from app.prnu.maps.framing import Frame
from app.prnu.maps.radial import RadialMap, frame_centre, half_diagonal
from app.prnu.search.surfaces import climb

FAMILY = "shifted"
MAX_SHIFT_PX = 16
# How far rotation, and scaling, may move a corner: as a share of its radius, and in pixels.
_MAX_SKEW, _MAX_SKEW_PX = 0.0028, 8
_TILE_SIDES = (256, 128, 64)
# In a frame of so many rows of tiles, a mirror image must first score the second on half of them.
_ROWS_TO_SAMPLE, _PROMISING_HALF = 8, 33.0
# In z²: what fitting the skew and the fraction of a pixel would gain on noise alone, and more.
_SKEW_ALLOWANCE, _WORTHWHILE_GAIN = 9.0, 1.02
# A run covers every shift across. What it reads beyond them lies in the surface's next row.
_RUN, _TILES_AT_ONCE = 40, 8
# Two vectors, since LLVM takes one apart in a loop unless its length is a power of two.
_HEAD = 32
_load_head, _load_tail = loader(_HEAD), loader(_RUN - _HEAD)
# Rotation, scaling and two shears, as matrices on (x, y).
_SKEWS = np.array([[[0, -1], [1, 0]], [[1, 0], [0, 1]], [[1, 0], [0, -1]], [[0, 1], [1, 0]]], float)


def find_shift(frame: Frame) -> Finding:
    """Return the best shift and skew, over all the frame's orientations."""
    # Every orientation is the first one flipped, and shares its spectra.
    upright = next(turn for turn in frame.orientations if not turn.flip_y)
    mirrors = len({turn.mirrored for turn in frame.orientations}) > 1
    flips = [(False, False), (True, True), (True, False), (False, True)][: 4 if mirrors else 2]
    laid = upright.lay(frame.reference)
    shared = np.minimum(frame.query.shape, laid.shape)
    side = next((s for s in _TILE_SIDES if 4 * s <= shared.min()), _TILE_SIDES[-1])
    grid, unit = tuple(np.maximum(shared // side, 1)), half_diagonal(tuple(shared))
    steps = min(_MAX_SKEW_PX, round(_MAX_SKEW * unit))
    reach = MAX_SHIFT_PX + int(1.42 * steps) + 3
    query, corner = _middle(frame.query, grid, side)
    reference, laid_corner = _middle(laid, grid, side)
    offsets = (block_centres(grid, side) + corner - frame_centre(frame.query.shape)) / unit

    def fitted(every: int) -> list[tuple[float, np.ndarray]]:
        """Mirror images are tried on one row of tiles in ``every``, or with 0, not at all."""
        sample = offsets.reshape(*grid, 2)[:: every or 1].reshape(-1, 2)
        surfaces = _surfaces(query, reference, side, reach, every)
        return in_parallel(
            lambda each: _fit(each, offsets if len(each) == len(offsets) else sample, steps),
            surfaces,
        )

    thinned = mirrors and int(grid[0]) >= _ROWS_TO_SAMPLE
    fits = fitted(mirrors + thinned)
    if thinned and max(z for z, _ in fits[2:]) ** 2 > _PROMISING_HALF:
        fits = fitted(1)
    elif thinned:
        fits = fits[:2]
    at = int(np.argmax([score for score, _ in fits]))
    z, moves = fits[at]
    skew = np.eye(2) + np.tensordot(moves[2:], _SKEWS, 1) / unit
    middle = frame_centre(laid.shape) - laid_corner
    middle = np.where(flips[at], np.subtract(query.shape[::-1], 1) - middle, middle) - moves[:2]
    own_middle = frame_centre(frame.query.shape) - corner
    x, y = frame_centre(frame.query.shape) + np.linalg.solve(skew, middle - own_middle)
    turn, centre = upright.flipped(*flips[at]), frame_centre(frame.reference.shape)
    mapping = RadialMap((float(x), float(y)), centre, turn, np.zeros(2), skew)
    return Finding(FAMILY, frame, mapping, estimate=signed_square(z))


def _middle(image: np.ndarray, grid: tuple[int, ...], side: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the part that a centred grid of tiles covers, and its top left (x, y)."""
    size = np.multiply(grid, side)
    top, left = np.maximum(image.shape - size, 0) // 2
    part = image[top : top + size[0], left : left + size[1]]
    if part.shape != tuple(size):
        part = np.pad(part, [(0, short) for short in size - part.shape])
    return part, np.array([left, top])


def _surfaces(
    query: np.ndarray, reference: np.ndarray, side: int, reach: int, mirrored_every: int
) -> list[np.ndarray]:
    """Correlate each tile with the reference's, both ways up, at cyclic shifts within ``reach``.

    Their mirror images follow, for one row of tiles in ``mirrored_every``. Mirroring the query
    gives them, if that is then undone.
    """
    shifts, (rows, columns) = np.arange(-reach, reach + 1), np.array(query.shape) // side
    sampled = np.arange(0, rows, mirrored_every) if mirrored_every else np.arange(0)
    straight, mirrored = (
        np.empty((2, count, columns, len(shifts), len(shifts)), np.float32)
        for count in (rows, len(sampled))
    )

    def tile_and_its_opposite(number: int) -> None:
        """Turning the query, and then its surfaces, lets the two share the reference's spectra."""
        row, column = divmod(number, columns)
        at = np.s_[row * side : (row + 1) * side, column * side : (column + 1) * side]
        correlator = Correlator(reference[at], reference[::-1, ::-1][at], (side, side))
        for step in (1, -1):
            y, x = (row, column) if step == 1 else (rows - 1 - row, columns - 1 - column)
            found = correlator.surfaces(query[::step, ::step][at], shifts, shifts).values
            straight[:, y, x] = found[::step, ::step, ::step]
            if y in sampled:
                found = correlator.surfaces(query[::step, ::-step][at], shifts, shifts).values
                mirrored[:, y // mirrored_every, columns - 1 - x] = found[::step, ::step, ::-step]

    in_parallel(tile_and_its_opposite, range(-(-rows * columns // 2)))
    flips = [*straight, *mirrored] if mirrored_every else straight
    return [each.reshape(-1, len(shifts), len(shifts)) for each in flips]


def _fit(surfaces: np.ndarray, offsets: np.ndarray, steps: int) -> tuple[float, np.ndarray]:
    """Return the best z-score, with its shift (x, y) and the four skews, in pixels at a corner."""
    directions = np.ascontiguousarray(
        [
            *(np.broadcast_to(axis, offsets.shape) for axis in np.eye(2)),
            *(offsets @ skew.T for skew in _SKEWS),
        ]
    )
    spread = float(np.sqrt(surfaces.var(axis=(1, 2)).sum())) + 1e-30
    plain, moves = np.zeros(6), np.zeros(6)
    plain_z = _scan(surfaces, offsets, 0, plain) / spread
    _scan(surfaces, offsets, steps, moves)
    z = climb(surfaces, np.tensordot(moves, directions, 1), directions, moves) / spread
    if z * abs(z) < _WORTHWHILE_GAIN * plain_z**2 + _SKEW_ALLOWANCE:
        return plain_z, plain
    return z, moves


@kernel
def _scan(surfaces: np.ndarray, offsets: np.ndarray, steps: int, moves: np.ndarray) -> float:
    """Try every whole shift under each rotation and scale, and leave the best in ``moves``."""
    width, margin = 2 * MAX_SHIFT_PX + 1, surfaces.shape[1] // 2 - MAX_SHIFT_PX
    best, pitch, flat = -np.inf, surfaces.shape[2], surfaces.reshape(-1)
    totals = np.empty((2 * steps + 1, width, _RUN), np.float32)
    corners, sums = np.empty(_TILES_AT_ONCE, np.int64), totals.reshape(-1)
    for rotation in range(-steps, steps + 1):
        sums[:] = 0
        # A few tiles stay in cache through all the scales, and a row's total in registers.
        for first in range(0, len(surfaces), _TILES_AT_ONCE):
            count = min(_TILES_AT_ONCE, len(surfaces) - first)
            for scale in range(-steps, steps + 1):
                for at in range(count):
                    x, y = offsets[first + at, 0], offsets[first + at, 1]
                    left = margin + round(scale * x - rotation * y)
                    top = margin + round(scale * y + rotation * x)
                    corners[at] = ((first + at) * pitch + top) * pitch + left
                for line in range(width):
                    cell = ((scale + steps) * width + line) * _RUN
                    head, tail = _load_head(sums, cell), _load_tail(sums, cell + _HEAD)
                    for tile in range(np.uint64(count)):
                        start = corners[tile] + line * pitch
                        head = head + _load_head(flat, start)
                        tail = tail + _load_tail(flat, start + _HEAD)
                    store(sums, cell, head)
                    store(sums, cell + _HEAD, tail)
        for scale in range(-steps, steps + 1):
            for row in range(width):
                for column in range(width):
                    if totals[scale + steps, row, column] > best:
                        best = totals[scale + steps, row, column]
                        moves[0], moves[1] = column - MAX_SHIFT_PX, row - MAX_SHIFT_PX
                        moves[2], moves[3] = rotation, scale
    return best
