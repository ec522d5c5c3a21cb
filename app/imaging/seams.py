"""Find where a JPEG's blocks stop continuing the picture above them.

JPEG has no checksum, and almost any bytes decode to blocks. But after lost, repeated or foreign
data, the blocks have the wrong place and brightness, which leaves a seam as long as a whole row.
"""

import numpy as np

_CELL = 8
_SHARPER_BY = 2.0
_BROKEN_SHARE = 0.25
# Damage in the last row leaves a shorter seam, which must be plainer to count.
_TAIL_CELLS, _BROKEN_SHARE_OF_TAIL = 16, 0.8


def rows_above_seam(grey: np.ndarray, band_rows: int, coarseness: float) -> int | None:
    """Return how many rows lie safely above the first seam, or None if there is none.

    Blocks are coded in bands of ``band_rows``. Compression alone makes steps up to ``coarseness``.
    """
    edges = np.arange(band_rows, len(grey) - 1, band_rows)
    cells = grey.shape[1] // _CELL
    if not (len(edges) and cells):
        return None
    lines = grey[edges[:, None] + np.arange(-2, 2), : cells * _CELL].astype(np.int16)
    steps = np.abs(np.diff(lines, axis=1)).reshape(len(edges), 3, cells, _CELL).mean(axis=3)
    above, across, below = steps.swapaxes(0, 1)
    broken = across > _SHARPER_BY * (above + below) / 2 + coarseness
    broken[(np.ptp(lines, axis=2) <= 2).any(axis=1)] = False  # The edge of a plain bar.
    # In coding order, a seam runs from the damage to the place below it in the next band.
    total = np.concatenate([[0], np.cumsum(broken)])
    starts = np.flatnonzero(total[cells:] - total[:-cells] > _BROKEN_SHARE * cells)
    if len(starts):
        return int(starts[0]) // cells * band_rows
    if broken.ravel()[-_TAIL_CELLS:].mean() > _BROKEN_SHARE_OF_TAIL:
        return int(edges[-1]) - band_rows
    return None
