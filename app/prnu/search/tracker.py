"""The adaptive tracker of Montibeller and Pérez-González (IEEE TIFS 19, 2024).

It knows annuli only through a scorer, so pixels and the ring table both serve it.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from app.prnu.options import TrackerSettings

_FIRST_STEP = 0.01
_FIRST_CANDIDATES = 9
# The linear model divides by 1 + α, and the predictor diverges on large values.
_ALPHA_LIMIT = 0.75


class Scores(NamedTuple):
    """For each α tried: the correlation Φ, the energy E and the number of pixels."""

    correlation: np.ndarray
    energy: np.ndarray
    pixels: np.ndarray


class Step(NamedTuple):
    annulus: int
    alpha: float
    correlation: float
    energy: float


Scorer = Callable[[int, np.ndarray], Scores]


def track(score: Scorer, annuli: int, settings: TrackerSettings) -> Iterator[Step]:
    """Yield every annulus with its α: the most promising first, then outwards, then inwards."""
    first = _first_annulus(score, annuli)
    reach = round(settings.max_alpha / _FIRST_STEP)
    start, _ = _best(score, first, _FIRST_STEP * np.arange(-reach, reach + 1))
    yield start
    outward = [start.alpha]
    for step in _follow(score, range(first + 1, annuli), [start.alpha], settings):
        outward.append(step.alpha)
        yield step
    yield from _follow(score, range(first - 1, -1, -1), outward[::-1], settings)


def _first_annulus(score: Scorer, annuli: int) -> int:
    scores = np.array([score(annulus, np.zeros(1)) for annulus in range(annuli)])
    correlation, energy, pixels = scores[..., 0].T
    return int(np.argmax(correlation * pixels / np.maximum(energy, 1e-30)))


def _best(score: Scorer, annulus: int, alphas: np.ndarray) -> tuple[Step, int]:
    correlation, energy, _ = score(annulus, alphas)
    # A candidate that maps most of the annulus out of the frame must not win by its small E.
    at = int(np.argmax(correlation / np.maximum(energy, 0.5 * energy.max() + 1e-30)))
    return Step(annulus, float(alphas[at]), float(correlation[at]), float(energy[at])), at


def _follow(
    score: Scorer, annuli: range, known: list[float], settings: TrackerSettings
) -> Iterator[Step]:
    """Predict each α by LMS from those before it, and search around the prediction."""
    length = settings.predictor_length
    history = np.array(([0.0] * length + known)[-length:])
    weights = np.eye(length)[-1]
    spacing, count = 0.001, max(_FIRST_CANDIDATES, settings.min_candidates | 1)
    for annulus in annuli:
        predicted = float(np.clip(weights @ history, -_ALPHA_LIMIT, _ALPHA_LIMIT))
        around = predicted + spacing * (np.arange(count) - count // 2)
        step, at = _best(score, annulus, np.append(around.clip(-_ALPHA_LIMIT, _ALPHA_LIMIT), 0))
        yield step
        weights = (weights + settings.step_size * (step.alpha - predicted) * history).clip(-9, 9)
        spacing = _spacing(step.alpha, history[-1])
        count = count + 2 if at in (0, count - 1) else max(settings.min_candidates | 1, count - 2)
        history = np.append(history[1:], step.alpha)


def _spacing(alpha: float, previous: float) -> float:
    if alpha == 0:
        return 0.01
    change = abs(alpha - previous) - 1e-12
    return next((spacing for spacing in (0.1, 0.01, 0.005, 0.002) if change > spacing), 0.001)
