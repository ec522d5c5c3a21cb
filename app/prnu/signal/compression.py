"""Match a fingerprint or a residual to what a JPEG has left of the sensor's noise."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from app.prnu.compute.threads import thread_count
from app.prnu.signal.artefacts import apply_gain

# A frequency that is quantised in steps of this many grey levels counts half.
_HALVING_STEP = 32.0
_FREQUENCIES = np.linspace(0, 0.72, 19)
_SMOOTHING = 0.04
# What a coefficient counts if it was rounded to nought, and what a block's mean does.
_ERASED, _BLOCK_MEAN = 0.5, 0.6


def as_compressed(reference: np.ndarray, jpeg_table: Sequence[int]) -> np.ndarray:
    """Damp the frequencies of ``reference`` that the 64 steps of ``jpeg_table`` treat coarsely."""
    radius = np.hypot(*np.indices((8, 8))).ravel() / 16
    nearness = np.exp(-0.5 * ((_FREQUENCIES[:, None] - radius) / _SMOOTHING) ** 2)
    step = np.exp(nearness @ np.log(np.maximum(jpeg_table, 1)) / nearness.sum(axis=1))
    gains = 1 / (1 + (step / _HALVING_STEP) ** 2)
    height, width = reference.shape
    padded = fft.next_fast_len(height), fft.next_fast_len(width, real=True)
    spectrum = fft.rfft2(reference, padded, workers=thread_count())
    apply_gain(spectrum, padded, lambda frequency: np.interp(frequency, _FREQUENCIES, gains))
    damped = fft.irfft2(spectrum, padded, overwrite_x=True, workers=thread_count())
    return np.ascontiguousarray(damped[:height, :width])


def as_quantised(residual: np.ndarray, grey: np.ndarray, jpeg_table: Sequence[int]) -> np.ndarray:
    """Damp what ``residual`` holds in the coefficients that the JPEG of ``grey`` did not keep."""
    rows, columns = (size // 8 for size in grey.shape)
    whole = np.s_[: 8 * rows, : 8 * columns]
    own, picture = (
        fft.dctn(each[whole].reshape(rows, 8, columns, 8), axes=(1, 3), norm="ortho")
        for each in (residual, grey)
    )
    kept = np.abs(picture) > np.reshape(jpeg_table, (1, 8, 1, 8)) / 2
    weights = np.where(kept, np.float32(1), np.float32(_ERASED))
    weights[:, 0, :, 0] = _BLOCK_MEAN
    damped = residual.copy()
    damped[whole] = fft.idctn(own * weights, axes=(1, 3), norm="ortho").reshape(8 * rows, -1)
    return damped
