"""Check a file's header against the limits, and only then decode it."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

import numpy as np
from PIL import Image

from app.imaging import bmp, heic, jpeg, png, signatures, tiff, webp
from app.imaging.types import ImageError, ImageHeader, ImageLimits, corrupt
from app.prnu.photo import Photo


class _Reader(Protocol):
    def read_header(self, path: Path) -> ImageHeader: ...

    def decode(self, path: Path) -> Photo: ...


_READERS: dict[str, _Reader] = {
    "JPEG": jpeg,
    "PNG": png,
    "TIFF": tiff,
    "WebP": webp,
    "BMP": bmp,
    "HEIC": heic,
}
_DEFAULT_LIMITS = ImageLimits()


def inspect_image(path: Path, limits: ImageLimits = _DEFAULT_LIMITS) -> ImageHeader:
    """Read the header alone, and raise ``ImageError`` for whatever it shows to be wrong."""
    with path.open("rb") as file:
        format_name = signatures.identify(file.read(signatures.HEAD_BYTES))
    with _blaming_the_file(format_name):
        header = _READERS[format_name].read_header(path)
    _check_size(header, limits)
    return header


def decode_image(path: Path, limits: ImageLimits = _DEFAULT_LIMITS) -> Photo:
    """Return the stored pixels, C-contiguous and at full depth. EXIF orientation is not applied."""
    header = inspect_image(path, limits)
    with _blaming_the_file(header.format):
        photo = _READERS[header.format].decode(path)
    if photo.shape != (header.height, header.width):
        raise corrupt(header.format, "its picture is not the size that its header states")
    return photo


def thumbnail(path: Path, limits: ImageLimits = _DEFAULT_LIMITS, longest_side: int = 1024) -> bytes:
    """Return a JPEG of the pixels that are analysed, with no metadata, and never enlarged."""
    pixels = decode_image(path, limits).pixels
    rows, columns = pixels.shape[:2]
    scale = min(1, longest_side / max(rows, columns))
    size = max(1, round(columns * scale)), max(1, round(rows * scale))
    # Skipping pixels first keeps the copies small, and leaves enough to average over.
    step = max(1, int(1 / scale / 2))
    sparse = pixels[step // 2 :: step, step // 2 :: step]
    image = Image.fromarray((sparse >> 8).astype(np.uint8) if sparse.itemsize == 2 else sparse)
    buffer = io.BytesIO()
    image.resize(size, Image.Resampling.LANCZOS).save(buffer, "JPEG", quality=85)
    return buffer.getvalue()


def _check_size(header: ImageHeader, limits: ImageLimits) -> None:
    size = f"{header.width} × {header.height} pixels"
    if header.width * header.height > limits.max_pixels:
        raise ImageError(
            "image_too_large",
            f"The image is {size}, over the limit of {limits.max_pixels / 1e6:g} megapixels. "
            "Ask an administrator to raise the limit: shrinking a photo weakens its sensor noise.",
        )
    if min(header.width, header.height) < limits.min_side:
        raise ImageError(
            "image_too_small",
            f"The image is {size}, and each side needs at least {limits.min_side}. "
            "Submit the full-size original, not a thumbnail or preview.",
        )


@contextmanager
def _blaming_the_file(format_name: str) -> Iterator[None]:
    """Decoders raise all kinds on a damaged file. A fault of the machine is not the file's."""
    try:
        yield
    except (ImageError, MemoryError):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno is not None:
            raise
        raise corrupt(format_name, str(error) or type(error).__name__) from error
