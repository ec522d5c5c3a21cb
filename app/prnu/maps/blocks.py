"""Correlation scores that measure their own noise.

Residuals are neither white nor evenly strong, so no formula in their variances holds for every
camera. The scatter of the correlation between 16 px blocks needs no such assumption.
"""

import numpy as np

from app.prnu.maps.radial import Orientation, RadialMap, rigid_map
from app.prnu.maps.warp import block_correlations
from app.prnu.signal.view import BLOCK as BLOCK

_ENOUGH_BLOCKS = 1000


def signed_square(value: float) -> float:
    return float(value * abs(value))


def correlate(
    query: np.ndarray, reference: np.ndarray, mapping: RadialMap, *, every: int = 1
) -> np.ndarray:
    """Return each block's share of the z-score under ``mapping``. CPCE is their sum, squared."""
    return z_shares(block_correlations(query, reference, mapping, block=BLOCK, every=every))


def z_shares(sums: np.ndarray) -> np.ndarray:
    variance = null_variance(sums)
    return sums / np.sqrt(variance) if variance > 0 else np.zeros_like(sums)


def null_variance(sums: np.ndarray) -> float:
    """Estimate the variance that the total of block ``sums`` has when nothing matches."""
    variance = sums.var() * sums.size
    rows, columns = (size // 2 for size in sums.shape)
    if rows * columns >= _ENOUGH_BLOCKS:
        # Coarse noise ties neighbouring blocks together, which larger blocks allow for.
        merged = sums[: 2 * rows, : 2 * columns].reshape(rows, 2, columns, 2).sum(axis=(1, 3))
        variance = max(variance, merged.var() * merged.size)
    return float(variance)


def rigid_z(query: np.ndarray, reference: np.ndarray, orientation: Orientation) -> float:
    """Return the z-score with centre on centre and no distortion."""
    mapping = rigid_map(query.shape, reference.shape, orientation)
    return float(correlate(query, reference, mapping).sum())


def block_centres(grid_shape: tuple[int, ...], size: int = BLOCK) -> np.ndarray:
    """Return the (x, y) of every block's centre, a row each, in the order of ``ravel``."""
    return (np.indices(grid_shape)[::-1].reshape(2, -1).T + 0.5) * size - 0.5


def tile_sums(blocks: np.ndarray, tiles: int) -> np.ndarray:
    """Sum ``blocks`` over nearly square tiles, with at most ``tiles`` along the longer side."""
    side = max(blocks.shape) / tiles
    rows, columns = (
        np.linspace(0, size, max(1, min(size, round(size / side))), endpoint=False).round()
        for size in blocks.shape
    )
    return np.add.reduceat(np.add.reduceat(blocks, rows.astype(int), 0), columns.astype(int), 1)
