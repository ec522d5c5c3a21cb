"""Measures of how often, and how badly, results are wrong."""

import numpy as np
from scipy.stats import beta


def upper_bound(count: int, trials: int) -> float:
    """Return the one-sided 95% Clopper-Pearson bound on a rate."""
    return 1.0 if count == trials else float(beta.ppf(0.95, count + 1, trials - count))


def cllr(true: np.ndarray, false: np.ndarray) -> float:
    """Return the cost of likelihood ratios in bits: 0 if perfect, and 1 if they say nothing."""
    return float(np.log2(1 + 1 / true).mean() + np.log2(1 + false).mean()) / 2
