"""Estimate the correction from the query alone (Goljan and Fridrich, 2014).

Sensors leave faint straight rows and columns in the residual. A correction bends them, and the
map that straightens them again is the correction's inverse.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.signal import find_peaks

from app.prnu.maps.finding import Finding
from app.prnu.maps.framing import Frame
from app.prnu.maps.radial import Orientation, RadialMap, frame_centre, half_diagonal
from app.prnu.maps.warp import warp
from app.prnu.search.methods import plain

FAMILY = "linear_pattern"
# Near zero, the grid of the query's own compression outshines the sensor's pattern.
_LEAST_ALPHA, _ALPHA_STEP = 0.012, 0.004
_SIGNIFICANT_Z = 8.0
_ASIDE_PX = 25
_REFINING_TRIES = 50


def search(frame: Frame, max_alpha: float) -> Finding:
    straightening = estimate_correction(
        frame.query, half_diagonal(frame.reference.shape), max_alpha
    )
    displacement = straightening.inverse.displacement if straightening else None
    return plain.search(frame, displacement=displacement, family=FAMILY)


def estimate_correction(residual: np.ndarray, unit: float, max_alpha: float) -> RadialMap | None:
    """Return the map from uncorrected pixels to the query's, or None if no peak is clear."""
    centred = residual - residual.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    centre, radius = frame_centre(residual.shape), np.arange(1.3 * half_diagonal(residual.shape))

    def correction(alphas: np.ndarray) -> RadialMap:
        bend = alphas[0] * (radius / unit) ** 2 + alphas[1] * (radius / unit) ** 4
        return RadialMap(centre, centre, Orientation(), radius * bend)

    def energy(alphas: np.ndarray) -> float:
        straight = warp(centred, correction(alphas), residual.shape)
        lines = np.concatenate([straight.sum(axis=0), straight.sum(axis=1)]).astype(float)
        return float(lines @ lines / (float(np.vdot(straight, straight)) + 1e-30))

    peaks: list[tuple[float, float]] = []
    for sign in (1, -1):
        grid = sign * np.arange(_LEAST_ALPHA, max(max_alpha, 0.1), _ALPHA_STEP)
        energies = np.array([energy(np.array([alpha, 0])) for alpha in grid])
        excess = energies - np.polynomial.Polynomial.fit(grid, energies, 2)(grid)
        # The first point stands on the flank of the query's own pattern, and is no peak.
        summits = find_peaks(energies)[0]
        peaks += zip(excess[summits].tolist(), grid[summits].tolist(), strict=True)
    if not peaks:
        return None
    alpha = max(peaks)[1]
    simplex = np.array([(alpha, 0), (alpha + _ALPHA_STEP / 2, 0), (alpha - 0.005, 0.01)])
    options = {"initial_simplex": simplex, "maxfev": _REFINING_TRIES, "xatol": 1e-4}
    best = minimize(lambda x: -energy(x), simplex[0], method="Nelder-Mead", options=options)
    aside = np.array([_ASIDE_PX / unit, 0])
    around = (energy(best.x + aside) + energy(best.x - aside)) / 2
    # Without a pattern, the energy is a chi-square with one term for each row and column.
    chance = np.sqrt(2 / sum(residual.shape))
    return correction(best.x) if -best.fun > around * (1 + _SIGNIFICANT_Z * chance) else None
