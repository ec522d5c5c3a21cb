"""Decide a grouping's merges. The scores of all pairs only propose them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from app.prnu.compute import resample
from app.prnu.examination import Decision, Known, Question, examine
from app.prnu.examination.guards import GUARDS, Guard, copies
from app.prnu.many import windows
from app.prnu.many.clustering import Laid, Ruling
from app.prnu.observation import Observation
from app.prnu.options import MatchOptions
from app.prnu.photo import Shape
from app.prnu.search.hypotheses import ALIGNED
from app.prnu.signal.overlay import widened
from app.prnu.signal.residual import CELL, Residual
from app.prnu.signal.scene import Scene, read_scene
from app.prnu.signal.sketch import sketch_and_scenery
from app.prnu.signal.view import BLOCK, STEP, view_of

# A group's first members are its best, and so many speak for it.
_MOST_STACKED, _STACKS_KEPT = 12, 8
_ON_THE_GRID = [replace(ALIGNED, share=1.0)]
# Copies are known before any merge, and the mean pictures of two sets of flat fields look alike.
_OF_A_MERGE = [guard for guard in GUARDS if guard is not copies]
_BLOCKS = windows.WINDOW[0] // BLOCK, windows.WINDOW[1] // BLOCK


class Stacked(Observation):
    """Windows of one sensor: the sum of their noise, under their mean picture."""

    def __init__(self, noise: np.ndarray, view: np.ndarray, gain: np.ndarray) -> None:
        self._view, self.residual = view, Residual(noise, 0.0, float(view.mean()), gain)

    def middle(self, shape: Shape) -> "Stacked":
        """Both sides of ``shape`` must be whole pairs of blocks."""
        grids = (self.residual.values, 1), (self._view, STEP), (self.residual.gain, CELL)
        cut = (windows.middle(grid, (shape[0] // n, shape[1] // n)) for grid, n in grids)
        return Stacked(*map(np.ascontiguousarray, cut))

    @cached_property
    def scene(self) -> Scene:
        return read_scene(self._view.astype(np.uint8))

    def grey(self, shrink: float = 1) -> np.ndarray:
        return resample.shrink(resample.resize(self._view, self.shape), shrink)

    def view(self, shrink: float = 1) -> np.ndarray:
        return self._view if shrink == 1 else view_of(self.grey(shrink))

    def sketch(self, sensor_side: float | None = None) -> tuple[np.ndarray, np.ndarray]:
        return sketch_and_scenery(self.grey(), sensor_side)

    def shrunk_residual(self, shrink: float) -> Residual:
        raise NotImplementedError("Windows are all of one size.")


def stacked(
    members: Sequence[Laid], read: Callable[[int], tuple[np.ndarray, np.ndarray]]
) -> Stacked:
    """``read`` returns a photo's ``strips`` and ``looks``."""
    total, views, gains = np.zeros((windows.STRIPS, *windows.STRIP_SHAPE), np.int16), [], []
    for photo, turned in members:
        (strips, looks), way = read(photo), -1 if turned else 1
        total += strips[:, ::way]
        view, gain = windows.view_and_gain(looks)
        views.append(view[::way, ::way])
        gains.append(gain[::way, ::way])
    return Stacked(windows.as_noise(total), np.mean(views, axis=0), np.sum(gains, axis=0))


@dataclass(eq=False)
class Merges:
    """``rate`` is each merge's part of the false-match rate.

    An overlay spoils the scores that propose merges too. So while ``masking``, photos that share
    one are held back, and ``overlaid`` notes what to cover in them before they are scored again.
    ``doubted`` gathers the photos that agreed as no sensor could.
    """

    stack: Callable[[tuple[Laid, ...]], Stacked]
    shape_of: Callable[[int], Shape]
    rate: float
    masking: bool
    overlaid: dict[int, np.ndarray] = field(default_factory=dict)
    doubted: set[int] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.stack = lru_cache(_STACKS_KEPT)(self.stack)

    def rule(self, larger: Sequence[Laid], smaller: Sequence[Laid]) -> Ruling:
        decision = self._examined(larger, smaller, _OF_A_MERGE)
        if self._noted_overlay(decision, [*larger, *smaller]) and self.masking:
            return "hold both"
        if any(warning.code == "stronger_than_a_sensor" for warning in decision.warnings):
            # A group that has formed has passed this test, so then only the newcomer is in doubt.
            self.doubted |= {photo for photo, _ in [*smaller, *larger[: len(larger) == 1]]}
            return "hold both" if len(larger) == 1 else "hold the smaller"
        return "join" if decision.matched else "refuse"

    def check_copy(self, original: int, copy: int) -> None:
        """Two plain pictures with one watermark look like copies, until that is masked."""
        pair = [(original, False)], [(copy, False)]
        if not (decision := self._examined(*pair, GUARDS)).lead.same_picture:
            self._noted_overlay(decision, [*pair[0], *pair[1]])

    def _examined(
        self, larger: Sequence[Laid], smaller: Sequence[Laid], guards: Sequence[Guard]
    ) -> Decision:
        sides = [tuple(each[:_MOST_STACKED]) for each in (larger, smaller)]
        # A small photo's window is padded, and the edge of that would look like a frame.
        largest = (np.max([self.shape_of(at) for at, _ in side], axis=0) for side in sides)
        shape = tuple(np.min([windows.WINDOW, *largest], axis=0) // (2 * BLOCK) * 2 * BLOCK)
        known, observed = (self.stack(side).middle(shape) for side in sides)
        options = MatchOptions("plain", false_match_rate=self.rate)
        question = Question(observed, Known.from_picture(known, known.residual.values), options)
        return examine(question, _ON_THE_GRID, guards)

    def _noted_overlay(self, decision: Decision, members: list[Laid]) -> bool:
        lead = decision.lead
        covers = [
            *lead.picture.covers,
            *([lead.overlay] if lead.promising and lead.overlay else []),
        ]
        if not covers:
            return False
        # A whole group's sum would show what the denoiser spreads beyond a single pair's mask.
        cells = np.any([cover.cells for cover in covers], axis=0)
        cells = widened(np.pad(cells, np.subtract(_BLOCKS, cells.shape)[:, None] // 2, "edge"))
        for photo, turned in members:
            self.overlaid[photo] = self.overlaid.get(photo, False) | np.rot90(cells, 2 * turned)
        return True
