"""Tell the colour planes of one sensor from unrelated fingerprints in one array.

Demosaicing and JPEG spread each pixel's noise over all three colours, so their planes correlate.
"""

import math
from itertools import combinations

import numpy as np

_PERIOD = 8  # Of the JPEG grid, and so of the colour filter too.
_SAMPLES = 250_000
_MIN_CORRELATION = 0.1


def are_of_one_sensor(planes: np.ndarray) -> bool:
    """Red and blue may be linked through green alone. A blank plane is no other camera's."""
    details = [detail - detail.mean() for detail in map(_detail, planes) if detail.any()]
    links = sum(
        np.vdot(one, other) > _MIN_CORRELATION * np.linalg.norm(one) * np.linalg.norm(other)
        for one, other in combinations(details, 2)
    )
    return bool(links >= len(details) - 1)


def _detail(plane: np.ndarray) -> np.ndarray:
    """Sample the plane without the row, column and block patterns that a whole model shares."""
    step = math.isqrt(plane.size // _SAMPLES) | 1
    near, far = slice(None, -_PERIOD, step), slice(_PERIOD, None, step)
    a, b, c, d = (plane[y, x].astype(np.float64) for y in (near, far) for x in (near, far))
    return np.sign((a - b) - (c - d))  # By sign alone, a few hot pixels cannot decide.
