"""The noise of one frame of a clip, weighted by what the codec left of it."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from app.prnu.compute.quantise import STEPS_PER_SIGMA, quantised
from app.prnu.compute.threads import kernel, thread_count
from app.prnu.signal.artefacts import apply_gain
from app.prnu.signal.closer import levelled
from app.prnu.signal.denoise import wavelet_noise
from app.prnu.signal.residual import CELL, Residual, cell_energy, luminance, weighted

_SIGMA, _LEVELS = 4.0, 3
# A codec leaves so little noise that the smoothest areas show the sensor best.
_VARIANCE_FLOOR = 0.2
# In grey levels squared. A block that changed less was copied from the frame before.
_COPIED = 0.1
# In cycles a pixel. Below it, a frame holds more scene than noise.
_DAMPED_BELOW = 0.06


@dataclass(frozen=True, eq=False)
class PackedNoise:
    """A byte for each pixel, of which each step is worth ``unit``."""

    steps: np.ndarray
    unit: float

    @classmethod
    def of(cls, values: np.ndarray) -> "PackedNoise":
        unit = float(values[::7].std()) / STEPS_PER_SIGMA + 1e-20
        return cls(quantised(values, 1 / unit), unit)

    def values(self) -> np.ndarray:
        return np.multiply(self.steps, self.unit, dtype=np.float32)


def frame_residual(
    grey: np.ndarray, *, earlier: np.ndarray | None = None, interlaced: bool = False
) -> Residual:
    """``earlier`` is the frame that this one was coded from. Fields are denoised apart."""
    if interlaced:
        noise = np.empty_like(grey)
        for field in (0, 1):
            noise[field::2] = wavelet_noise(grey[field::2].copy(), sigma=_SIGMA, levels=_LEVELS)
    else:
        noise = wavelet_noise(grey, sigma=_SIGMA, levels=_LEVELS)
    residual = weighted(noise, luminance(grey)[1], _VARIANCE_FLOOR)
    if earlier is not None:
        change = cell_energy(grey - earlier)
        _scale_cells(noise, change / (change + np.float32(_COPIED)))
    return residual


def as_filmed(matrix: np.ndarray) -> np.ndarray:
    """Keep what a clip can show of a fingerprint that is at about the clip's scale."""
    height, width = matrix.shape
    padded = fft.next_fast_len(height), fft.next_fast_len(width, real=True)
    spectrum = fft.rfft2(levelled(matrix), padded, workers=thread_count())
    apply_gain(spectrum, padded, lambda frequency: np.minimum(frequency / _DAMPED_BELOW, 1) ** 2)
    damped = fft.irfft2(spectrum, padded, overwrite_x=True, workers=thread_count())
    return np.ascontiguousarray(damped[:height, :width])


@kernel
def _scale_cells(noise: np.ndarray, factors: np.ndarray) -> None:
    spread = np.empty(noise.shape[1], np.float32)
    for row in range(len(noise)):
        if row % CELL == 0:
            for x in range(spread.size):
                spread[x] = factors[row // CELL, x // CELL]
        line = noise[row]
        for x in range(spread.size):
            line[x] *= spread[x]
