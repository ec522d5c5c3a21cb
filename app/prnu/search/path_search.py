"""Viterbi search for the best smooth path through a ring table.

A state is a displacement and a slope at the outer edge of a segment. Unlike a tracker, the search
keeps every state alive, so a stretch with no signal cannot make it lose the trail.
"""

import numpy as np

from app.prnu.compute.threads import kernel
from app.prnu.maps.ring_table import STEPS_PER_PX, RingTable

# The gain is the log-likelihood ratio of a match whose z-score is this.
_ASSUMED_Z = 10.0
_MAX_SLOPE = 0.375
_MAX_BEND = 7
_BEND_COST = 0.25


def best_path(table: RingTable) -> np.ndarray:
    """Return the path's displacement, in pixels, at every radius of ``table``."""
    # A lens bends as sharply in a small frame as in a large one, and so needs shorter segments.
    length = (
        64 if table.radii > 1500 else 48 if table.radii > 900 else 32 if table.radii > 400 else 24
    )
    steepest = int(_MAX_SLOPE * STEPS_PER_PX * length)
    gain = np.float32(_ASSUMED_Z / np.sqrt(table.variance.sum()))
    layers = [np.zeros((2 * steepest + 1, 1), np.float32)]
    for start in range(0, table.radii, length):
        rows = table.rows(start, start + length)
        layers.append(np.empty((len(layers[0]), rows.shape[1]), np.float32))
        _advance(layers[-2], rows, length, gain, layers[-1])
    knots = _trace_back(layers, steepest) / STEPS_PER_PX
    return np.interp(np.arange(table.radii), length * np.arange(len(knots)), knots)


def _trace_back(layers: list[np.ndarray], steepest: int) -> np.ndarray:
    slope, column = map(int, np.unravel_index(np.argmax(layers[-1]), layers[-1].shape))
    knots = [column - layers[-1].shape[1] // 2]
    for layer in layers[-2::-1]:
        knots.append(knots[-1] - (slope - steepest))
        slopes = np.arange(max(0, slope - _MAX_BEND), min(len(layer), slope + _MAX_BEND + 1))
        totals = layer[slopes, knots[-1] + layer.shape[1] // 2] - _BEND_COST * (slopes - slope) ** 2
        slope = int(slopes[np.argmax(totals)])
    return np.array(knots[::-1], float)


@kernel
def _advance(
    before: np.ndarray, rows: np.ndarray, length: int, gain: np.float32, after: np.ndarray
) -> None:
    """Fill ``after[slope, displacement]`` with the best total of a path that ends so."""
    slopes, width = after.shape
    line = np.empty(width, np.float32)
    for index in range(slopes):
        slope, totals = index - slopes // 2, after[index]
        totals[:] = -np.inf
        # Column c of this layer continues column c - shift of the last.
        shift = width // 2 - before.shape[1] // 2 + slope
        first = max(0, shift, slope)
        count = min(width, before.shape[1] + shift, width + slope) - first
        if count <= 0:
            continue
        reachable = totals[first:]
        for other in range(max(0, index - _MAX_BEND), min(slopes, index + _MAX_BEND + 1)):
            source = before[other, first - shift :]
            cost = np.float32(_BEND_COST * (other - index) ** 2)
            for x in range(count):
                value = source[x] - cost
                reachable[x] = value if value > reachable[x] else reachable[x]
        line[:count] = 0
        for row in range(len(rows)):
            source = rows[row, first - int(np.floor(slope * (1 - row / length) + 0.5)) :]
            for x in range(count):
                line[x] += source[x]
        for x in range(count):
            reachable[x] += gain * line[x]
