"""Mihcak's wavelet filter (Mihcak, Kozintsev and Ramchandran, 1999), keeping the noise."""

import numpy as np

from app.prnu.compute.threads import kernel, over_rows
from app.prnu.signal.wavelet import analyse, reflect, synthesise

_REACH = 4


def wavelet_noise(image: np.ndarray, *, sigma: float, levels: int = 4) -> np.ndarray:
    """Return the part of a float32 ``image`` that looks like white noise of strength ``sigma``."""
    bands = analyse(image)
    noise = np.empty_like(bands)
    noise[0] = wavelet_noise(bands[0], sigma=sigma, levels=levels - 1) if levels > 1 else 0
    for detail in (1, 2, 3):
        band = bands[detail]
        over_rows(_shrink_rows, len(band), band, np.float32(sigma**2), noise[detail])
    del bands, band
    return synthesise(noise, image.shape)


@kernel
def _shrink_rows(
    band: np.ndarray, variance: np.float32, noise: np.ndarray, start: int, stop: int
) -> None:
    """Scale each coefficient by ``variance`` over the least local energy of four windows."""
    height, width = band.shape
    sums = np.zeros((_REACH + 1, width + 2 * _REACH), np.float32)
    for row in range(start, stop):
        centre, line = band[row], sums[0, _REACH:]
        for x in range(width):
            line[x] = centre[x] * centre[x]
        for reach in range(1, _REACH + 1):
            above, below = band[reflect(row - reach, height)], band[reflect(row + reach, height)]
            inner, line = sums[reach - 1, _REACH:], sums[reach, _REACH:]
            for x in range(width):
                line[x] = inner[x] + above[x] * above[x] + below[x] * below[x]
            for x in range(_REACH):
                sums[reach, x] = line[reflect(x - _REACH, width)]
                line[width + x] = line[reflect(width + x, width)]
        s3, s5, s7, s9, out = sums[1], sums[2], sums[3], sums[4], noise[row]
        for x in range(width):
            w3 = s3[x + 3] + s3[x + 4] + s3[x + 5]
            w5 = s5[x + 2] + s5[x + 3] + s5[x + 4] + s5[x + 5] + s5[x + 6]
            w7 = w9 = np.float32(0)
            for tap in range(7):
                w7 += s7[x + 1 + tap]
            for tap in range(9):
                w9 += s9[x + tap]
            local = min(
                min(w3 * np.float32(1 / 9), w5 * np.float32(1 / 25)),
                min(w7 * np.float32(1 / 49), w9 * np.float32(1 / 81)),
            )
            out[x] = centre[x] * variance / max(local, variance)
