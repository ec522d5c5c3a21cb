"""Find what pictures visibly share: a watermark, a stamp, a logo, a caption or a frame.

Such a mark is in their noise too, and agrees as a sensor would. But it also agrees in detail coarse
and strong enough to see, where a sensor barely does. Every grid here has a cell for each block.
"""

import numpy as np
from scipy import ndimage

from app.prnu.signal.view import BLOCK, STEP, high_pass, view_of

# In grey levels. Fainter detail may be the sensor's own noise, or its dust.
_VISIBLE_CONTRAST = 1.0
# Where a mark is known to be, its faintest parts are worth the loss of some of that noise.
_FAINT_CONTRAST = 0.4
# Correlations over three blocks a side. Two scenes reach the second only where edges cross.
_SHARED, _PLAINLY_SHARED = 0.22, 0.4
# Those crossings are as often negative, which shows how many to expect.
_LEAST_BLOCKS, _CROSSINGS_ALLOWED = 30, 6
# The denoiser can carry a strong mark this many blocks further.
_MOST_BLEED, _BLEED_Z = 3, 2.0


def visibility(view: np.ndarray) -> np.ndarray:
    """Return nearly 0 where a block shows nothing, and nearly 1 where it shows much."""
    power = block_means(np.square(high_pass(view)))
    return np.asarray(power / (power + np.float32(_VISIBLE_CONTRAST**2)))


def visible_detail(view: np.ndarray, *, faint: bool = False) -> np.ndarray:
    return levelled(high_pass(view), _FAINT_CONTRAST if faint else _VISIBLE_CONTRAST)


def levelled(detail: np.ndarray, floor: float) -> np.ndarray:
    """Make ``detail`` evenly strong wherever it is well above ``floor``."""
    gain = 1 / np.sqrt(block_means(np.square(detail)) + np.float32(floor**2))
    (height, width), cell = detail.shape, BLOCK // STEP
    return np.asarray(detail * gain.repeat(cell, 0).repeat(cell, 1)[:height, :width])


def block_means(values: np.ndarray) -> np.ndarray:
    """Average something of a view's size over each block."""
    return view_of(values, BLOCK // STEP)


def agreement(one: np.ndarray, other: np.ndarray, live: np.ndarray | None = None) -> np.ndarray:
    """Correlate two pictures' ``visible_detail`` around each block, less what they share all over.

    A strong sensor agrees a little everywhere, even in this band.
    """
    products = block_means(one * other)
    live = np.ones(products.shape, bool) if live is None else live
    usual = max(0.0, float(np.quantile(ndimage.uniform_filter(products, 3)[live], 0.25)))
    return np.asarray(ndimage.uniform_filter((products - usual) * live, 3))


def is_unmistakable(agreeing: np.ndarray) -> bool:
    crossings = np.sum(agreeing < -_PLAINLY_SHARED)
    return bool(np.sum(agreeing > _PLAINLY_SHARED) > _LEAST_BLOCKS + _CROSSINGS_ALLOWED * crossings)


def shared_blocks(agreeing: np.ndarray) -> np.ndarray:
    """The denoiser spreads a mark's edges, so the blocks around it go too."""
    return widened(agreeing > _SHARED)


def with_its_bleed(cells: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    """Widen a mask while the blocks beside it still outscore those beyond."""
    for _ in range(_MOST_BLEED):
        wider = widened(cells)
        if excess_z(blocks[wider & ~cells], blocks[widened(wider, 2) & ~wider]) < _BLEED_Z:
            break
        cells = wider
    return cells


def excess_z(some: np.ndarray, rest: np.ndarray, times: float = 2) -> float:
    """Return how far ``some`` blocks score above so many ``times`` the ``rest``."""
    excess = some - times * max(0.0, rest.mean() if rest.size else 0.0)
    return float(excess.sum() / (np.linalg.norm(excess) + 1e-30))


def widened(cells: np.ndarray, by: int = 1) -> np.ndarray:
    return np.asarray(ndimage.maximum_filter(cells, 2 * by + 1))
