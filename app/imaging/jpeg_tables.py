"""A JPEG's quantisation tables, and the quality that they stand for."""

from collections.abc import Iterable

from PIL.JpegImagePlugin import zigzag_index

from app.imaging.jpeg_markers import DQT

# The example luminance table of the JPEG standard (Annex K), which libjpeg scales by quality.
_EXAMPLE_TABLE = (
    *(16, 11, 10, 16, 24, 40, 51, 61, 12, 12, 14, 19, 26, 58, 60, 55),
    *(14, 13, 16, 24, 40, 57, 69, 56, 14, 17, 22, 29, 51, 87, 80, 62),
    *(18, 22, 37, 56, 68, 109, 103, 77, 24, 35, 55, 64, 81, 104, 113, 92),
    *(49, 64, 78, 87, 103, 121, 120, 101, 72, 92, 95, 98, 112, 100, 103, 99),
)


def _table_sum(quality: int) -> int:
    percent = 5000 // quality if quality < 50 else 200 - 2 * quality
    return sum(min(255, max(1, (step * percent + 50) // 100)) for step in _EXAMPLE_TABLE)


_TABLE_SUMS = {quality: _table_sum(quality) for quality in range(1, 101)}


def read_table(segments: Iterable[tuple[int, bytes]], number: int) -> tuple[int, ...] | None:
    """Return the last table of that number, row by row. The file holds it in zigzag order."""
    found = None
    for marker, payload in segments:
        while marker == DQT and payload:
            width = 2 if payload[0] >> 4 else 1
            steps = payload[1 : 1 + 64 * width]
            if payload[0] & 15 == number and len(steps) == 64 * width:
                found = tuple(int.from_bytes(steps[at * width :][:width]) for at in zigzag_index)
            payload = payload[1 + 64 * width :]
    return found


def quality(table: tuple[int, ...] | None) -> int | None:
    """Return the libjpeg quality whose luminance table is as coarse as this one."""
    if table is None:
        return None
    total = sum(table)
    return min(_TABLE_SUMS, key=lambda quality: abs(_TABLE_SUMS[quality] - total))
