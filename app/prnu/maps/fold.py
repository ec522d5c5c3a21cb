"""Fold an image's four quadrants onto one.

A radial map treats the quadrants alike, so one set of interpolation weights serves all four.
Stored as sums and differences, their four products also give the correlation under every flip:
both turns and both mirror images for the price of one.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.prnu.compute.threads import kernel, over_rows
from app.prnu.maps.radial import Orientation, Point

_MARGIN = 2


@dataclass(frozen=True, eq=False)
class Fold:
    """``lanes[y, x]`` holds the parts even in both axes, odd in x, odd in y, and odd in both.

    The centre lies at ``origin`` in ``lanes``, and the image ends ``extent`` (x, y) from it.
    """

    lanes: np.ndarray
    origin: Point
    extent: Point

    @cached_property
    def spread(self) -> float:
        """Return about the root mean square of the lanes."""
        return float(np.sqrt(np.square(self.lanes[:: 1 + len(self.lanes) // 64]).mean())) or 1.0


def fold(image: np.ndarray, centre: Point, *, swap: bool = False) -> Fold:
    """Fold ``image`` about ``centre``, taken to the nearest half pixel, transposed if ``swap``."""
    if swap:
        image, centre = np.ascontiguousarray(image.T), (centre[1], centre[0])
    x, y = (round(2 * value) / 2 for value in centre)
    extent = max(x, image.shape[1] - 1 - x), max(y, image.shape[0] - 1 - y)
    origin = _MARGIN + x % 1, _MARGIN + y % 1
    columns, rows = (int(start + size) + 3 for start, size in zip(origin, extent, strict=True))
    lanes = np.empty((rows, columns, 4), np.float32)
    starts = np.array([x - origin[0], x + origin[0], y - origin[1], y + origin[1]], np.int64)
    over_rows(_fold_rows, rows, image, starts, lanes.reshape(rows, -1))
    return Fold(lanes, origin, extent)


def lane_signs(orientation: Orientation) -> np.ndarray:
    """Return the signs with which lane products add up to the correlation under a flip."""
    x, y = -1 if orientation.flip_x else 1, -1 if orientation.flip_y else 1
    return np.array([1, x, y, x * y], np.float32)


@kernel
def _fold_rows(
    image: np.ndarray, starts: np.ndarray, lanes: np.ndarray, start: int, stop: int
) -> None:
    height, width = image.shape
    rightward, leftward, downward, upward = starts
    columns = lanes.shape[1] // 4
    quadrants = np.empty((4, columns), np.float32)
    for row in range(start, stop):
        quadrants[:] = 0
        for half, y in enumerate((downward + row, upward - row)):
            if not 0 <= y < height:
                continue
            first = max(0, -rightward)
            source, target = image[y, rightward + first :], quadrants[2 * half, first:]
            for x in range(min(source.size, target.size)):
                target[x] = source[x]
            first = max(0, leftward - width + 1)
            source, target = image[y, : leftward - first + 1], quadrants[2 * half + 1, first:]
            last = np.uint64(source.size - 1)
            for x in range(min(source.size, target.size)):
                target[x] = source[last - np.uint64(x)]
        a, b, c, d, out = quadrants[0], quadrants[1], quadrants[2], quadrants[3], lanes[row]
        for x in range(columns):
            out[4 * x] = np.float32(0.5) * ((a[x] + b[x]) + (c[x] + d[x]))
            out[4 * x + 1] = np.float32(0.5) * ((a[x] - b[x]) + (c[x] - d[x]))
            out[4 * x + 2] = np.float32(0.5) * ((a[x] + b[x]) - (c[x] + d[x]))
            out[4 * x + 3] = np.float32(0.5) * ((a[x] - b[x]) - (c[x] - d[x]))
