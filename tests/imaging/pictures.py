"""A small synthetic picture, and the ways that software saves it."""

import io

import numpy as np
import pillow_heif
import tifffile
from PIL import Image

_rng = np.random.default_rng(0)
_rows, _columns = np.mgrid[:75, :101]
_ramps = np.dstack([_rows * 700, _columns * 500, (_rows + _columns) * 250])
DEEP = (_ramps + _rng.integers(0, 4000, _ramps.shape)).astype(np.uint16)
RGB = (DEEP >> 8).astype(np.uint8)
ALPHA = _rng.integers(0, 256, RGB.shape[:2], np.uint8)
IMAGE = Image.fromarray(RGB)


def saved(format, image=IMAGE, **options):
    buffer = io.BytesIO()
    if format == "HEIC":
        pillow_heif.from_pillow(image).save(buffer, **options)
    else:
        image.save(buffer, format, **options)
    return buffer.getvalue()


def tiff(*pages):
    """Write each (array, options) as a directory."""
    buffer = io.BytesIO()
    with tifffile.TiffWriter(buffer) as writer:
        for array, options in pages:
            writer.write(array, metadata=None, **options)
    return buffer.getvalue()


def by_pillow(content, mode="RGB"):
    return np.asarray(Image.open(io.BytesIO(content)).convert(mode))
