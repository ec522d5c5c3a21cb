"""A PDF's picture as a file. A JPEG is one already, and bare samples get a header, unchanged."""

import io
import struct
import zlib
from typing import Any

import numpy as np
import tifffile
from pypdf.generic import StreamObject

from app.containers.entries import damaged, not_read
from app.containers.limits import Budget

_WHOLE_FILES = (["/DCTDecode"], ["/JPXDecode"])
_CHANNELS = {"/DeviceGray": 1, "/CalGray": 1, "/DeviceRGB": 3, "/CalRGB": 3, "/DeviceCMYK": 4}
_PHOTOMETRIC = {1: "minisblack", 3: "rgb", 4: "separated"}
_PNG_COLOUR_TYPES = {1: 0, 3: 2}
_FIRST_PNG_PREDICTOR = 10


def as_file(stream: StreamObject, budget: Budget) -> bytes:
    filters = _listed(stream, "/Filter")
    if filters[-1:] in _WHOLE_FILES:
        return _decoded(stream, budget)
    width, height, bits = (_number(stream, n) for n in ("/Width", "/Height", "/BitsPerComponent"))
    channels = _channels(stream)
    if bits not in (8, 16) or channels not in _PHOTOMETRIC:
        raise not_read(
            "a picture in a palette, in special inks or of few levels",
            "Ask for the original photo.",
        )
    options = next(iter(_listed(stream, "/DecodeParms")), None)
    stated = [_number(options, name) for name in ("/Columns", "/Colors", "/BitsPerComponent")]
    if (
        filters == ["/FlateDecode"]
        and channels in _PNG_COLOUR_TYPES
        and _number(options, "/Predictor") >= _FIRST_PNG_PREDICTOR
        and [stated[0], stated[1] or 1, stated[2] or 8] == [width, channels, bits]
    ):
        budget.charge(size=len(stream._data))
        return _png(stream._data, width, height, bits, channels)
    data, count = _decoded(stream, budget), width * height * channels
    if not 0 < count * bits // 8 <= len(data):
        raise damaged("the picture has fewer samples than its size needs")
    samples = np.frombuffer(data, f">u{bits // 8}", count).reshape(height, width, channels)
    tifffile.imwrite(
        file := io.BytesIO(),
        samples[..., 0] if channels == 1 else samples,
        photometric=_PHOTOMETRIC[channels],
        metadata=None,
        software=False,
    )
    return file.getvalue()


def _decoded(stream: StreamObject, budget: Budget) -> bytes:
    data = stream.get_data()
    budget.charge(size=len(data))
    return data


def _png(compressed: bytes, width: int, height: int, bits: int, channels: int) -> bytes:
    """Such a stream is a PNG's own data, which pypdf would take a minute to unfilter."""
    header = struct.pack(">IIBB3x", width, height, bits, _PNG_COLOUR_TYPES[channels])
    chunks = (b"IHDR" + header, b"IDAT" + compressed, b"IEND")
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4) for chunk in chunks
    )


def _channels(stream: StreamObject) -> int:
    family, *details = _listed(stream, "/ColorSpace") or [""]
    return _number(details[0], "/N") if family == "/ICCBased" else _CHANNELS.get(family, 0)


def _listed(stream: StreamObject, key: str) -> list[Any]:
    if key not in stream:
        return []
    value = stream[key]
    return [each.get_object() for each in value] if isinstance(value, list) else [value]


def _number(dictionary: Any, key: str) -> int:
    return int(dictionary[key]) if isinstance(dictionary, dict) and key in dictionary else 0
