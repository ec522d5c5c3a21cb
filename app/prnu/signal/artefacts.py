"""Remove from a fingerprint the regular patterns that cameras of one model share."""

from collections.abc import Callable

import numpy as np
from scipy import fft, ndimage

from app.prnu.compute.threads import kernel, over_rows, thread_count

Gain = Callable[[np.ndarray], np.ndarray]  # Of a frequency, in cycles a pixel.
_GAIN_STEPS = 1024
# Covers JPEG's 8 and 16 px grids, colour filter arrays and Adobe's 128 px dither.
PERIOD = 128
_STRENGTH_CELL = 32
_CELL = 24
# How far one frequency, or the mean of nine, may stand above the power around it.
_PEAK_RATIO, _CLUSTER_RATIO = 6.0, 2.0


def suppress_artefacts(noise: np.ndarray, gain: Gain | None = None) -> np.ndarray:
    """Return float32 ``noise`` less its linear pattern, periodic tiles and spectral peaks.

    Unlike the customary Wiener filter in the DFT, this leaves the smooth part of the spectrum
    alone: compressed photos keep their PRNU in just the band that that filter flattens.
    Any ``gain`` is applied while the spectrum is at hand.
    """
    cleaned = np.array(noise, np.float32, order="C")
    _remove_line_means(cleaned)
    if min(cleaned.shape) >= 2 * PERIOD:
        _remove_tile_mean(cleaned)
    height, width = cleaned.shape
    padded = fft.next_fast_len(height), fft.next_fast_len(width, real=True)
    spectrum = fft.rfft2(cleaned, padded, norm="ortho", workers=thread_count())
    del cleaned
    magnitude = np.abs(spectrum)
    over_rows(_notch_rows, len(spectrum), spectrum, magnitude, _background_power(magnitude))
    del magnitude
    if gain:
        apply_gain(spectrum, padded, gain)
    # One axis at a time, since irfft2 would copy the spectrum.
    spectrum = fft.ifft(spectrum, axis=0, norm="ortho", overwrite_x=True, workers=thread_count())
    restored = fft.irfft(spectrum[:height], padded[1], norm="ortho", workers=thread_count())
    del spectrum
    return np.ascontiguousarray(restored[:height, :width])


def apply_gain(spectrum: np.ndarray, shape: tuple[int, int], gain: Gain) -> None:
    """Scale, in place, the real-input ``spectrum`` of an image of ``shape``."""
    table = gain(np.arange(_GAIN_STEPS) / _GAIN_STEPS).astype(np.float32)
    down, across = (
        (_GAIN_STEPS * steps).astype(np.float32) ** 2
        for steps in (fft.fftfreq(shape[0]), fft.rfftfreq(shape[1]))
    )
    over_rows(_gain_rows, len(spectrum), spectrum, down, across, table)


@kernel
def _gain_rows(
    spectrum: np.ndarray,
    down: np.ndarray,
    across: np.ndarray,
    table: np.ndarray,
    start: int,
    stop: int,
) -> None:
    for row in range(start, stop):
        line = spectrum[row]
        for x in range(line.size):
            line[x] *= table[np.uint32(np.sqrt(down[row] + across[x]))]


def _background_power(magnitude: np.ndarray) -> np.ndarray:
    """Return the power around each cell of the spectrum, from magnitudes, which peaks sway less."""
    cell = min(_CELL, *magnitude.shape)
    rows, columns = (size // cell for size in magnitude.shape)
    bands = magnitude[: rows * cell, : columns * cell].reshape(rows, cell, -1).mean(axis=1)
    means = bands.reshape(rows, columns, cell).mean(axis=2)
    return np.float32(4 / np.pi) * ndimage.median_filter(means, 3, mode="nearest") ** 2


@kernel
def _remove_line_means(noise: np.ndarray) -> None:
    """Zero the row and column means of each of the four 2×2 sub-lattices."""
    height, width = noise.shape
    columns = np.zeros((2, width), np.float32)
    odd = (np.arange(width) % 2).astype(np.float32)
    for row in range(height):
        line, sums = noise[row], columns[row % 2]
        total = odd_total = np.float32(0)
        for x in range(width):
            total += line[x]
            odd_total += line[x] * odd[x]
        even_mean = (total - odd_total) / np.float32((width + 1) // 2)
        gap = odd_total / np.float32(width // 2) - even_mean
        for x in range(width):
            line[x] -= even_mean + gap * odd[x]
            sums[x] += line[x]
    for row in range(height):
        line, sums = noise[row], columns[row % 2]
        share = np.float32(1 / ((height + 1 - row % 2) // 2))
        for x in range(width):
            line[x] -= sums[x] * share


@kernel
def _remove_tile_mean(noise: np.ndarray) -> None:
    """Subtract the mean tile, as strongly as each part of the frame shows it."""
    height, width = noise.shape
    tile, counts = np.zeros((PERIOD, PERIOD), np.float32), np.zeros((PERIOD, PERIOD), np.float32)
    for row in range(height):
        sums, seen = tile[row % PERIOD], counts[row % PERIOD]
        for left in range(0, width, PERIOD):
            piece = noise[row, left : left + PERIOD]
            for x in range(piece.size):
                sums[x] += piece[x]
                seen[x] += 1
    repeated = np.empty((PERIOD, width), np.float32)
    for row in range(PERIOD):
        for x in range(width):
            repeated[row, x] = tile[row, x % PERIOD] / counts[row, x % PERIOD]
    for top in range(0, height, _STRENGTH_CELL):
        rows = range(top, min(height, top + _STRENGTH_CELL))
        strength, energy = np.zeros(width, np.float32), np.zeros(width, np.float32)
        for row in rows:
            line, pattern = noise[row], repeated[row % PERIOD]
            for x in range(width):
                strength[x] += line[x] * pattern[x]
                energy[x] += pattern[x] * pattern[x]
        for left in range(0, width, _STRENGTH_CELL):
            cell = slice(left, left + _STRENGTH_CELL)
            strength[cell] = strength[cell].sum() / (energy[cell].sum() + np.float32(1e-30))
        for row in rows:
            line, pattern = noise[row], repeated[row % PERIOD]
            for x in range(width):
                line[x] -= strength[x] * pattern[x]


@kernel
def _notch_rows(
    spectrum: np.ndarray, magnitude: np.ndarray, background: np.ndarray, start: int, stop: int
) -> None:
    height, width = magnitude.shape
    stacked, usual = np.zeros(width + 2, np.float32), np.empty(width, np.float32)
    one, tiny = np.float32(1), np.float32(1e-30)
    for row in range(start, stop):
        if row == start or row % _CELL == 0:
            cells = background[min(row // _CELL, len(background) - 1)]
            for x in range(width):
                usual[x] = cells[min(x // _CELL, cells.size - 1)]
        above, level, below = magnitude[row - 1], magnitude[row], magnitude[(row + 1) % height]
        for x in range(width):
            stacked[x + 1] = above[x] * above[x] + level[x] * level[x] + below[x] * below[x]
        stacked[0], stacked[-1] = stacked[2], stacked[-3]
        line = spectrum[row]
        for x in range(width):
            cluster = (stacked[x] + stacked[x + 1] + stacked[x + 2]) * np.float32(1 / 9)
            gain = min(one, np.float32(_PEAK_RATIO) * usual[x] / (level[x] * level[x] + tiny))
            line[x] *= gain * min(one, np.float32(_CLUSTER_RATIO) * usual[x] / (cluster + tiny))
