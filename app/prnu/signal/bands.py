"""Learn in which frequencies a camera keeps its sensor noise, from two halves of its references."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from app.prnu.compute.threads import in_parallel

_TILE = 256
# In cycles a pixel. Lower frequencies are too few to learn from.
_EDGES = np.array([0.02, 0.05, 0.085, 0.125, 0.17, 0.22, 0.28, 0.35, 0.43, 0.71])
_CENTRES = (_EDGES[:-1] + np.minimum(_EDGES[1:], 0.55)) / 2
# How far the best weights stray from one, camera by camera, before any evidence.
_PRIOR_SPREAD = 0.7
_WEIGHT_LIMITS = 0.15, 4.0
# A query may be noisier than the references were in a band that they have almost empty.
_NOISE_FLOOR = 0.3
_ENOUGH_TILES = 96
_BENEFIT_Z = 2.0


@dataclass(frozen=True)
class Bands:
    """A weight for each band, and the halves' score per megapixel before weighting.

    ``coverage`` has, for tiles over the frame, how well the halves agree there: 1 is as usual.
    """

    weights: np.ndarray
    agreement: float
    coverage: np.ndarray

    def gain(self, frequency: np.ndarray) -> np.ndarray:
        return np.interp(frequency, _CENTRES, self.weights).astype(np.float32)


def learn_bands(
    halves: list[np.ndarray], counts: list[float], *, sample: bool = False
) -> Bands | None:
    """Weight each band by its shared power, over the noise of a query and of the fingerprint.

    ``halves`` are sums of ``counts`` residuals. A ``sample`` of a strong pair is enough.
    """
    rows, columns = (size // _TILE for size in halves[0].shape)
    if not (rows and columns and all(counts)):
        return None
    every = max(1, rows * columns // _ENOUGH_TILES) if sample else 1
    bins, members = _band_members()

    def powers(row: int) -> np.ndarray:
        a, b = (
            fft.rfft2(
                half[row * _TILE : (row + 1) * _TILE, : columns * _TILE]
                .reshape(_TILE, columns, _TILE)
                .transpose(1, 0, 2)
            ).reshape(columns, -1)[:, bins]
            / np.float32(count)
            for half, count in zip(halves, counts, strict=True)
        )
        pairs = (a, b), (a, a), (b, b)
        return np.array([(x.real * y.real + x.imag * y.imag) @ members for x, y in pairs], float)

    cross, power_a, power_b = np.concatenate(in_parallel(powers, range(0, rows, every)), axis=1)
    sizes = members.sum(axis=0)
    tile_variance = power_a * power_b / (2 * sizes) + 1e-30
    # Two photos of one scene agree too, but in a few places only.
    z = cross / np.sqrt(tile_variance)
    spread = 2.5 * np.maximum(1.48 * np.median(np.abs(z - np.median(z, axis=0)), axis=0), 1)
    z = z.clip(np.median(z, axis=0) - spread, np.median(z, axis=0) + spread)
    shared, variance = (z * np.sqrt(tile_variance)).sum(axis=0), tile_variance.sum(axis=0)
    megapixels = len(cross) * _TILE**2 / 1e6 * sizes.sum() / (_TILE**2 / 2)
    agreement = max(shared.sum(), 0) ** 2 / variance.sum() / megapixels

    signal = np.maximum(shared, 0) / sizes
    noise = (power_a + power_b - 2 * cross).sum(axis=0) / sizes / (1 / counts[0] + 1 / counts[1])
    query = signal + noise + _NOISE_FLOOR * np.average(noise, weights=sizes)
    noisiness = sizes * query * (signal + noise / sum(counts)) + 1e-30
    estimate, doubt = shared / noisiness, variance / noisiness**2
    level = shared.sum() / noisiness.sum()
    if level <= 0:
        return Bands(np.ones(len(sizes)), 0.0, np.ones((1, 1), np.float32))
    trust = 1 / (1 + doubt / (_PRIOR_SPREAD * level) ** 2)
    weights = (1 + trust * (estimate / level - 1)).clip(*_WEIGHT_LIMITS)
    tile_z = cross @ weights / np.sqrt(tile_variance @ weights**2)
    return Bands(weights, float(agreement), _coverage(tile_z.reshape(-1, columns)))


def _coverage(tile_z: np.ndarray) -> np.ndarray:
    """Compare each tile with the median one. Where the noise is faint, all are taken as alike."""
    usual = max(float(np.median(tile_z)), 0.0)
    return ((tile_z.clip(0) + _BENEFIT_Z) / (usual + _BENEFIT_Z)).clip(max=1).astype(np.float32)


def _band_members() -> tuple[np.ndarray, np.ndarray]:
    """Return the frequencies of a tile that no grid or line can reach, and each one's band."""
    down, across = np.meshgrid(
        np.abs(fft.fftfreq(_TILE, 1 / _TILE)), np.arange(_TILE // 2 + 1), indexing="ij"
    )
    y, x = (np.abs((index + 16) % 32 - 16) for index in (down, across))
    periodic = ((down % 2 == 0) & (across % 2 == 0)) | (y == 0) | (x == 0) | ((y < 3) & (x < 3))
    band = np.searchsorted(_EDGES, np.hypot(down, across) / _TILE).ravel() - 1
    bins = np.flatnonzero(~periodic.ravel() & (band >= 0))
    return bins, np.eye(len(_CENTRES), dtype=np.float32)[band[bins]]
