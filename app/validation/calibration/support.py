"""Fit the likelihood ratio to the rarities of true photos and of strangers."""

import numpy as np
from scipy.optimize import minimize

from app.prnu.decision.support import SupportModel
from app.validation.metrics import cllr

# A photo may be too poor to show any sensor, so a low score is never strong evidence.
_LOWEST_FLOOR = 0.11
_UNREMARKABLE_RARITY = 1.0


def fit_support(true: np.ndarray, strangers: np.ndarray) -> SupportModel:
    """Return the line with the least Cllr. Its floor is from the true photos that show nothing."""
    low = [
        (np.sum(each < _UNREMARKABLE_RARITY) + 1) / (len(each) + 2) for each in (true, strangers)
    ]
    floor = float(np.clip(low[0] / low[1], _LOWEST_FLOOR, 1))

    def cost(line: np.ndarray) -> float:
        ratios = (
            10 ** np.clip(line[0] + line[1] * x, np.log10(floor), 12) for x in (true, strangers)
        )
        return cllr(*ratios)

    best = minimize(cost, (-1, 0.8), method="Nelder-Mead", bounds=[(-6, 0), (0.1, 1)])
    return SupportModel(*(round(float(value), 3) for value in (*best.x, floor)))
