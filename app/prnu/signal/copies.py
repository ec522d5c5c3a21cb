"""Get the most from a reduced copy of a photo, which is small enough to afford more work."""

from collections.abc import Sequence

import numpy as np
from scipy import fft, ndimage

from app.prnu.signal.compression import as_quantised
from app.prnu.signal.residual import fine_noise, luminance, weighted

# Shrinking averages the noise down, so the first pass expects less of it than in an original.
_FIRST_SIGMA, _SECOND_SIGMA = 3.5, 5.0
_PLACINGS = [(down, (3 * down + 1) % 8) for down in range(8)]
_LEVELLING_PX = 48


def copy_residual(pixels: np.ndarray, jpeg_table: Sequence[int] | None) -> np.ndarray:
    grey, light = luminance(pixels)
    scene = grey - fine_noise(grey, sigma=_FIRST_SIGMA)
    values = weighted(_block_noise(grey, scene), light).values
    return as_quantised(values, grey, jpeg_table) if jpeg_table else values


def levelled(noise: np.ndarray) -> np.ndarray:
    """Damp shrunken noise where it is loud, which is where dust and scenes are left."""
    energy = ndimage.uniform_filter(noise * noise, _LEVELLING_PX).clip(0)
    return np.asarray(noise / np.sqrt(energy / (energy.mean() + 1e-30) + 0.5), np.float32)


def _block_noise(grey: np.ndarray, scene: np.ndarray) -> np.ndarray:
    """Keep each frequency of each 8 px block as far as a guess at the ``scene`` lacks it."""
    cosines = fft.dct(np.eye(8, dtype=np.float32), norm="ortho", axis=0)
    basis, (height, width) = np.kron(cosines, cosines), grey.shape
    rows, columns = height // 8 + 2, width // 8 + 2
    padded = np.pad([grey, scene], ((0, 0), (8, 16), (8, 16)), "reflect")
    total = np.zeros_like(padded[0])
    for top, left in _PLACINGS:
        grid = np.s_[..., top : top + 8 * rows, left : left + 8 * columns]
        blocks = padded[grid].reshape(2, rows, 8, columns, 8).swapaxes(2, 3).reshape(2, -1, 64)
        own, guess = blocks @ basis.T
        noise = own / (1 + (guess / _SECOND_SIGMA) ** 2)
        noise[:, 0] = 0
        pixels = (noise @ basis).reshape(rows, columns, 8, 8).swapaxes(1, 2)
        total[grid] += pixels.reshape(8 * rows, -1)
    return total[8 : 8 + height, 8 : 8 + width] / np.float32(len(_PLACINGS))
