"""Find a digital zoom: the scale and shift at which the middles of query and fingerprint agree."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import fft

from app.prnu.compute.threads import in_parallel
from app.prnu.maps.framing import Frame
from app.prnu.maps.radial import Orientation, RadialMap, frame_centre, rigid_map
from app.prnu.maps.warp import warp
from app.prnu.photo import NoUsableSignal
from app.prnu.query import Query

MAX_BLIND_ZOOM = 2.0
# EXIF rounds the ratio: one camera says 1.2 for a true 1.283.
_HINT_TOLERANCE = 1.14
_PATCH_SIDES = (1024, 768, 512, 384, 256, 192)
_MAX_SHIFT = 12
_EDGE_STEP_PX = 0.7
# One shrunken residual serves scales this far apart.
_SPAN = 1.15
# Below this, a peak is what noise gives, and not worth a ring table.
_PROMISING_Z = 5.3


class Zoom(NamedTuple):
    """``frame`` is None if nothing stood out. ``hypotheses`` counts what was tried."""

    frame: Frame | None
    z: float
    hypotheses: int


class _Peak(NamedTuple):
    z: float
    zoom: float
    orientation: Orientation
    shift: tuple[int, int]


def zoom_ranges(hint: float | None, *, blind: bool) -> list[tuple[float, float]]:
    """Return the ranges of zoom to search, given what EXIF says."""
    ranges = [(1.0, MAX_BLIND_ZOOM * 1.01)] if blind else []
    if hint is not None:
        low, high = (
            max([1.0, hint / _HINT_TOLERANCE, *(r[1] for r in ranges)]),
            hint * _HINT_TOLERANCE,
        )
        ranges += [(low, high)] if low < high else []
    return ranges


def find_zoom(
    query: Query, frame: Frame, ranges: list[tuple[float, float]], *, patch_side: int = 1024
) -> Zoom:
    """Search ``ranges`` of further enlargement of ``frame``, in each of its orientations.

    The z-score grows with ``patch_side``, and the time with its cube.
    """
    peaks: list[_Peak] = []
    for low, high in ranges:
        edges = np.geomspace(low, high, int(np.ceil(np.log(high / low) / np.log(_SPAN))) + 1)
        for start, stop in pairwise(edges):
            peaks += _search_span(query, frame, start, stop, patch_side)
    hypotheses = len(peaks) * (2 * _MAX_SHIFT + 1) ** 2
    best = max(peaks, default=None)
    if best is None or best.z < _PROMISING_Z:
        return Zoom(None, 0.0, hypotheses)
    factor = frame.query_shrink * best.zoom
    x, y = frame.reference_centre + best.orientation.matrix @ best.shift
    zoomed = replace(
        frame,
        framing="digital_zoom",
        query=query.shrunk_residual(factor),
        orientations=[best.orientation],
        reference_centre=(float(x), float(y)),
        query_shrink=factor,
    )
    return Zoom(zoomed, best.z, hypotheses)


def _search_span(query: Query, frame: Frame, low: float, high: float, largest: int) -> list[_Peak]:
    side = next((s for s in _PATCH_SIDES if s <= min(largest, min(frame.query.shape) / low)), None)
    if side is None:
        return []
    middle, patch = float(np.sqrt(low * high)), (side, side)
    try:
        residual = query.shrunk_residual(frame.query_shrink * middle, at_most=int(1.2 * side))
    except NoUsableSignal:
        return []
    targets = [
        fft.rfft2(warp(frame.reference, rigid_map(patch, frame.reference.shape, turn), patch))
        for turn in frame.orientations
    ]
    # Only small shifts matter, so two thin matrices stand in for the inverse transform.
    shifts = np.arange(-_MAX_SHIFT, _MAX_SHIFT + 1)
    down = np.exp(2j * np.pi * np.outer(shifts, fft.fftfreq(side))).astype(np.complex64)
    across = np.exp(2j * np.pi * np.outer(fft.rfftfreq(side), shifts)).astype(np.complex64)

    def peaks_at(zoom: float) -> list[_Peak]:
        stretch = np.arange(side) * (zoom / middle - 1)
        mapping = RadialMap(
            frame_centre(patch), frame_centre(residual.shape), Orientation(), stretch
        )
        spectrum = fft.rfft2(warp(residual, mapping, patch)).conj()
        peaks = []
        for turn, target in zip(frame.orientations, targets, strict=True):
            cross = spectrum * target
            surface = (down @ cross @ across).real
            row, column = np.unravel_index(np.argmax(surface), surface.shape)
            spread = np.sqrt(np.vdot(cross, cross).real / 2) + 1e-30
            shift = int(shifts[column]), int(shifts[row])
            peaks.append(_Peak(float(surface[row, column] / spread), zoom, turn, shift))
        return peaks

    zooms = np.exp(np.arange(np.log(low), np.log(high), 2 * _EDGE_STEP_PX / side))
    return [peak for peaks in in_parallel(peaks_at, zooms.tolist()) for peak in peaks]
