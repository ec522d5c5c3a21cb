"""Simulated photos of any size, on disk, to measure with."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from PIL import Image

from app.prnu.enrolment import Reference, enrol
from app.prnu.fingerprint import Fingerprint
from app.prnu.photo import Shape
from app.prnu.simulate import SimulatedCamera
from app.validation.corpus import read_photo
from app.validation.corrections import corrections

# Weak enough for scores like those of real cameras.
STRENGTH = 0.0015
REFERENCES = 3


@dataclass(frozen=True)
class Subject:
    """References of one sensor, a corrected photo of its own, and the same from another."""

    folder: Path
    megapixels: float

    @property
    def shape(self) -> Shape:
        unit = 8 * round(np.sqrt(self.megapixels * 1e6 / 12) / 8)
        return 3 * unit, 4 * unit

    @property
    def references(self) -> list[Path]:
        return [self._path(f"reference-{shot}") for shot in range(REFERENCES)]

    @property
    def own(self) -> Path:
        return self._path("own")

    @property
    def stranger(self) -> Path:
        return self._path("stranger")

    def write(self) -> "Subject":
        if self.stranger.exists():
            return self
        camera = SimulatedCamera(self.shape, 1, strength=STRENGTH)
        for shot, path in enumerate(self.references):
            Image.fromarray(camera.photo(shot, flat=True)).save(path, quality=92)
        corrected = corrections("polynomial")[0].transform(camera.photo(9))
        Image.fromarray(corrected).save(self.own, quality=92)
        # Displaced noise is as good as another sensor's, and far quicker to make.
        Image.fromarray(np.roll(corrected, (499, 701), (0, 1))).save(self.stranger, quality=92)
        return self

    def enrol(self) -> Fingerprint:
        loaders = [Reference(p.name, self.shape, partial(read_photo, p)) for p in self.references]
        fingerprint = enrol(loaders).fingerprint
        assert fingerprint is not None
        return fingerprint

    def _path(self, name: str) -> Path:
        return self.folder / f"{self.megapixels:g}-{name}.jpg"


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """Return the median time of ``work``."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times)
