"""A small trace of one picture's own detail and noise, by which a copy of it can be known."""

import numpy as np
from scipy import ndimage

from app.prnu.compute.resample import resize
from app.prnu.compute.threads import kernel, over_rows
from app.prnu.signal.residual import as_rows

LONG_SIDE = 192
_STEPS_PER_SIGMA = 32
# In grey levels. Below the first there is only rounding, and above the second more than noise.
_LEAST_CONTRAST, _SCENE_CONTRAST = 0.05, 0.7
# At full size. A small photo's thumbnail has averaged little of it away.
_NOISE_CONTRAST = 8.0


def sketch(pixels: np.ndarray, sensor_side: float | None = None) -> np.ndarray:
    return sketch_and_scenery(pixels, sensor_side)[0]


def sketch_and_scenery(
    pixels: np.ndarray, sensor_side: float | None = None
) -> tuple[np.ndarray, float]:
    """Return a thumbnail's detail as int8, evenly strong, and the share of it that shows a scene.

    ``sensor_side`` is the sensor's long side in these pixels, if they are not its whole frame.
    """
    (height, width), (rows, scale) = pixels.shape[:2], as_rows(pixels)
    step = max(1.0, (sensor_side or max(height, width)) / LONG_SIDE)
    cell = max(1, min(int(step / 2), height, width))
    sums = np.zeros((-(-height // cell), -(-width // cell)), np.float32)
    over_rows(_green_means, len(sums), rows, rows.shape[1] // width, cell, sums)
    shape = max(2, round(height / step)), max(2, round(width / step))
    small = scale * resize(sums, shape, box=(0, 0, width / cell, height / cell))
    detail = small - ndimage.gaussian_filter(small, 1.0)
    power = ndimage.uniform_filter(detail**2, 5).clip(0)
    detail *= _STEPS_PER_SIGMA / np.sqrt(power + _LEAST_CONTRAST**2)
    return np.rint(detail).clip(-127, 127).astype(np.int8), float(
        np.mean(power > max(_SCENE_CONTRAST, _NOISE_CONTRAST / step) ** 2)
    )


@kernel
def _green_means(
    rows: np.ndarray, channels: int, cell: int, means: np.ndarray, start: int, stop: int
) -> None:
    width = rows.shape[1] // channels
    for band in range(start, stop):
        lines, columns = rows[band * cell : (band + 1) * cell], np.zeros(rows.shape[1], np.float32)
        for line in lines:
            for x in range(line.size):
                columns[x] += line[x]
        for x in range(means.shape[1]):
            left, right, total = x * cell, min(width, (x + 1) * cell), np.float32(0)
            for column in range(left, right):
                total += columns[column * channels + channels // 2]
            means[band, x] = total / (len(lines) * (right - left))
