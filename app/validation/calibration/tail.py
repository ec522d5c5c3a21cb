"""Fit the upper tail of scores against wrong cameras."""

import numpy as np
from scipy.stats import chi2

from app.prnu.decision.thresholds import NullModel, size_term
from app.validation.corpus import CorpusError

_TAIL_SHARE, _LEAST_TAIL, _LEAST_TRIALS = 0.1, 75, 20


def fit_tail(
    megapixels: np.ndarray, scores: np.ndarray, *, tracker: bool, confidence: float = 0.95
) -> NullModel:
    """Fit an exponential tail, taking the upper ``confidence`` bound on its scale.

    The maximum of a Gaussian field thins out faster than that, so extrapolation errs high.
    """
    if len(scores) < _LEAST_TRIALS:
        raise CorpusError(f"A tail cannot be fitted to {len(scores)} trials. Ask for more.")
    # A tracker fits noise afresh in each annulus, and their number is the root of the pixels'.
    # A curve gains only from more maps to choose from, which moves all its scores alike.
    power, score_power = (0.25, 0.5) if tracker else (0.0, 1.0)
    growth = np.array([size_term(size, power) for size in megapixels])
    powered = np.maximum(scores, 0) ** score_power
    slope = max(0.0, float(np.polyfit(growth, powered, 1)[0])) if np.ptp(growth) else 0.0
    levelled = np.sort(np.maximum(powered - slope * growth, 0) ** (1 / score_power))
    count = min(len(scores) // 4, max(_LEAST_TAIL, round(_TAIL_SHARE * len(scores))))
    start = levelled[-count - 1]
    scale = 2 * (levelled[-count:] - start).sum() / chi2.ppf(1 - confidence, 2 * count)
    values = megapixels.min(), power, slope, count / len(scores), start, scale, score_power
    return NullModel(len(scores), *(round(float(value), 4) for value in values))
