"""Judge a JPEG that the decoder does not vouch for: is it whole, and if not, what survives?"""

import re
from bisect import bisect_left

import numpy as np

from app.imaging import jpeg_tables
from app.imaging.jpeg_stream import Stream
from app.imaging.partial import DOUBTFUL_BYTES, NothingSurvives
from app.imaging.seams import rows_above_seam
from app.imaging.types import corrupt, truncated

_SPARE_BYTES = re.compile(r"(\d+) extraneous bytes before marker 0x(..)")
_OUT_OF_DATA = re.compile(r"premature end|marker 0xd9 instead of RST", re.IGNORECASE)
_FLUSHED_BYTES = 8  # Some encoders flush a whole word at the end of a scan or an interval.
# Foreign data in a progressive picture's last scan leaves no seam, only many bytes to spare.
_MAX_SPARE_IF_PROGRESSIVE = 4096
# An arithmetic coder leaves out its last bytes if they are zero: more of them after a plain area.
_IMPLIED_ZEROS, _IMPLIED_ZEROS_IF_PLAIN = 4, 64
_BYTES_TO_A_CHANCE_MARKER = 2048  # Random bytes hold a marker every 256 or so.
_UNLOCATED = "the place where its damage begins cannot be found"


def whole_picture(stream: Stream) -> np.ndarray:
    """Return the pixels if all of them are there, or raise the reason why not."""
    if stream.complaint:
        stream = stream.before_foreign_data()
    frame, closed = stream.preamble.frame, stream.scans.closed
    spare = _spare_bytes(stream)
    if spare is None:
        ran_out = _OUT_OF_DATA.search(stream.complaint) or not closed
        if ran_out or (frame.arithmetic and stream.settled_rows() < frame.height):
            raise truncated("JPEG")
        raise corrupt("JPEG", stream.complaint)
    doubtful = spare > _FLUSHED_BYTES or (not closed and (spare > 0 or frame.arithmetic))
    # The decoder gives one warning at most, and none when arithmetic-coded data runs out.
    if stream.settled_rows(_IMPLIED_ZEROS if frame.arithmetic else 0) < frame.height:
        may_end_plain = frame.arithmetic and closed
        if not may_end_plain or stream.settled_rows(_IMPLIED_ZEROS_IF_PLAIN) < frame.height:
            raise truncated("JPEG")
        doubtful = True
    pixels = stream.pixels()
    if doubtful and _rows_above_seam(stream, pixels) is not None:
        if closed and spare:
            raise corrupt("JPEG", "its picture breaks off and goes on with other data")
        raise truncated("JPEG")
    return pixels


def surviving_rows(stream: Stream) -> np.ndarray:
    """Return the rows at the top that are what the whole file would have given."""
    frame, several_scans = stream.preamble.frame, len(stream.scans.headers) > 1
    if several_scans and stream.earlier_scans().complaint:
        raise NothingSurvives("it is damaged in a pass that every row depends on")
    own = stream.before_foreign_data()
    if own.restarts:
        trusted, located = _sound_intervals(own), True
    else:
        trusted = own.cut(len(own.scan) - _doubtful_bytes(stream))
        located = _merely_ends(own) and not (several_scans and own is stream and own.scans.closed)
    pixels = trusted.pixels()[: trusted.settled_rows()]
    above_seam = _rows_above_seam(stream, pixels)
    if above_seam is None and (not located or len(pixels) == frame.height):
        raise NothingSurvives(_UNLOCATED)
    # The last rows of a band borrow colour from the next.
    rows = len(pixels) if above_seam is None else max(above_seam - 2, 0)
    return pixels[:rows]


def _spare_bytes(stream: Stream) -> int | None:
    """Return the count of unused bytes, or None if the decoder found something worse."""
    if not stream.complaint:
        return 0
    if not (found := _SPARE_BYTES.search(stream.complaint)):
        return None
    count, at_the_end = int(found[1]), found[2] == "d9"
    if count > _FLUSHED_BYTES and not at_the_end:
        return None
    if count > _MAX_SPARE_IF_PROGRESSIVE and stream.preamble.frame.progressive:
        return None
    # Only coded data follows 0xFF with a zero time after time. Those bytes are blocks left over.
    if count > _FLUSHED_BYTES and stream.scan[-count:].count(b"\xff\0") > 1:
        return None
    return count


def _merely_ends(stream: Stream) -> bool:
    frame = stream.preamble.frame
    if frame.arithmetic or not stream.complaint:
        return stream.settled_rows() < frame.height
    return bool(_OUT_OF_DATA.search(stream.complaint))


def _doubtful_bytes(stream: Stream) -> int:
    """Foreign data begins some way before the marker that gives it away."""
    stray_marker = stream.restarts or not (stream.scans.closed or stream.scans.end is None)
    return _BYTES_TO_A_CHANCE_MARKER if stray_marker else DOUBTFUL_BYTES


def _sound_intervals(stream: Stream) -> Stream:
    """Keep the restart intervals before the first whose data does not fit its blocks."""

    def is_faulty(end: int) -> bool:
        complaint = stream.cut(end).complaint
        return bool(complaint) and "0xd9 instead of RST" not in complaint

    ends = stream.restarts
    sound = bisect_left(ends, True, key=is_faulty) if is_faulty(ends[-1]) else len(ends)
    return stream.cut(ends[sound - 1] if sound else 0)


def _rows_above_seam(stream: Stream, pixels: np.ndarray) -> int | None:
    preamble = stream.preamble
    table = jpeg_tables.read_table(preamble.segments, preamble.frame.luminance_table) or (0,)
    grey = pixels if pixels.ndim == 2 else pixels[..., 1]
    return rows_above_seam(grey, preamble.frame.band_rows, coarseness=1 + table[0] / 4)
