"""A second denoiser, in 8 px blocks of cosines. It keeps more of a faint sensor's noise."""

import numpy as np
from scipy import fft

from app.prnu.compute.threads import in_parallel

_SIGMA = 5.0
_PLACINGS = [(down, (3 * down + 1) % 8) for down in range(8)]
# A tile's blocks stay in cache through all the placings.
_TILE_ROWS, _TILE_COLUMNS = 128, 512
_COSINES = fft.dct(np.eye(8, dtype=np.float32), norm="ortho", axis=0)
# A block's mean is no noise.
_BASIS = np.kron(_COSINES, _COSINES)[1:]


def block_noise(grey: np.ndarray, scene: np.ndarray) -> np.ndarray:
    """Keep each frequency of each block as far as a guess at the ``scene`` lacks it."""
    height, width = grey.shape
    padded = [np.pad(each, (8, 16), "reflect") for each in (grey, scene)]
    noise = np.empty_like(grey)

    def fill(corner: tuple[int, int]) -> None:
        top, left = corner
        out = noise[top : top + _TILE_ROWS, left : left + _TILE_COLUMNS]
        rows, columns = (-(-size // 8) + 1 for size in out.shape)
        around = np.s_[top : top + 8 * rows + 8, left : left + 8 * columns + 8]
        total = _summed(np.array([each[around] for each in padded]), rows, columns)
        out[:] = total[8 : 8 + len(out), 8 : 8 + out.shape[1]] / np.float32(len(_PLACINGS))

    tops, lefts = range(0, height, _TILE_ROWS), range(0, width, _TILE_COLUMNS)
    in_parallel(fill, [(top, left) for top in tops for left in lefts])
    return noise


def _summed(both: np.ndarray, rows: int, columns: int) -> np.ndarray:
    total = np.zeros_like(both[0])
    for top, left in _PLACINGS:
        grid = np.s_[..., top : top + 8 * rows, left : left + 8 * columns]
        blocks = both[grid].reshape(2, rows, 8, columns, 8).swapaxes(2, 3).reshape(2, -1, 64)
        own, guess = blocks @ _BASIS.T
        own /= 1 + np.square(guess / _SIGMA)
        total[grid] += (
            (own @ _BASIS).reshape(rows, columns, 8, 8).swapaxes(1, 2).reshape(8 * rows, -1)
        )
    return total
