"""Find where the middle of the sensor may lie in an edited photo.

Near the optical centre, a correction followed by any straightening, cropping and resizing is only
a change of scale, angle and place.
"""

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

import numpy as np

from app.prnu.compute.correlation import Correlator
from app.prnu.compute.fourier import fast_length
from app.prnu.compute.resample import shrink
from app.prnu.compute.threads import in_parallel
from app.prnu.maps.framing import Frame
from app.prnu.maps.radial import (
    Orientation,
    Point,
    RadialMap,
    frame_centre,
    half_diagonal,
    orientations,
)
from app.prnu.maps.warp import warp
from app.prnu.search.edits.pairs import DISC, LENS_SCALE, Pairs

_EDGE_STEP_PX = 1.25
_DAMPED_BELOW = 0.08


class Seed(NamedTuple):
    """The sensor's middle lies ``offset`` (x, y) from the photo's, in the photo's pixels.

    ``angle`` is anticlockwise, in radians. ``bend`` is the coefficient of r³ that went with it, and
    ``radius`` that of the disc that was compared, in half-diagonals.
    """

    z: float
    turn: Orientation
    scale: float
    angle: float
    offset: Point
    radius: float
    bend: float = 0.0

    def place_in(self, frame: Frame) -> np.ndarray:
        """Return the (x, y) in this frame's query at which the sensor's middle lies."""
        return frame_centre(frame.query.shape) + np.divide(self.offset, frame.query_shrink)


class Cell(NamedTuple):
    swap: bool
    scale: float
    angle: float
    disc: float = DISC
    bend: float = 0.0


def rotation(angle: float) -> np.ndarray:
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def damping(frequency: np.ndarray) -> np.ndarray:
    """Weight by cycles a pixel: the lowest frequencies hold more scene than noise."""
    return np.minimum(frequency / _DAMPED_BELOW, 1).astype(np.float32) ** 2


def step_at(pairs: Pairs, scale: float, disc: float = DISC) -> float:
    """Return the step, in log scale or in radians, that the disc's edge can bear."""
    unit = half_diagonal(pairs.fingerprint.shape) / pairs.sensor_shrink(scale)
    return _EDGE_STEP_PX / (pairs.disc(scale, disc) * unit)


def scales_between(
    pairs: Pairs, low: float, high: float, stride: float = 1.0, disc: float = DISC
) -> list[float]:
    scales = [low]
    while scales[-1] < high:
        scales.append(scales[-1] * float(np.exp(stride * step_at(pairs, scales[-1], disc))))
    return scales


def place_seeds(
    pairs: Pairs, cells: Iterable[Cell], *, reach_px: float | None = None, coarsening: float = 1.0
) -> list[Seed]:
    """Return each cell's best place, for each way up, wherever the photo stays on the sensor."""
    seeds = []
    for _, group in groupby(sorted(cells), lambda cell: (cell.swap, pairs.span(cell.scale))):
        alike = list(group)
        frame = _coarser(pairs.working(alike[0].scale), coarsening)
        seeds += _place_in_frame(pairs, frame, alike, reach_px)
    return seeds


def _coarser(frame: Frame, factor: float) -> Frame:
    query, reference = shrink(frame.query, factor), shrink(frame.reference, factor)
    shrinks = factor * frame.query_shrink, factor * frame.reference_shrink
    return Frame(frame.framing, query, reference, [], frame_centre(reference.shape), *shrinks)


def _place_in_frame(
    pairs: Pairs, frame: Frame, cells: list[Cell], reach_px: float | None
) -> list[Seed]:
    largest = max(cell.scale for cell in cells)
    turns = orientations(swap=cells[0].swap, mirrors=False)
    to_working = frame.reference_shrink / frame.query_shrink
    share = pairs.disc(largest, cells[0].disc)
    unit = half_diagonal(frame.reference.shape)
    radius = share * unit
    side = 2 * int(radius * largest * to_working) + 1
    sensor = np.array(turns[0].lay(frame.reference).shape) * largest * to_working
    reach = np.maximum(sensor * (1 + LENS_SCALE) / 2 - frame.query.shape, 0) / 2 + 0.02 * radius
    if reach_px:
        reach = np.full(2, reach_px / frame.query_shrink)
    shape = np.array(frame.query.shape)
    margin = np.maximum((shape - side - 2 * reach) // 2, 0).astype(int)
    window = frame.query[margin[0] : shape[0] - margin[0], margin[1] : shape[1] - margin[1]]
    padded = fast_length(max(len(window), side)), fast_length(max(window.shape[1], side))
    # Turning the window half round lets one spectrum of the disc serve both ways up.
    correlator = Correlator(window, window[::-1, ::-1], padded, damping)
    distance = np.hypot(*(np.indices((side, side), np.float32) - side // 2))
    # Where the disc's corner may lie, so that its middle is inside the window and within reach.
    slack = np.maximum(np.subtract(window.shape, 1) / 2 - reach, 0).astype(int)
    rows, columns = (
        np.arange(s, size - s) - side // 2 for s, size in zip(slack, window.shape, strict=True)
    )

    def best_places(cell: Cell) -> list[Seed]:
        scale = cell.scale * to_working
        skew = rotation(cell.angle) / scale
        bent = cell.bend * np.arange(side) ** 3 / unit**2
        mapping = RadialMap(
            frame_centre((side, side)), frame.reference_centre, turns[0], bent, skew
        )
        disc = warp(frame.reference, mapping, (side, side))
        disc *= distance <= radius * scale
        surfaces, spread = correlator.surfaces(disc, rows, columns)
        found = []
        for turn, surface, sign in zip(turns, surfaces, (1, -1), strict=True):
            row = int(surface.max(axis=1).argmax())
            column = int(surface[row].argmax())
            middle = columns[column] + side // 2, rows[row] + side // 2
            x, y = sign * frame.query_shrink * np.subtract(middle, frame_centre(window.shape))
            z = float(surface[row, column] / (spread + 1e-30))
            found.append(
                Seed(z, turn, cell.scale, cell.angle, (float(x), float(y)), share, cell.bend)
            )
        return found

    return [seed for found in in_parallel(best_places, cells) for seed in found]
