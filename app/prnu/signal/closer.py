"""A slower residual, for a score that is near its threshold or a copy that is small."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from app.prnu.signal.compression import as_quantised
from app.prnu.signal.cosines import block_noise
from app.prnu.signal.residual import fine_noise, luminance, weighted

# Shrinking and a phone's denoiser both leave less noise than the usual residual expects.
_SIGMA = 3.5
_LEVELLING_PX = 48


def closer_residual(pixels: np.ndarray, jpeg_table: Sequence[int] | None = None) -> np.ndarray:
    grey, light = luminance(pixels)
    values = weighted(block_noise(grey, grey - fine_noise(grey, sigma=_SIGMA)), light).values
    return as_quantised(values, grey, jpeg_table) if jpeg_table else values


def levelled(noise: np.ndarray) -> np.ndarray:
    """Damp shrunken noise where it is loud, which is where dust and scenes are left."""
    energy = ndimage.uniform_filter(noise * noise, _LEVELLING_PX).clip(0)
    return np.asarray(noise / np.sqrt(energy / (energy.mean() + 1e-30) + 0.5), np.float32)
