"""The outer boxes of a HEIF file, as HEIC and AVIF both are."""

import struct
from pathlib import Path

from app.imaging.types import truncated

_PICTURE_BOXES = {b"meta", b"mdat"}
_MAX_BOXES = 1_000


def check_complete(path: Path, format_name: str) -> None:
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
        raise truncated(format_name)
