"""A JPEG's structure: the segments before the first scan, and the scans."""

import re
import struct
from dataclasses import dataclass
from typing import BinaryIO

from app.imaging.types import corrupt, truncated

DQT, SOS, EOI, APP0, APP1, APP14 = 0xDB, 0xDA, 0xD9, 0xE0, 0xE1, 0xEE
DHT, DRI, RST0, SOI = 0xC4, 0xDD, 0xD0, 0xD8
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
    band_rows: int  # The height of the groups of blocks that are coded together.

    @property
    def arithmetic(self) -> bool:
        return bool(self.marker & 8)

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
                samplings = payload[7::3] if payload[5] > 1 else b"\x11"
                band_rows = 8 * max(1, *(sampling & 15 for sampling in samplings))
                bits, height, width, channels, table = struct.unpack_from(">BHHBxxB", payload)
                return Frame(marker, bits, height, width, channels, table, band_rows)
        raise corrupt("JPEG", "it has no frame header")

    @property
    def has_one_scan(self) -> bool:
        frame, header = self.frame, self.segments[-1][1]
        return not frame.progressive and len(header[1:-3:2]) >= frame.channels

    def favours_empty_blocks(self) -> bool:
        """Tell whether the Huffman code of all zeros means "no more detail in this block"."""
        first_symbols = []
        for marker, payload in self.segments:
            while marker == DHT and len(payload) > 17:
                if payload[0] == 0x10:  # The table for luminance detail.
                    first_symbols.append(payload[17])
                payload = payload[17 + sum(payload[1:17]) :]
        return first_symbols[-1:] == [0]

    def find(self, marker: int, prefix: bytes) -> bytes | None:
        found = (data for kind, data in self.segments if kind == marker and data.startswith(prefix))
        return next(found, None)


@dataclass(frozen=True)
class Scans:
    """The first picture's scans, whatever follows them in the file."""

    headers: list[bytes]
    complete: bool  # Whether the headers promise the last bit of every coefficient.
    has_restarts: bool
    last_start: int
    end: int | None  # Where a marker ends the last scan's data.
    closed: bool  # Whether the end marker follows.


def read_scans(data: bytes, preamble: Preamble) -> Scans:
    frame, headers = preamble.frame, [preamble.segments[-1][1]]
    intervals = [payload for marker, payload in preamble.segments if marker == DRI]
    finished = _finished_by(headers[0], frame)
    position = last_start = preamble.scan_start
    end, closed = None, False
    for _ in range(_MAX_SEGMENTS):
        if not (found := _MARKER_AFTER_SCAN.search(data, position)):
            break
        marker, start = found[0][1], found.end()
        complete = len(finished) >= 64 * frame.channels
        # Once the last scan has ended, only segments that abut can belong to this picture.
        if complete and end is not None and data[position : found.start()].strip(b"\xff"):
            break
        end = found.start() if end is None else end
        position = start + int.from_bytes(data[start : start + 2])
        closed = marker == EOI
        if marker in (EOI, SOI) or position > len(data):
            break
        if marker == DRI and not complete:
            intervals.append(data[start + 2 : position])
        if marker == SOS and not complete:
            headers.append(data[start + 2 : position])
            finished |= _finished_by(headers[-1], frame)
            last_start, end = position, None
    has_restarts = bool(intervals) and any(intervals[-1])
    complete = len(finished) >= 64 * frame.channels
    return Scans(headers, complete, has_restarts, last_start, end, closed)


def _finished_by(header: bytes, frame: Frame) -> set[tuple[int, int]]:
    """Return each (channel, coefficient) whose last bit a scan holds."""
    channels = header[1:-3:2]
    if not frame.progressive:
        # Some writers give every channel one identifier, so count them by place as well.
        return {(256 * at + channel, k) for at, channel in enumerate(channels) for k in range(64)}
    if len(header) < 6 or header[-1] & 15:
        return set()
    return {(channel, k) for channel in channels for k in range(header[-3], header[-2] + 1)}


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
