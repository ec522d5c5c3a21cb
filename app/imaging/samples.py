"""Bring decoded samples to grey or RGB at the full range of 8 or 16 bits."""

import numpy as np
from PIL import Image

_BAND_ROWS = 256


def without_alpha(samples: np.ndarray) -> np.ndarray:
    """Keep the stored colours. Blending with a background would rescale the noise."""
    if samples.ndim == 3:
        samples = samples[..., 0] if samples.shape[2] < 3 else samples[..., :3]
    return np.ascontiguousarray(samples)


def at_full_range(samples: np.ndarray, bits: int) -> np.ndarray:
    """Stretch samples of any depth up to 16 bits, so that white is the type's largest value."""
    if bits in (8, 16):
        return samples
    dtype = np.uint8 if bits < 8 else np.uint16
    levels = np.linspace(0, np.iinfo(dtype).max, 2**bits).round().astype(dtype)
    return levels[samples.view(np.uint8) if samples.dtype == bool else samples]


def cmyk_to_rgb(inks: np.ndarray) -> np.ndarray:
    """Convert with no colour profile, as Pillow does, at either depth."""
    white = np.iinfo(inks.dtype).max
    rgb = np.empty((*inks.shape[:2], 3), inks.dtype)
    for top in range(0, len(inks), _BAND_ROWS):
        light = white - inks[top : top + _BAND_ROWS, :, :4].astype(np.uint32)
        rgb[top : top + _BAND_ROWS] = (light[..., :3] * light[..., 3:] + white // 2) // white
    return rgb


def from_pillow(image: Image.Image) -> np.ndarray:
    mode = "L" if image.mode in ("1", "L", "LA") else "RGB"
    return np.asarray(image if image.mode == mode else image.convert(mode))
