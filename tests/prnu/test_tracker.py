import numpy as np

from app.prnu.options import TrackerSettings
from app.prnu.search.tracker import Scores, track


def run(truth, first, **settings):
    tried = {}

    def score(annulus, alphas):
        tried[annulus] = alphas
        peak = (3 if annulus == first else 1) / (1 + ((alphas - truth[annulus]) / 0.05) ** 2)
        return Scores(peak, np.ones(len(alphas)), np.ones(len(alphas)))

    return list(track(score, len(truth), TrackerSettings(**settings))), tried


def test_it_starts_at_the_best_annulus_and_follows_alpha_both_ways():
    truth = np.linspace(0.01, 0.05, 20)
    steps, _ = run(truth, first=5)
    assert [step.annulus for step in steps] == [*range(5, 20), 4, 3, 2, 1, 0]
    assert max(abs(step.alpha - truth[step.annulus]) for step in steps) < 0.003


def test_the_candidate_set_grows_at_its_edge_and_shrinks_to_its_minimum():
    _, tried = run(np.array([0.02, 0.03, *[0.03] * 6]), first=0, min_candidates=5)
    assert [len(tried[annulus]) - 1 for annulus in (1, 2, 3, 7)] == [9, 11, 9, 5]
    assert all(0 in alphas for alphas in tried.values())
