"""Find where in the sensor's frame an uncorrected, unresized crop was taken."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from app.prnu.compute.threads import thread_count
from app.prnu.maps.radial import RadialMap, frame_centre, orientations


class Crop(NamedTuple):
    mapping: RadialMap
    hypotheses: int


def find_crop(query: np.ndarray, reference: np.ndarray) -> Crop | None:
    """Return the best of all places and orientations, or None if the query is no smaller."""
    turns = [
        turn
        for swap in (False, True)
        for turn in orientations(swap=swap, mirrors=True)
        if np.all(np.less_equal(query.shape, turn.lay(reference).shape))
    ]
    if not turns or query.size == reference.size:
        return None
    padded = [fft.next_fast_len(size, real=True) for size in reference.shape]
    target = fft.rfft2(reference, padded, workers=thread_count())
    best, best_peak, hypotheses = None, -np.inf, 0
    for turn in turns:
        laid = turn.inverse.lay(query)
        cross = fft.rfft2(laid, padded, workers=thread_count())
        np.conjugate(cross, out=cross)
        cross *= target
        rows, columns = np.subtract(reference.shape, laid.shape) + 1
        surface = fft.irfft2(cross, padded, overwrite_x=True, workers=thread_count())
        surface = surface[:rows, :columns]
        top, left = np.unravel_index(np.argmax(surface), surface.shape)
        hypotheses += surface.size
        if surface[top, left] > best_peak:
            x, y = frame_centre(laid.shape)
            centre = float(left + x), float(top + y)
            best_peak = surface[top, left]
            best = RadialMap(frame_centre(query.shape), centre, turn, np.zeros(2))
    return Crop(best, hypotheses) if best else None
