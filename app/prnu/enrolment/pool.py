"""The residuals of one sensor's references, laid in one frame, and their running sum."""

import numpy as np

from app.prnu.enrolment.reference import Record
from app.prnu.enrolment.stack import Stack
from app.prnu.fingerprint import MOSTLY_MASKED, finish
from app.prnu.maps.framing import Frame
from app.prnu.maps.grids import places, sampled
from app.prnu.maps.radial import Orientation, RadialMap, frame_centre
from app.prnu.maps.warp import warp
from app.prnu.photo import Shape
from app.prnu.signal.bands import Bands, learn_bands
from app.prnu.signal.cover import Cover


class Pool:
    """The sum is kept as two halves, whose agreement shows where the sensor's noise lies."""

    def __init__(self, stack: Stack, shape: Shape) -> None:
        self.stack, self.shape = stack, shape
        self.members: dict[Record, int] = {}
        self._halves = [np.zeros(shape, np.float32) for _ in range(2)]

    def residual(self, record: Record, weight: float = 1.0) -> np.ndarray:
        assert record.slot
        return self.stack.get(record.slot, weight)

    def replace(self, record: Record, residual: np.ndarray) -> None:
        """Change the residual of a record that is not in the sum."""
        record.slot = self.stack.put(residual, record.slot)

    def turn(self, record: Record, quarter_turns: int) -> None:
        if quarter_turns % 4:
            self.replace(record, np.rot90(self.residual(record), quarter_turns))
            record.move(lambda small: np.rot90(small, quarter_turns))
            record.quarter_turns += quarter_turns

    def register(self, record: Record, mapping: RadialMap) -> None:
        residual, inverse = self.residual(record), mapping.inverse
        self.replace(record, warp(residual, inverse, self.shape))
        grid = record.sketch.shape[:: -1 if mapping.orientation.swap else 1]
        at = places(grid, inverse, self.shape, residual.shape)
        record.move(lambda small: sampled(small, at))
        record.mirrored ^= mapping.orientation.mirrored
        record.quarter_turns += mapping.orientation.turn_degrees // 90

    def add(self, record: Record) -> None:
        half = self.members[record] = int(np.argmin(self._counts()))
        self._halves[half] += self.residual(record, record.weight)

    def remove(self, record: Record) -> None:
        self._halves[self.members.pop(record)] -= self.residual(record, record.weight)

    def total(self) -> np.ndarray:
        return self._halves[0] + self._halves[1]

    def bands(self, *, sample: bool = False) -> Bands | None:
        return learn_bands(self._halves, self._counts(), sample=sample)

    def matrix(self, bands: Bands | None) -> np.ndarray:
        matrix = finish(self.total(), bands.gain if bands else None)
        if (empty := self.overlay() >= MOSTLY_MASKED).any():
            return Cover(empty, self.shape[1] / empty.shape[1]).erased(matrix)
        return matrix

    def overlay(self) -> np.ndarray:
        """Return a coarse grid of the share of the members that are masked there."""
        masks = [each.masked for each in self.members if each.masked is not None]
        return np.sum(masks, 0) / len(self.members) if masks else np.zeros((1, 1), np.float32)

    def frame(self, record: Record, others: np.ndarray, turns: list[Orientation]) -> Frame:
        return Frame("full_frame", self.residual(record), others, turns, frame_centre(self.shape))

    def _counts(self) -> list[float]:
        members = self.members.items()
        return [sum(each.weight for each, own in members if own == half) for half in (0, 1)]
