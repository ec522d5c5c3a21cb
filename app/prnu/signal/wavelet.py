"""One level of the 2-D db4 wavelet transform in float32, as PyWavelets' symmetric mode has it."""

import numpy as np
import pywt

from app.prnu.compute.threads import kernel, over_rows
from app.prnu.photo import Shape

_LOW, _HIGH = (np.array(taps, np.float32) for taps in pywt.Wavelet("db4").filter_bank[2:])
_TAPS = 8
_LEAD = _TAPS - 2


def analyse(image: np.ndarray) -> np.ndarray:
    """Return four stacked bands: the approximation, then PyWavelets' H, V and D details."""
    rows, columns = ((size + _TAPS - 1) // 2 for size in image.shape)
    bands = np.empty((4, rows, columns), np.float32)
    over_rows(_analyse_rows, rows, image, bands)
    return bands


def synthesise(bands: np.ndarray, shape: Shape) -> np.ndarray:
    """Invert ``analyse`` for an image of ``shape``."""
    image = np.empty(shape, np.float32)
    over_rows(_synthesise_rows, shape[0], bands, image)
    return image


@kernel
def reflect(index: int, size: int) -> int:
    """Return the sample that a mirrored border shows at ``index``."""
    index %= 2 * size
    return index if index < size else 2 * size - 1 - index


@kernel
def _analyse_rows(image: np.ndarray, bands: np.ndarray, start: int, stop: int) -> None:
    height, width = image.shape
    columns = bands.shape[2]
    padded = np.empty((2, 2 * columns + _LEAD), np.float32)
    even, odd = np.empty(columns + 3, np.float32), np.empty(columns + 3, np.float32)
    source = np.empty(_TAPS, np.uint64)
    for row in range(start, stop):
        for tap in range(_TAPS):
            source[tap] = reflect(2 * row - _LEAD + tap, height)
        low, high = padded[0, _LEAD:], padded[1, _LEAD:]
        s0, s1, s2, s3, s4, s5, s6, s7 = source
        for taps, line in ((_LOW, low), (_HIGH, high)):
            t0, t1, t2, t3, t4, t5, t6, t7 = taps
            for x in range(width):
                line[x] = (
                    t0 * image[s0, x] + t1 * image[s1, x] + t2 * image[s2, x] + t3 * image[s3, x]
                ) + (t4 * image[s4, x] + t5 * image[s5, x] + t6 * image[s6, x] + t7 * image[s7, x])
        for half in range(2):
            line = padded[half]
            for x in range(_LEAD):
                line[x] = line[_LEAD + reflect(x - _LEAD, width)]
            for x in range(_LEAD + width, line.size):
                line[x] = line[_LEAD + reflect(x - _LEAD, width)]
            for x in range(even.size):
                even[x], odd[x] = line[2 * x], line[2 * x + 1]
            smooth, detail = bands[half, row], bands[half + 2, row]
            for x in range(columns):
                a = b = np.float32(0)
                for tap in range(4):
                    a += _LOW[2 * tap] * even[x + tap] + _LOW[2 * tap + 1] * odd[x + tap]
                    b += _HIGH[2 * tap] * even[x + tap] + _HIGH[2 * tap + 1] * odd[x + tap]
                smooth[x], detail[x] = a, b


@kernel
def _synthesise_rows(bands: np.ndarray, image: np.ndarray, start: int, stop: int) -> None:
    columns, width = bands.shape[2], image.shape[1]
    halves = np.empty((2, columns), np.float32)
    pairs = (width + 1) // 2
    woven = np.empty(2 * pairs, np.float32)
    for row in range(start, stop):
        top, phase = row // 2, row % 2
        l0, l1, l2, l3 = _LOW[phase::2]
        h0, h1, h2, h3 = _HIGH[phase::2]
        for half in range(2):
            low, high, line = bands[2 * half, top:], bands[2 * half + 1, top:], halves[half]
            for x in range(columns):
                line[x] = (l3 * low[0, x] + l2 * low[1, x] + l1 * low[2, x] + l0 * low[3, x]) + (
                    h3 * high[0, x] + h2 * high[1, x] + h1 * high[2, x] + h0 * high[3, x]
                )
        smooth, detail = halves[0], halves[1]
        for x in range(pairs):
            a = b = np.float32(0)
            for tap in range(4):
                a += _LOW[6 - 2 * tap] * smooth[x + tap] + _HIGH[6 - 2 * tap] * detail[x + tap]
                b += _LOW[7 - 2 * tap] * smooth[x + tap] + _HIGH[7 - 2 * tap] * detail[x + tap]
            woven[2 * x], woven[2 * x + 1] = a, b
        out = image[row]
        for x in range(width):
            out[x] = woven[x]
