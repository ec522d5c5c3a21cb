"""What the trials of a calibration record."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

Source = Literal["stranger", "same_model", "turned", "own"]
Extent = Literal["whole", "tile", "displaced"]


@dataclass(frozen=True)
class Score:
    """One finding of a search, which spent ``share`` of the rate on it."""

    family: str
    megapixels: float
    score: float
    share: float = 1.0
    mirrored: bool = False


@dataclass(frozen=True)
class Run:
    """One photo against one fingerprint. ``search`` is a method's name, a wider search, or
    ``pair`` for a fingerprint of one photo.

    ``held_out`` runs, where either side is a device that is kept apart, are counted but not fitted.
    """

    search: str
    photo: str
    camera: str
    source: Source
    extent: Extent
    held_out: bool
    scores: list[Score]
    edit: str | None = None
    matched: bool = False  # By the calibration that was in use.
    # Of the aligned test alone: the score of each tile of the frame.
    tiles: np.ndarray = field(default_factory=lambda: np.empty(0, np.float16))

    def rows(self) -> list[dict[str, object]]:
        facts = {
            name: value for name, value in vars(self).items() if name not in ("scores", "tiles")
        }
        return [{**facts, **vars(score)} for score in self.scores]
