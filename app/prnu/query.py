"""A photo under examination, with its residual."""

import json
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from app.prnu.compute import resample
from app.prnu.compute.scratch import sparing
from app.prnu.observation import Observation
from app.prnu.photo import Hints, NoUsableSignal, Photo
from app.prnu.results import Box
from app.prnu.signal.borders import picture_box
from app.prnu.signal.closer import closer_residual
from app.prnu.signal.detail import enlargement
from app.prnu.signal.residual import Residual, extract_residual, luminance
from app.prnu.signal.scene import Scene, read_scene
from app.prnu.signal.sketch import sketch_and_scenery
from app.prnu.signal.view import view_of


@dataclass(eq=False)
class Query(Observation):
    photo: Photo
    residual: Residual

    @classmethod
    def from_photo(cls, photo: Photo) -> "Query":
        return cls(photo, extract_residual(photo.pixels))

    @property
    def hints(self) -> Hints:
        return self.photo.hints

    @property
    def pixel_sha256(self) -> str:
        return self.photo.pixel_sha256

    @cached_property
    def scene(self) -> Scene:
        return read_scene(self.photo.pixels)

    @cached_property
    def enlargement(self) -> float:
        return enlargement(self.photo.pixels)

    def grey(self, shrink: float = 1) -> np.ndarray:
        return resample.shrink(luminance(self.photo.pixels)[0], shrink)

    def view(self, shrink: float = 1) -> np.ndarray:
        return self._view if shrink == 1 else view_of(self.grey(shrink))

    @cached_property
    def _view(self) -> np.ndarray:
        return view_of(self.photo.pixels)

    def sketch(self, sensor_side: float | None = None) -> tuple[np.ndarray, np.ndarray]:
        return sketch_and_scenery(self.photo.pixels, sensor_side)

    def noise(self, *, finely: bool = False, reduced: bool = False) -> np.ndarray:
        if not finely:
            return self.residual.values
        return self.copy_residual if reduced else self.fine_residual

    @cached_property
    def fine_residual(self) -> np.ndarray:
        return closer_residual(self.photo.pixels)

    @cached_property
    def copy_residual(self) -> np.ndarray:
        return closer_residual(self.photo.pixels, self.photo.hints.jpeg_table)

    @cached_property
    def picture(self) -> "tuple[Box, Query] | None":
        if (box := picture_box(self.photo.pixels)) is None:
            return None
        left, top, right, bottom = box
        inside = replace(self.photo, pixels=self.photo.pixels[top:bottom, left:right])
        try:
            return box, Query.from_photo(inside)
        except NoUsableSignal:
            return None

    def shrunk_residual(self, shrink: float) -> Residual:
        """The denoiser expects noise at the scale of one pixel, so the pixels are shrunk first."""
        small = self.grey(shrink)
        try:
            return extract_residual(small)
        except NoUsableSignal:  # Then this scale finds nothing, and the others still count.
            return Residual(
                np.zeros(small.shape, np.float32), 0.0, 0.0, np.zeros((1, 1), np.float32)
            )

    def save(self, path: Path) -> None:
        """Write a scratch file for ``load``. It is no archive format."""
        photo, residual = self.photo, self.residual
        facts = [asdict(photo.hints), photo.intact_rows, residual.variance, residual.brightness]
        with Path(path).open("wb") as file:
            for part in (np.array(json.dumps(facts)), photo.pixels, residual.values, residual.gain):
                np.save(sparing(file, Path(path).parent), part, allow_pickle=False)

    @classmethod
    def load(cls, path: Path) -> "Query":
        with Path(path).open("rb") as file:
            facts, pixels, values, gain = (np.load(file, allow_pickle=False) for _ in range(4))
        hints, intact_rows, variance, brightness = json.loads(str(facts))
        photo = Photo(pixels, Hints(**hints), intact_rows)
        return cls(photo, Residual(values, variance, brightness, gain))
