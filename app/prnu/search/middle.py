"""Find the sensor's middle in an off-centre crop of a corrected photo.

Near the optical centre a correction is only a change of scale, so a patch from there can be
found by cross-correlation over scales. The radial search then starts from that point.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from app.prnu.compute.resample import shrink
from app.prnu.compute.threads import in_parallel
from app.prnu.maps.framing import Frame
from app.prnu.maps.radial import Orientation, RadialMap, frame_centre, orientations
from app.prnu.maps.warp import warp

# Compressed photos keep little PRNU in the band that this discards.
_SHRINK = 1.6
_PATCH = (512, 512)
_MAX_SCALE = 1.12
_EDGE_STEP_PX = 0.7
_PROMISING_Z = 6.6


class Middle(NamedTuple):
    frame: Frame
    hypotheses: int


class _Peak(NamedTuple):
    z: float
    orientation: Orientation
    row: int
    column: int


def find_middle(query: np.ndarray, reference: np.ndarray) -> Middle | None:
    """Return a frame centred where the sensor's middle lies, if it stands out in any turn."""
    if min(*query.shape, *reference.shape) < _SHRINK * _PATCH[0]:
        return None
    small = shrink(query, _SHRINK)
    source = shrink(reference, _SHRINK, at_most=int(_PATCH[0] * _MAX_SCALE) + 8)
    padded = [fft.next_fast_len(size, real=True) for size in small.shape]
    target = fft.rfft2(small, padded)
    turns = [turn for swap in (False, True) for turn in orientations(swap=swap, mirrors=False)]

    def best_peak(scale: float) -> _Peak:
        stretch = np.arange(_PATCH[0]) * (scale - 1)
        mapping = RadialMap(frame_centre(_PATCH), frame_centre(source.shape), turns[0], stretch)
        patch, peaks = warp(source, mapping, _PATCH), []
        for turn in turns:
            cross = fft.rfft2(turn.lay(patch), padded).conj()
            cross *= target
            surface = fft.irfft2(cross, padded, overwrite_x=True)
            row, column = map(int, np.unravel_index(np.argmax(surface), surface.shape))
            spread = np.sqrt(np.vdot(surface, surface) / surface.size) + 1e-30
            peaks.append(_Peak(float(surface[row, column] / spread), turn, row, column))
        return max(peaks)

    limit = np.log(_MAX_SCALE)
    scales = np.exp(np.arange(-limit, limit, 2 * _EDGE_STEP_PX / _PATCH[0]))
    best = max(in_parallel(best_peak, scales.tolist()))
    if best.z < _PROMISING_Z:
        return None
    place = np.add((best.column, best.row), frame_centre(_PATCH)) % padded[::-1]
    place = np.minimum(place, np.subtract(small.shape[::-1], 1))
    x, y = (np.round(2 * _SHRINK * (place - frame_centre(small.shape))) / 2).tolist()
    centre = frame_centre(reference.shape)
    frame = Frame("crop", query, reference, [best.orientation], centre, query_offset=(x, y))
    return Middle(frame, len(scales) * len(turns) * small.size)
