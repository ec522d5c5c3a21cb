"""A JPEG's structure: the segments before the first scan, and the scans."""

import re
import struct
from dataclasses import dataclass
from typing import BinaryIO

from app.imaging.types import corrupt, truncated

DQT, SOS, EOI, APP0, APP1, APP14 = 0xDB, 0xDA, 0xD9, 0xE0, 0xE1, 0xEE
FRAME_MARKERS = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_WITHOUT_LENGTH = frozenset({0x00, 0x01, 0xFF, *range(0xD0, 0xD9)})
_MARKER_AFTER_SCAN = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")
# Far above any real file. They keep a header check quick whatever the file holds.
_MAX_SEGMENTS = 10_000
_MAX_STRAY_BYTES = 1 << 20


@dataclass(frozen=True)
class Frame:
    marker: int
    bits: int
    height: int
    width: int
    channels: int
    luminance_table: int

    @property
    def progressive(self) -> bool:
        return self.marker & 3 == 2


@dataclass(frozen=True)
class Preamble:
    """Segments as (marker, payload), ending with the first scan's header."""

    segments: list[tuple[int, bytes]]
    scan_start: int

    @property
    def frame(self) -> Frame:
        for marker, payload in self.segments:
            if marker in FRAME_MARKERS and len(payload) >= 9:
                return Frame(marker, *struct.unpack_from(">BHHBxxB", payload))
        raise corrupt("JPEG", "it has no frame header")

    def find(self, marker: int, prefix: bytes) -> bytes | None:
        found = (data for kind, data in self.segments if kind == marker and data.startswith(prefix))
        return next(found, None)


@dataclass(frozen=True)
class Scans:
    """``end`` is where the first picture's end marker is, whatever follows it in the file."""

    headers: list[bytes]
    end: int | None

    def cover(self, frame: Frame) -> bool:
        """Tell whether a progressive picture's scans reach the last bit of every coefficient."""
        finished = {
            (channel, coefficient)
            for header in self.headers
            if len(header) >= 6 and header[-1] & 15 == 0
            for channel in header[1:-3:2]
            for coefficient in range(header[-3], header[-2] + 1)
        }
        return len(finished) >= 64 * frame.channels


def read_scans(data: bytes, preamble: Preamble) -> Scans:
    headers, position = [preamble.segments[-1][1]], preamble.scan_start
    while found := _MARKER_AFTER_SCAN.search(data, position):
        marker, start = found[0][1], found.end()
        if marker == EOI:
            return Scans(headers, found.start())
        position = start + int.from_bytes(data[start : start + 2])
        if marker == SOS:
            headers.append(data[start + 2 : position])
    return Scans(headers, None)


def read_preamble(file: BinaryIO) -> Preamble:
    """Walk the segments without interpreting metadata, skipping stray bytes as libjpeg does."""
    segments: list[tuple[int, bytes]] = []
    file.seek(2)
    previous = stray_bytes = 0
    while len(segments) < _MAX_SEGMENTS and stray_bytes < _MAX_STRAY_BYTES:
        marker = _read(file, 1)[0]
        if previous != 0xFF or marker in _WITHOUT_LENGTH:
            previous = marker
            stray_bytes += 1
            continue
        if marker == EOI:
            break
        length = int.from_bytes(_read(file, 2))
        segments.append((marker, _read(file, max(length - 2, 0))))
        if marker == SOS:
            return Preamble(segments, file.tell())
        previous = 0
    raise corrupt("JPEG", "it holds no picture data")


def _read(file: BinaryIO, count: int) -> bytes:
    data = file.read(count)
    if len(data) < count:
        raise truncated("JPEG")
    return data
