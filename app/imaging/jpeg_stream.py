"""A JPEG's picture data without what surrounds it, to be cut short and decoded on trial."""

import io
import random
import re
import struct
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import simplejpeg
from PIL import JpegImagePlugin

from app.imaging import samples
from app.imaging.jpeg_markers import APP0, APP14, RST0, SOS, Frame, Preamble, Scans

COLOURSPACES = {1: "GRAY", 3: "RGB", 4: "CMYK"}
_END = b"\xff\xd9"
_RESTART = re.compile(rb"\xff[\xd0-\xd7]")
_ZEROS, _ERASED_FLASH = bytes(256), b"\xff" * 256
_TEXT = re.compile(rb"[\t\n\r -~]{256,}")
# The picture's last bytes may happen to look like the start of what follows them.
_ZEROS_KEPT, _TEXT_KEPT = 2, 24
_MAX_VALUES_IN_A_PLAIN_AREA = 8
_FILLERS = [bytes(random.Random(seed).choices(range(255), k=2048)) for seed in (1, 2)]


def decode(data: bytes, frame: Frame, *, strict: bool) -> np.ndarray:
    """When strict, the decoder's first warning is a ValueError."""
    pixels = simplejpeg.decode_jpeg(data, COLOURSPACES[frame.channels], strict=strict)
    if frame.channels == 4:
        return samples.cmyk_to_rgb(np.invert(pixels, out=pixels))  # Adobe stores inks inverted.
    return samples.without_alpha(pixels)


@dataclass(frozen=True)
class Stream:
    """``head`` runs to the header of the last scan, and ``scan`` is that scan's coded data."""

    preamble: Preamble
    scans: Scans
    head: bytes
    scan: bytes

    @classmethod
    def of(cls, data: bytes, preamble: Preamble, scans: Scans) -> "Stream":
        head = _tidy(preamble) + data[preamble.scan_start : scans.last_start]
        scan = data[scans.last_start : scans.end].rstrip(b"\xff")
        # Zero padding decodes as picture data, so the picture must be complete without most of it.
        return cls(preamble, scans, head, scan[: len(scan.rstrip(b"\0")) + _ZEROS_KEPT])

    def cut(self, length: int) -> "Stream":
        return replace(self, scan=self.scan[: max(length, 0)].rstrip(b"\xff"))

    def earlier_scans(self) -> "Stream":
        header_length = len(self.scans.headers[-1]) + 4
        return replace(self, head=self.head[:-header_length], scan=b"")

    def before_foreign_data(self) -> "Stream":
        """Stop at padding, text, or a restart marker that is out of turn."""
        ends = [len(self.scan), self.scan.find(_ERASED_FLASH)]
        if _ZEROS in self.scan and not self._zeros_code_plain_areas():
            ends.append(self.scan.find(_ZEROS) + _ZEROS_KEPT)
        ends += [
            text.start() + _TEXT_KEPT
            for text in _TEXT.finditer(self.scan)
            if len(set(text[0][_TEXT_KEPT:-_TEXT_KEPT])) > _MAX_VALUES_IN_A_PLAIN_AREA
        ]
        ends += [
            position
            for count, position in enumerate(self.restarts)
            if not self.scans.has_restarts or self.scan[position + 1] != RST0 + count % 8
        ]
        end = min(end for end in ends if end >= 0)
        return self if end == len(self.scan) else self.cut(end)

    @cached_property
    def restarts(self) -> list[int]:
        return [marker.start() for marker in _RESTART.finditer(self.scan)]

    @cached_property
    def complaint(self) -> str:
        """Return the decoder's first warning. It has none to give for an unusual chroma layout."""
        try:
            decode(self.head + self.scan + _END, self.preamble.frame, strict=True)
        except ValueError as error:
            return "" if _is_unusual_layout(error) else str(error).rpartition(": ")[2]
        return ""

    def pixels(self, filler: bytes = b"") -> np.ndarray:
        """Decode leniently, painting over whatever is missing."""
        data = self.head + self.scan + filler + _END
        try:
            return decode(data, self.preamble.frame, strict=False)
        except ValueError as error:
            if not _is_unusual_layout(error):
                raise
        return samples.from_pillow(JpegImagePlugin.JpegImageFile(io.BytesIO(data)))

    def settled_rows(self, implied_zeros: int = 0) -> int:
        """Count the top rows that come out the same whatever follows the data."""
        restart = bytes([0xFF, RST0 + len(self.restarts) % 8]) * self.scans.has_restarts
        one, other = (
            self.pixels(bytes(implied_zeros) + fill + restart + fill) for fill in _FILLERS
        )
        differing = (row for row in range(len(one)) if not np.array_equal(one[row], other[row]))
        return next(differing, len(one))

    def _zeros_code_plain_areas(self) -> bool:
        if self.preamble.frame.progressive:
            return self.scans.headers[-1][-3] == 0  # A scan of the blocks' mean levels.
        return self.preamble.favours_empty_blocks()


def _is_unusual_layout(error: ValueError) -> bool:
    """Some legal layouts have no name in the TurboJPEG interface."""
    return "subsampling" in str(error)


def _tidy(preamble: Preamble) -> bytes:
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
