"""BMP, through Pillow's plug-in. Unlike ``Image.open``, that has no size limit of its own."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PIL.BmpImagePlugin import BmpImageFile

from app.imaging import samples
from app.imaging.types import ImageHeader, truncated, unsupported
from app.prnu.photo import Photo


def read_header(path: Path) -> ImageHeader:
    with _opened(path) as image:
        return ImageHeader("BMP", image.width, image.height, 1 if image.mode == "1" else 8)


def decode(path: Path) -> Photo:
    with _opened(path) as image:
        return Photo(samples.from_pillow(image))


@contextmanager
def _opened(path: Path) -> Iterator[BmpImageFile]:
    with path.open("rb") as file:
        try:
            yield BmpImageFile(file)
        except (OSError, ValueError) as error:
            complaint = str(error).lower()
            if "truncated" in complaint or "not enough image data" in complaint:
                raise truncated("BMP") from error
            if "unsupported" in complaint:
                raise unsupported("a BMP with an unusual compression or layout") from error
            raise
