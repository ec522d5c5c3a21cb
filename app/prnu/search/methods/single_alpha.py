"""One α for the whole frame (Goljan and Fridrich, 2012)."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar

from app.prnu.compute.resample import shrink
from app.prnu.maps.finding import Finding
from app.prnu.maps.fold import lane_signs
from app.prnu.maps.framing import Frame
from app.prnu.maps.pixel_scorer import TYPICAL_ALPHA, Direction, PixelScorer
from app.prnu.maps.radial import RadialMap, frame_centre, half_diagonal
from app.prnu.options import MatchOptions

_LEVELS = 7
_FIRST_EARLY_LEVEL = 5
_WORTH_REFINING, _CLEAR_PEAK = 15.0, 75.0
_BOTH: tuple[Direction, ...] = ("inv", "dir")


def family(options: MatchOptions) -> str:
    return "single_alpha/downsampled" if options.downsample else "single_alpha"


def search(frame: Frame, options: MatchOptions) -> Finding:
    """Halve a grid of α until a peak shows, then close in on it."""
    scorer = PixelScorer(_halved(frame) if options.downsample else frame, "cubic")
    signs = np.array([lane_signs(turn) for turn in frame.orientations]).T
    outer = int(max(scorer.unit, half_diagonal(scorer.frame.query.shape))) + 1
    typical = {way: scorer.sums(way, 0, outer, np.array([TYPICAL_ALPHA]))[0, 4] for way in _BOTH}
    best = -np.inf, 0.0, 0

    def try_alphas(alphas: np.ndarray) -> float:
        nonlocal best
        scores = np.full((len(alphas), signs.shape[1]), -np.inf)
        for way in _BOTH:
            sums = scorer.sums(way, 0, outer, alphas)
            growth = np.maximum(sums[:, 4:5] / (typical[way] + 1e-30), 0.5)
            correlation = sums[:, :4] @ signs
            scores = np.maximum(scores, correlation * abs(correlation) / growth)
        scores /= scorer.typical_variance
        row, turn = np.unravel_index(np.argmax(scores), scores.shape)
        best = max(best, (float(scores[row, turn]), float(alphas[row]), int(turn)))
        return float(scores[row, turn])

    limit = options.tracker.max_alpha
    for level in range(1, _LEVELS + 1):
        grid, spacing = np.linspace(-limit, limit, 2**level + 1, retstep=True)
        try_alphas(grid if level == 1 else grid[1::2])
        if level >= _FIRST_EARLY_LEVEL and best[0] > _CLEAR_PEAK:
            break
    if best[0] > _WORTH_REFINING:
        minimize_scalar(
            lambda alpha: -try_alphas(np.array([alpha])),
            bounds=(best[1] - spacing, best[1] + spacing),
            options={"xatol": 1 / (8 * scorer.unit)},
        )
    score, alpha, turn = best
    score *= min(1, scorer.typical_variance / scorer.variance_at(frame.orientations[turn], alpha))
    mapping = scorer.constant_map(frame.orientations[turn], alpha)
    if options.downsample:
        radius = np.arange(2 * len(mapping.displacement))
        displacement = 2 * mapping.reference_radius(radius / 2) - radius
        mapping = RadialMap(
            frame.query_centre, frame.reference_centre, mapping.orientation, displacement
        )
    return Finding(family(options), frame, mapping, score)


def _halved(frame: Frame) -> Frame:
    reference = shrink(frame.reference, 2)
    centre = frame_centre(reference.shape)
    return replace(
        frame, query=shrink(frame.query, 2), reference=reference, reference_centre=centre
    )
