"""JPEG and MPO, through libjpeg-turbo.

Lenient decoders paint over missing or damaged data. Here every warning of the decoder stops it,
and only quirks known to leave the pixels intact are tidied away for a second attempt.
"""

import io
import re
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np
import simplejpeg
from PIL import JpegImagePlugin

from app.imaging import hints, jpeg_tables, samples
from app.imaging.jpeg_markers import (
    APP0,
    APP1,
    APP14,
    SOS,
    Frame,
    Preamble,
    read_preamble,
    read_scans,
)
from app.imaging.types import ImageHeader, corrupt, truncated, unsupported
from app.prnu.photo import Photo

_END = b"\xff\xd9"
_COLOURSPACES = {1: "GRAY", 3: "RGB", 4: "CMYK"}
_DCT_FRAMES = {0xC0, 0xC1, 0xC2, 0xC9, 0xCA}
_SPARE_BYTES = re.compile(r"(\d+) extraneous bytes before marker 0xd[0-79]")
# Some encoders flush a whole word at the end of a scan. More than that means lost blocks.
_MAX_SPARE_BYTES = 8


def read_header(path: Path) -> ImageHeader:
    with path.open("rb") as file:
        frame = read_preamble(file).frame
    if frame.marker not in _DCT_FRAMES:
        raise unsupported("a lossless or hierarchical JPEG")
    if frame.bits != 8 or frame.channels not in _COLOURSPACES:
        raise unsupported(f"a JPEG with {frame.channels} channels of {frame.bits} bits")
    return ImageHeader("JPEG", frame.width, frame.height, frame.bits)


def decode(path: Path) -> Photo:
    data = path.read_bytes()
    preamble = read_preamble(io.BytesIO(data))
    if preamble.frame.progressive and not read_scans(data, preamble).cover(preamble.frame):
        raise truncated("JPEG")  # Cut between two scans, it would decode to a blurred picture.
    try:
        pixels = _decode(data, preamble.frame, strict=True)
    except ValueError:
        pixels = _decode_tidied(data, preamble)
    found = hints.from_exif(preamble.find(APP1, b"Exif\0"))
    table = jpeg_tables.read_table(preamble.segments, preamble.frame.luminance_table)
    return Photo(pixels, replace(found, jpeg_table=table, jpeg_quality=jpeg_tables.quality(table)))


def _decode(data: bytes, frame: Frame, *, strict: bool) -> np.ndarray:
    pixels = simplejpeg.decode_jpeg(data, _COLOURSPACES[frame.channels], strict=strict)
    if frame.channels == 4:
        return samples.cmyk_to_rgb(np.invert(pixels, out=pixels))  # Adobe stores inks inverted.
    return samples.without_alpha(pixels)


def _decode_tidied(data: bytes, preamble: Preamble) -> np.ndarray:
    frame = preamble.frame
    end = read_scans(data, preamble).end
    # Zero padding decodes as picture data, so the picture must be complete without most of it.
    scans = data[preamble.scan_start : end]
    scans = scans[: len(scans.rstrip(b"\0")) + 2]
    tidied = _tidy_preamble(preamble) + scans + _END
    try:
        return _decode(tidied, frame, strict=True)
    except ValueError as error:
        complaint = str(error)
    if end is None:
        raise truncated("JPEG")
    if "subsampling" in complaint:  # A legal layout that the TurboJPEG interface has no name for.
        return samples.from_pillow(JpegImagePlugin.JpegImageFile(io.BytesIO(tidied)))
    if (spare := _SPARE_BYTES.search(complaint)) and int(spare[1]) <= _MAX_SPARE_BYTES:
        return _decode(tidied, frame, strict=False)
    if "premature end" in complaint.lower():
        raise truncated("JPEG")
    raise corrupt("JPEG", complaint.rpartition(": ")[2])


def _tidy_preamble(preamble: Preamble) -> bytes:
    """Write the segments again without stray bytes, or metadata that has no say in the pixels."""
    parts = [b"\xff\xd8"]
    for marker, payload in preamble.segments:
        if marker == APP0 and payload.startswith(b"JFIF\0"):
            payload = b"JFIF\0\x01\x01\0\0\x01\0\x01\0\0"
        elif marker >= APP0 and marker != APP14:
            continue
        elif marker == SOS and not preamble.frame.progressive:
            payload = payload[:-3] + b"\0\x3f\0"  # Some phones leave these unused fields zero.
        parts.append(struct.pack(">BBH", 0xFF, marker, len(payload) + 2) + payload)
    return b"".join(parts)
