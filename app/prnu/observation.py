"""What any medium gives to an examination."""

from abc import ABC, abstractmethod

import numpy as np

from app.prnu.photo import Hints, Shape
from app.prnu.results import Box
from app.prnu.signal.residual import Residual
from app.prnu.signal.scene import Scene

PHOTO = "photo"


class Observation(ABC):
    """A picture's noise, and what can be seen in it. Searches and guards ask for nothing else.

    A reader of another ``medium`` subclasses this. Its verdicts need a calibration of that medium.
    """

    medium = PHOTO
    residual: Residual

    @property
    def shape(self) -> Shape:
        return self.residual.values.shape

    @property
    def hints(self) -> Hints:
        return Hints()

    @property
    @abstractmethod
    def scene(self) -> Scene: ...

    @abstractmethod
    def sketch(self, sensor_side: float | None = None) -> tuple[np.ndarray, float]:
        """Return what ``sketch_and_scenery`` does."""

    @property
    def picture(self) -> "tuple[Box, Observation] | None":
        """Return what lies inside any plain borders, with its place."""
        return None

    def noise(self, *, finely: bool = False, reduced: bool = False) -> np.ndarray:
        """Return the residual. ``finely`` takes longer, and differs for a ``reduced`` copy."""
        return self.residual.values

    def shrunk_residual(self, factor: float) -> Residual:
        """Return the residual after undoing an enlargement by ``factor``."""
        raise NotImplementedError(f"A {self.medium} of this kind is examined at its own size.")
