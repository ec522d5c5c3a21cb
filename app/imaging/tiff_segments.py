"""A TIFF's strips or tiles, one by one. tifffile would fill missing ones with black."""

import math
from collections.abc import Iterator

import numpy as np
from tifffile import COMPRESSION, TiffPage

from app.imaging.partial import DOUBTFUL_BYTES
from app.imaging.types import ImageError, corrupt, truncated


def find_gap(page: TiffPage) -> tuple[ImageError, int] | None:
    offsets, counts = page.dataoffsets, page.databytecounts
    if min(len(offsets), len(counts)) < math.prod(page.chunked):
        return truncated("TIFF"), 0
    size = page.parent.filehandle.size
    if any(offset + count > size for offset, count in zip(offsets, counts, strict=False)):
        return truncated("TIFF"), _rows_present(page)
    if not (all(offsets) and all(counts)):
        return corrupt("TIFF", "part of the picture is missing"), _rows_present(page)
    return None


def decode_what_is_there(page: TiffPage) -> tuple[np.ndarray, int]:
    """Return planes by rows by columns by samples, and how many rows at the top are sound."""
    planes, rows = np.zeros(page.shaped, page.dtype)[:, 0], _rows_present(page)
    file = page.parent.filehandle
    for index, offset, count in _segments(page):
        plane, _, top, left, _ = page.decode(None, index)[1]
        if top >= rows:
            continue
        file.seek(offset)
        data = file.read(min(count, file.size - offset))
        if _is_plain_strips(page):
            data = data.ljust(min(count, _row_bytes(page) * page.imagelength), b"\0")
        try:
            segment = page.decode(data, index, jpegtables=page.jpegtables)[0]
        except (RuntimeError, ValueError):  # Each codec has an error of its own, under these.
            segment = None
        if segment is None:
            rows = top
            continue
        place = planes[plane, top : top + segment.shape[1], left : left + segment.shape[2]]
        place[:] = segment[0, : place.shape[0], : place.shape[1]]
    return planes, rows


def _rows_present(page: TiffPage) -> int:
    if min(len(page.dataoffsets), len(page.databytecounts)) < math.prod(page.chunked):
        return 0
    rows, size = page.imagelength, page.parent.filehandle.size
    for index, offset, count in _segments(page):
        if not (offset and count and offset + count <= size):
            top = page.decode(None, index)[1][2]
            if offset and count and _is_plain_strips(page):  # Often one strip is the whole picture.
                top += max(size - offset - DOUBTFUL_BYTES, 0) // _row_bytes(page)
            rows = min(rows, top)
    return int(rows)


def _segments(page: TiffPage) -> Iterator[tuple[int, int, int]]:
    indices = range(math.prod(page.chunked))
    return zip(indices, page.dataoffsets, page.databytecounts, strict=False)


def _is_plain_strips(page: TiffPage) -> bool:
    return page.compression == COMPRESSION.NONE and not page.is_tiled


def _row_bytes(page: TiffPage) -> int:
    return int(page.imagewidth * page.shaped[-1] * page.bitspersample + 7) // 8
