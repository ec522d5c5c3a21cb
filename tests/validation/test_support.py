"""The fits behind the likelihood ratio, on simulated scores, and against the NFI's library."""

import numpy as np
import pytest
from lir import metrics as lir_metrics
from lir.algorithms.bayeserror import elub
from lir.data.models import LLRData

from app.prnu.decision.thresholds import null_model
from app.prnu.decision.true_scores import true_z
from app.validation.calibration.support import empirical_bound, fit_ratio, fit_true_scores
from app.validation.metrics import cllr
from app.validation.pav import least_cllr
from tests.support.weighings import outlook, weighing

SIDES = (1, 300), (-1, 3000)


def ratios(seed, apart):
    """Well-calibrated ratios: their logs are normal, with a variance of twice the mean."""
    random = np.random.default_rng(seed)
    return [np.exp(random.normal(side * apart, np.sqrt(2 * apart), n)) for side, n in SIDES]


def labelled(true, false):
    return np.log10(np.concatenate([true, false])), np.repeat([1, 0], [len(true), len(false)])


@pytest.mark.parametrize("apart", [1, 4, 12])
def test_the_costs_and_the_bound_agree_with_lir(apart):
    true, false = ratios(apart, apart)
    logs, labels = labelled(true, false)
    data = LLRData(features=logs, labels=labels)
    assert cllr(true, false) == pytest.approx(lir_metrics.cllr(data))
    assert least_cllr(true, false) == pytest.approx(lir_metrics.cllr_min(data), abs=1e-6)
    assert np.log10(empirical_bound(true, false)) == pytest.approx(elub(logs, labels)[1], abs=0.02)


def test_a_stranger_with_a_large_ratio_lowers_the_bound():
    true, false = ratios(0, 30)
    assert empirical_bound(true, np.append(false, [1e9] * 9)) < empirical_bound(true, false) / 8


def test_true_scores_that_chance_hides_do_not_bias_their_model():
    random = np.random.default_rng(0)
    predicted = np.geomspace(30, 10_000, 1500)
    own = predicted / 4 * np.exp(2 * random.logistic(0, 0.3, len(predicted)))
    seen = np.maximum(own, random.uniform(22, 30, len(own)))
    true = [weighing(*each, step="shifted") for each in zip(seen, predicted, strict=True)]
    model = fit_true_scores(true, [str(at % 20) for at in range(len(true))])
    for each in (60, 4000):
        found = model.of(outlook(each))
        assert np.exp(2 * found.middle) == pytest.approx(each / 4, rel=0.2)
        assert 0.3 < found.scale < 0.4  # It is widened for a device that the fit has not seen.
    faint = predicted < 150
    middles = [model.of(outlook(each)).scores[1] for each in predicted[faint]]
    assert np.mean(seen[faint] > middles) == pytest.approx(0.5, abs=0.1)


def test_the_fitted_ratio_is_near_the_one_that_the_scores_bear_out():
    random, null, own = np.random.default_rng(0), null_model("shifted"), true_z(outlook(60))
    chance = [null.score_at(each, 12) for each in random.random(6000)]
    seen = np.maximum(np.exp(2 * random.logistic(own.middle, own.scale, 1000)), chance[:1000])
    true, false = ([weighing(each, 60, step="shifted") for each in side] for side in (seen, chance))
    model = fit_ratio(true, false)
    sides = [np.array([each.ratio(model) for each in side]) for side in (true, false)]
    assert cllr(*sides) < least_cllr(*sides) + 0.1 < 0.9
