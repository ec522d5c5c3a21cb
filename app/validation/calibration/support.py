"""Fit the likelihood ratio: what true photos score, how strangers thin out, and its bound."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_expit

from app.prnu.decision.thresholds import null_model
from app.prnu.decision.true_scores import BY_CHANCE, TrueScoreModel
from app.prnu.decision.weighing import CHANCE_Z, RatioModel, Weighing
from app.validation.metrics import cllr

# Under this rarity a true photo's score may be chance's, and only bounds its own from above.
_OWN_RARITY = 3.0
# Draws each weight towards the rule of thumb as it stands, since devices are few.
_RIDGE, _USUAL_SCALE = 2.0, 0.25
# Scores lie this much more widely for a device that was left out of the fit, as any new one is.
_WIDER_IF_NEW = 1.15
_LEAST_FAINT = 20


def fit_true_scores(true: Sequence[Weighing], devices: Sequence[str]) -> TrueScoreModel:
    """Return the likeliest model. Each of the photos' ``devices`` has an equal say."""
    terms = [[each.outlook.middle_terms for each in true], [e.outlook.spread_terms for e in true]]
    of_middle, of_spread = (np.array([list(row.values()) for row in each]) for each in terms)
    names, split = [list(each[0]) for each in terms], of_middle.shape[1]
    seen = np.array([each.rarity > _OWN_RARITY for each in true])
    z = np.sqrt([max(each.cpce, 1) for each in true])
    log_z = np.log(np.where(seen, z, np.maximum(z, [_least_seen_z(each) for each in true])))
    _, at, counts = np.unique(devices, return_inverse=True, return_counts=True)
    say = counts.mean() / counts[at]
    start = np.array(
        [float(name == "rule") for name in names[0]]
        + [np.log(_USUAL_SCALE) * (name == "constant") for name in names[1]]
    )

    def cost(weights: np.ndarray) -> float:
        log_scale = of_spread @ weights[split:]
        x = (log_z - of_middle @ weights[:split]) / np.exp(log_scale)
        likelihood = log_expit(x) + seen * (log_expit(-x) - log_scale)
        return float(_RIDGE * np.sum((weights - start) ** 2) - say @ likelihood)

    fitted = minimize(cost, start).x
    fitted[split + names[1].index("constant")] += np.log(_WIDER_IF_NEW)
    best = [round(float(each), 3) for each in fitted]
    model = TrueScoreModel(
        dict(zip(names[0], best[:split], strict=True)),
        dict(zip(names[1], best[split:], strict=True)),
    )
    return replace(model, gained=_gained(model, true))


def _gained(model: TrueScoreModel, true: Sequence[Weighing]) -> float:
    """Return what the search adds. It shows in photos whose own score is within chance's reach."""
    foretold = [(each.cpce, model.of(each.outlook).scores[1]) for each in true]
    excess = [score - middle for score, middle in foretold if middle < BY_CHANCE]
    return round(max(float(np.median(excess)), 0), 1) if len(excess) >= _LEAST_FAINT else 0.0


def _least_seen_z(weighing: Weighing) -> float:
    """Bounding a hidden score by what it happened to reach would drag the model down."""
    bar = weighing.bar
    rate = 10**-_OWN_RARITY * bar.rate / weighing.job_rate
    return float(max(np.sqrt(null_model(bar.family).score_at(rate, bar.megapixels)), CHANCE_Z))


def fit_ratio(true: Sequence[Weighing], strangers: Sequence[Weighing]) -> RatioModel:
    """Return the line with the least Cllr. Only scores that are neither common nor sure move it."""
    sides = [np.array([each.terms for each in side]).T for side in (true, strangers)]

    def cost(line: np.ndarray) -> float:
        return cllr(*(RatioModel(*line).ratio(*side) for side in sides))

    best = minimize(cost, (-1, 0.9), method="Nelder-Mead", bounds=[(-4, 0), (0.7, 1)])
    return RatioModel(*(round(float(value), 3) for value in best.x))


def empirical_bound(true: np.ndarray, false: np.ndarray) -> float:
    """Return the upper bound of Vergeer and others (Science & Justice 56, 2016) on these ratios.

    One false pair with an infinite ratio, and one true pair with none, are added to the trials.
    Past the bound, deciding by the ratios would then cost more than ignoring them.
    """
    bars = np.logspace(0, 9, 901)
    missed = (np.searchsorted(np.sort(true), bars, "right") + 1) / (len(true) + 1)
    passed = (len(false) - np.searchsorted(np.sort(false), bars, "right") + 1) / (len(false) + 1)
    worse = np.flatnonzero(missed + bars * passed > 1)
    return float(bars[max(worse[0] - 1, 0)])
