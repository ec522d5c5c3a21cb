"""HEIC, through libheif, which applies the container's rotation and mirroring.

Every search covers quarter-turns but not every one covers mirroring, so that is undone here.
"""

import struct
from pathlib import Path

import numpy as np
import pillow_heif

from app.imaging import hints, samples
from app.imaging.types import ImageHeader, truncated
from app.prnu.photo import Photo

_PICTURE_BOXES = {b"meta", b"mdat"}
_MAX_BOXES = 1_000


def read_header(path: Path) -> ImageHeader:
    _check_complete(path)
    with path.open("rb") as file:
        image = pillow_heif.open_heif(file, convert_hdr_to_8bit=False)
        width, height = image.size
        return ImageHeader("HEIC", width, height, image.info["bit_depth"], len(image))


def decode(path: Path) -> Photo:
    with path.open("rb") as file:
        container = pillow_heif.open_heif(file, convert_hdr_to_8bit=False, hdr_to_16bit=False)
        image = container[container.primary_index]
        shown = np.asarray(image)[:, : image.size[0]]
    pixels = samples.without_alpha(shown[:, ::-1] if _is_mirrored(image) else shown)
    bits = image.info["bit_depth"] if pixels.itemsize == 2 else 8
    return Photo(samples.at_full_range(pixels, bits), hints.from_exif(image.info.get("exif")))


def _is_mirrored(image: pillow_heif.HeifImage) -> bool:
    # pillow-heif has no public view of the transformations.
    return sum(kind == "imir" for kind, *_ in image._c_image.transformations) % 2 == 1


def _check_complete(path: Path) -> None:
    size, position = path.stat().st_size, 0
    missing = set(_PICTURE_BOXES)
    with path.open("rb") as file:
        for _ in range(_MAX_BOXES):
            file.seek(position)
            head = file.read(16)
            if len(head) < 8:
                break
            length, kind = struct.unpack_from(">I4s", head)
            if length == 1:
                length = int.from_bytes(head[8:])
            position = position + length if length else size
            if position > size:
                break
            missing.discard(kind)
    if missing:
        raise truncated("HEIC")
