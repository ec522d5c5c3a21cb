"""What a photo shows, cell by cell, as far as that bears on the sensor's noise."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from app.prnu.compute.threads import kernel, over_rows
from app.prnu.signal.residual import SATURATED, as_rows

_CELL = 32
# Two rows in every eight are read, from the middle of a JPEG block.
_ROW_STEP, _FIRST_ROW = 8, 3
# An ordinary well-lit surface, in grey levels.
_USUAL_LEVEL, _USUAL_GRAIN, _USUAL_TEXTURE = 128, 0.5, 2.0


@dataclass(frozen=True, eq=False)
class Scene:
    """Means for each cell, in grey levels of the green channel, which carries most of the noise.

    ``lit`` is the share that is not saturated. ``grain`` is the contrast between neighbouring
    pixels, and ``texture`` that over four pixels.
    """

    level: np.ndarray
    lit: np.ndarray
    grain: np.ndarray
    texture: np.ndarray

    @cached_property
    def clarity(self) -> np.ndarray:
        """Predict how well each cell shows the sensor, up to a factor that is the camera's own.

        The noise grows with light and drowns in detail. Where no grain at all is left, compression
        or smoothing has taken the noise with it.
        """
        light = self.lit * ((self.level + 1) / _USUAL_LEVEL) ** 0.6
        return light / self.detail * (self.grain + 0.02) / (self.grain + 0.12)

    @cached_property
    def detail(self) -> np.ndarray:
        """Return how many times the scene's own detail weakens the sensor's noise."""
        return (1 + self.grain**2) ** 0.25 * (1 + (self.texture / 8) ** 2) ** 0.15

    @cached_property
    def mean_clarity(self) -> float:
        """Return the clarity of an even scene that would score the same."""
        return float(np.sqrt(np.mean(self.clarity**2)))

    def brightened(self) -> "Scene":
        return replace(self, level=np.maximum(self.level, _USUAL_LEVEL))

    def unsaturated(self) -> "Scene":
        grain = self.grain + (1 - self.lit) * _USUAL_GRAIN
        return replace(self, lit=np.ones_like(self.lit), grain=grain)

    def smoothed(self) -> "Scene":
        grain, texture = self.grain.clip(max=_USUAL_GRAIN), self.texture.clip(max=_USUAL_TEXTURE)
        return replace(self, grain=grain, texture=texture)


def read_scene(pixels: np.ndarray) -> Scene:
    (height, width), (rows, scale) = pixels.shape[:2], as_rows(pixels)
    means = np.zeros((4, max(1, height // _CELL), max(1, width // _CELL)), np.float32)
    over_rows(_cell_means, means.shape[1], rows, rows.shape[1] // width, scale, means)
    return Scene(*means)


@kernel
def _cell_means(
    rows: np.ndarray, channels: int, scale: np.float32, means: np.ndarray, start: int, stop: int
) -> None:
    height, width, green = len(rows), rows.shape[1] // channels, channels // 2
    for band in range(start, stop):
        for cell in range(means.shape[2]):
            level = lit = grain = texture = count = np.float32(0)
            for y in range(
                band * _CELL + _FIRST_ROW, min(height - 1, (band + 1) * _CELL), _ROW_STEP
            ):
                upper, lower = rows[y, green:], rows[y + 1, green:]
                for x in range(cell * _CELL + 1, min(width - 5, (cell + 1) * _CELL), 4):
                    at, beside, far = x * channels, (x + 1) * channels, (x + 4) * channels
                    a, b = np.float32(upper[at]), np.float32(upper[beside])
                    c, d = np.float32(lower[at]), np.float32(lower[beside])
                    level += a + d
                    lit += np.float32(max(a, d) * scale < SATURATED)
                    grain += abs(a - b - c + d)
                    texture += abs(a + c - np.float32(upper[far]) - np.float32(lower[far]))
                    count += np.float32(1)
            count += np.float32(count == 0)
            share = np.float32(0.5) * scale / count
            means[0, band, cell], means[1, band, cell] = level * share, lit / count
            means[2, band, cell], means[3, band, cell] = grain * share, texture * share
