"""A photo under examination, with its residual."""

import json
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from app.prnu.compute.resample import shrink
from app.prnu.photo import Hints, Photo, Shape
from app.prnu.signal.residual import Residual, extract_residual, luminance


@dataclass(eq=False)
class Query:
    photo: Photo
    residual: Residual

    @classmethod
    def from_photo(cls, photo: Photo) -> "Query":
        return cls(photo, extract_residual(photo.pixels))

    @property
    def shape(self) -> Shape:
        return self.photo.shape

    @cached_property
    def grey(self) -> np.ndarray:
        return luminance(self.photo.pixels)[0]

    def shrunk_residual(self, factor: float, *, at_most: int | None = None) -> np.ndarray:
        """Undo an enlargement first: the denoiser expects noise at the scale of one pixel."""
        return extract_residual(shrink(self.grey, factor, at_most=at_most)).values

    def save(self, path: Path) -> None:
        """Write a scratch file for ``load``. It is no archive format."""
        facts = [asdict(self.photo.hints), self.residual.variance, self.residual.brightness]
        with Path(path).open("wb") as file:
            for part in (np.array(json.dumps(facts)), self.photo.pixels, self.residual.values):
                np.save(file, part, allow_pickle=False)

    @classmethod
    def load(cls, path: Path) -> "Query":
        with Path(path).open("rb") as file:
            facts, pixels, values = (np.load(file, allow_pickle=False) for _ in range(3))
        hints, variance, brightness = json.loads(str(facts))
        return cls(Photo(pixels, Hints(**hints)), Residual(values, variance, brightness))
