"""What the readers share when they salvage the rows of a damaged file."""

import numpy as np

from app.prnu.photo import Hints, Photo

# The end of a cut file may be a trailer or the start of another file's sector.
DOUBTFUL_BYTES = 512


class NothingSurvives(Exception):
    """No row can be trusted. The message is a clause that says why."""


def on_black(rows: np.ndarray, height: int, hints: Hints, *, at_bottom: bool = False) -> Photo:
    """Put the surviving rows in their place in a black frame of full size."""
    pixels = np.zeros((height, *rows.shape[1:]), rows.dtype)
    top = height - len(rows) if at_bottom else 0
    pixels[top : top + len(rows)] = rows
    return Photo(pixels, hints, intact_rows=len(rows))
