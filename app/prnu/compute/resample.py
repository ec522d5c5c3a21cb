"""Resize float32 images."""

import numpy as np
from PIL import Image

from app.prnu.photo import Shape

Box = tuple[float, float, float, float]


def resize(image: np.ndarray, shape: Shape, *, box: Box | None = None) -> np.ndarray:
    """Bring ``image``, or its ``box`` (left, top, right, bottom), to ``shape`` by Lanczos."""
    resized = Image.fromarray(image).resize((shape[1], shape[0]), Image.Resampling.LANCZOS, box)
    return np.array(resized, np.float32)


def shrink(image: np.ndarray, factor: float, *, at_most: int | None = None) -> np.ndarray:
    """Shrink ``image`` by exactly ``factor`` about its centre, keeping ``at_most`` px a side."""
    if factor == 1 and at_most is None:
        return image
    height, width = image.shape
    rows, columns = (min(at_most or size, int(size / factor + 1e-6)) for size in image.shape)
    top, left = max(0, height - rows * factor) / 2, max(0, width - columns * factor) / 2
    return resize(image, (rows, columns), box=(left, top, width - left, height - top))
