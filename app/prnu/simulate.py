"""Simulated sensors and lenses, for demonstrations and tests. They vouch for no real one."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from app.prnu.maps.radial import Point, frame_centre, half_diagonal
from app.prnu.photo import Shape


class SimulatedCamera:
    """A sensor whose pixels' gains vary by ``strength``, as a share of the light."""

    def __init__(self, shape: Shape, seed: int, *, strength: float = 0.008) -> None:
        self.shape, self._seed = shape, seed
        self.prnu = strength * np.random.default_rng([seed, 0]).standard_normal(shape, np.float32)

    def photo(self, seed: int, flat: bool = False) -> np.ndarray:
        """Return uint8 RGB pixels of a landscape that ``seed`` chooses, or of an even wall."""
        random = np.random.default_rng([self._seed, 1, seed])
        scene = _wall(self.shape, random) if flat else _landscape(self.shape, random)
        noise = 2 * random.standard_normal(self.shape, np.float32)
        scene *= 1 + self.prnu[..., None]
        scene += noise[..., None] + 0.5
        return scene.clip(0, 255).astype(np.uint8)


@dataclass(frozen=True)
class Lens:
    """A correction with r_query = r_reference · (``zoom`` + ``alpha`` r² + ``beta`` r⁴).

    Radii are in half-diagonals, about the frame's centre plus ``offset_px`` (x, y).
    """

    alpha: float = -0.08
    beta: float = 0.0
    zoom: float = 1.0
    offset_px: Point = (0.0, 0.0)

    def reference_radius(self, query_radius_px: np.ndarray | float, shape: Shape) -> np.ndarray:
        """Return the radius, before correction, of what lies at ``query_radius_px`` after it."""
        unit = half_diagonal(shape)
        before = np.linspace(0, 1.5, 3001)
        after = before * (self.zoom + self.alpha * before**2 + self.beta * before**4)
        return np.asarray(
            np.interp(query_radius_px / unit, np.maximum.accumulate(after), before) * unit
        )

    def correct(self, pixels: np.ndarray) -> np.ndarray:
        """Resample uint8 ``pixels`` with cubic splines, which the matcher does not use."""
        shape = pixels.shape[0], pixels.shape[1]
        centre = np.add(frame_centre(shape), self.offset_px)[::-1, None, None]
        offsets = np.indices(shape) - centre
        radius = np.hypot(*offsets) + 1e-9
        places = centre + offsets * (self.reference_radius(radius, shape) / radius)
        planes = np.moveaxis(np.atleast_3d(pixels), 2, 0)
        warped = [ndimage.map_coordinates(plane, places, np.float32) for plane in planes]
        return (np.dstack(warped) + 0.5).clip(0, 255).astype(np.uint8).reshape(pixels.shape)


def _wall(shape: Shape, random: np.random.Generator) -> np.ndarray:
    y, x = (np.linspace(-1, 1, size, dtype=np.float32) for size in shape)
    light = np.float32(random.uniform(150, 190)) * (1 - 0.08 * (y[:, None] ** 2 + x**2))
    return np.repeat(light[..., None], 3, axis=2)


def _landscape(shape: Shape, random: np.random.Generator) -> np.ndarray:
    """Return ridges that fade into a sky."""
    y, x = (np.linspace(0, 1, size, dtype=np.float32) for size in shape)
    y = y[:, None]
    zenith, haze, ground = np.array([(96, 142, 204), (222, 218, 208), (66, 98, 72)], np.float32)
    sky = zenith + (haze - zenith) * np.minimum(1.8 * y, 1)[..., None]
    scene = np.repeat(sky, shape[1], axis=1)
    for ridge in range(1, 5):
        waves = np.arange(1, 25)[:, None]
        phases = random.uniform(0, 2 * np.pi, waves.shape)
        crest = 0.3 + 0.13 * ridge + (0.05 * np.sin(5 * waves * x + phases) / waves**1.5).sum(0)
        scene[y > crest] = haze + (ground - haze) * (0.1 + 0.2 * ridge)
    grain = ndimage.gaussian_filter(random.standard_normal(shape, np.float32), 2.5)
    return scene + (40 * y * y * grain)[..., None]
