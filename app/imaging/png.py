"""PNG, through libpng, which keeps all 16 bits of a colour image."""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

import imagecodecs

from app.imaging import hints, samples
from app.imaging.types import ImageHeader, corrupt, truncated
from app.prnu.photo import Photo

_PALETTE = 3
_HEAD_BYTES = 1 << 16


def read_header(path: Path) -> ImageHeader:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if len(head) < 33:
        raise truncated("PNG")
    if head[12:16] != b"IHDR" or zlib.crc32(head[12:29]) != int.from_bytes(head[29:33]):
        raise corrupt("PNG", "its header is missing or fails its checksum")
    width, height, bits, colour_type = struct.unpack_from(">IIBB", head, 16)
    frames = next((int.from_bytes(body[:4]) for kind, body in _chunks(head) if kind == b"acTL"), 1)
    return ImageHeader("PNG", width, height, 8 if colour_type == _PALETTE else bits, frames)


def decode(path: Path) -> Photo:
    data = path.read_bytes()
    chunks = dict(_chunks(data))
    try:
        pixels = imagecodecs.png_decode(data)
    except imagecodecs.PngError as error:
        raise (corrupt("PNG", error) if b"IEND" in chunks else truncated("PNG")) from error
    return Photo(samples.without_alpha(pixels), hints.from_exif(bytes(chunks.get(b"eXIf", b""))))


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    position, kind = 8, b""
    while position + 8 <= len(data) and kind != b"IEND":
        length, kind = struct.unpack_from(">I4s", data, position)
        if not kind.isalpha():
            return
        yield kind, memoryview(data)[position + 8 : position + 8 + length]
        position += length + 12
