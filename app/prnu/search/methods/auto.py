"""The default method: propose curves on the ring table, then score the best on pixels."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import compress

import numpy as np

from app.prnu.compute.threads import in_background, in_parallel
from app.prnu.maps.annuli import annulus_edges, undistort
from app.prnu.maps.blocks import signed_square
from app.prnu.maps.finding import Finding, Ring
from app.prnu.maps.fold import fold
from app.prnu.maps.framing import Frame
from app.prnu.maps.radial import Orientation, RadialMap, half_diagonal
from app.prnu.maps.ring_table import MAX_STRETCH, RingTable, ring_tables
from app.prnu.options import TrackerSettings
from app.prnu.search.centre import refine_centre
from app.prnu.search.path_search import PathSearch
from app.prnu.search.progress import Progress
from app.prnu.search.smoothing import smooth
from app.prnu.search.tracker import Scores, track

CENTRED, REFINED = "auto", "auto_refined"
_FLEXIBLE_DEGREE = 9
# A curve has more freedom than no curve, and must earn it: in z², under a fit to noise alone.
_CURVE_ALLOWANCE = 12.0
_WORTHWHILE_GAIN = 1.04
# Enough to place the centre by, so a stronger match is refined on a sample of its frame.
_AMPLE_CPCE = 600
# Twice this is several times what any wrong camera scores, so calibrated trials are never thinned.
_AMPLE_INNER_CPCE, _MOST_THINNING = 200, 4
# Beyond this share of the radius lie a fifth of the pixels, and half of a path search's work.
# An orientation that trails there by the second, in z², seldom catches up.
_SHORT_OF_THE_CORNERS, _WITHIN_REACH = 0.7, 15.0


@dataclass(frozen=True)
class Proposal:
    """The best centred ``finding``, with the table and searched path behind it."""

    finding: Finding
    table: RingTable
    path: np.ndarray


def search(frame: Frame, settings: TrackerSettings, progress: Progress) -> Proposal:
    """Return the best radial map about the frame's centre, over all its orientations."""
    turns, searches = zip(*_likeliest(_tables(frame)), strict=True)
    tables = [each.table for each in searches]

    def search_and_smooth(each: PathSearch) -> tuple[np.ndarray, tuple[np.ndarray, float]]:
        return (path := each.best()), smooth(each.table, path)

    searching = in_background(search_and_smooth, searches)
    tracking = [
        in_background(partial(smooth, table), [_tracked_path(frame, table, settings, progress)])
        for table in tables
    ]
    searched, results = [], []
    for table, (path, smoothed), tracked in zip(tables, searching, tracking, strict=True):
        progress.rings("path_search", frame, _rings(frame, table, path, settings))
        searched.append(path)
        results.append(_bent_or_straight(table, *max(*tracked, smoothed, key=lambda s: s[1])))
    at = int(np.argmax([score for score, _ in results]))
    score, curve = results[at]
    mapping = RadialMap(frame.query_centre, frame.reference_centre, turns[at], _within_table(curve))
    return Proposal(Finding(CENTRED, frame, mapping, estimate=score), tables[at], searched[at])


def _bent_or_straight(
    table: RingTable, curve: np.ndarray, correlation: float
) -> tuple[float, np.ndarray]:
    straight, variance = np.zeros(table.radii), table.variance.sum()
    bent_score = signed_square(correlation) / variance
    straight_score = signed_square(table.along(straight).sum()) / variance
    if straight_score > bent_score - _CURVE_ALLOWANCE:
        return straight_score, straight
    return bent_score, curve


def _likeliest(found: list[tuple[Orientation, RingTable]]) -> list[tuple[Orientation, PathSearch]]:
    """Keep the orientation whose path leads short of the corners, and any upright one near it."""
    searches = [(turn, PathSearch(table)) for turn, table in found]
    if len(searches) == 1:
        return searches
    scores = in_parallel(lambda each: _score(each[1], _SHORT_OF_THE_CORNERS), searches)
    return [
        (turn, search)
        for (turn, search), score in zip(searches, scores, strict=True)
        if score == max(scores) or (not turn.mirrored and score > max(scores) - _WITHIN_REACH)
    ]


def _score(search: PathSearch, share: float = 1.0) -> float:
    path, table = search.best(share), search.table
    return signed_square(table.along(path).sum()) / float(table.variance[: len(path)].sum())


def _tables(frame: Frame) -> list[tuple[Orientation, RingTable]]:
    """A path that is plain near the centre settles the turn, and needs few of the outer angles."""
    scores = np.zeros(len(frame.orientations))

    def thinning(inner: list[RingTable]) -> int:
        for mirrored in (False, True):
            at = [n for n, turn in enumerate(frame.orientations) if turn.mirrored == mirrored]
            if scores.max() < 2 * _AMPLE_INNER_CPCE:
                scores[at] = in_parallel(lambda n: _score(PathSearch(inner[n])), at)
        return int(np.clip(scores.max() // _AMPLE_INNER_CPCE, 1, _MOST_THINNING))

    tables = ring_tables(
        fold(frame.query, frame.query_centre),
        fold(frame.reference, frame.reference_centre, swap=frame.swap),
        frame.orientations,
        thinning=thinning,
    )
    outscored = (scores.max() >= 2 * _AMPLE_INNER_CPCE) & (scores < scores.max() / 4)
    return list(compress(zip(frame.orientations, tables, strict=True), ~outscored))


def refine(proposal: Proposal) -> Finding:
    """Free the optical centre, the shift between the frames, and the curve's finer shape."""
    frame, best = proposal.finding.frame, proposal.finding
    mapping = _flexible(proposal)
    for _ in range(3):
        every = int(np.clip(best.cpce // _AMPLE_CPCE, 1, 1 + len(frame.query) // 1000))
        mapping = refine_centre(frame.query, frame.reference, mapping, every=every)
        if mapping is best.mapping:
            break
        mapping = replace(mapping, displacement=_within_table(mapping.displacement))
        found = Finding(REFINED, frame, mapping)
        if found.cpce < _WORTHWHILE_GAIN * best.cpce:
            break
        # Each pass sees only a few pixels around the last, so a large gain may not be all of it.
        large_gain, best = found.cpce > 1.3 * best.cpce, found
        if not large_gain:
            break
    return best


def _flexible(proposal: Proposal) -> RadialMap:
    """Return a curve of a higher degree, if that scores better."""
    table, mapping, score = proposal.table, proposal.finding.mapping, proposal.finding.estimate
    curve, correlation = smooth(table, proposal.path, degree=_FLEXIBLE_DEGREE)
    if signed_square(correlation) / table.variance.sum() < _WORTHWHILE_GAIN * (score or 0):
        return mapping
    return replace(mapping, displacement=_within_table(curve))


def _within_table(displacement: np.ndarray) -> np.ndarray:
    """Rein in a polynomial where no signal held it."""
    limit = 1.2 * MAX_STRETCH * np.arange(len(displacement))
    return displacement.clip(-limit, limit)


def _tracked_path(
    frame: Frame, table: RingTable, settings: TrackerSettings, progress: Progress
) -> np.ndarray:
    """Run the paper's tracker on the table, and return its displacement at every radius."""
    edges = annulus_edges(frame.query.shape, settings, merge_corners=True).clip(max=table.radii)
    unit, count = half_diagonal(frame.reference.shape), len(edges) - 1

    def displacement(annulus: int, alphas: np.ndarray) -> np.ndarray:
        radius = np.arange(edges[annulus], edges[annulus + 1], dtype=float)
        return undistort(radius, alphas, "cubic", unit) - radius

    def score(annulus: int, alphas: np.ndarray) -> Scores:
        correlation = table.along(displacement(annulus, alphas), edges[annulus]).sum(axis=1)
        # Weighted residuals are evenly strong, so variance stands in for energy and for area.
        variance = np.full(len(alphas), table.variance[edges[annulus] : edges[annulus + 1]].sum())
        return Scores(correlation, variance, variance)

    path, total, variance = np.zeros(table.radii), 0.0, table.variance.sum()
    for done, step in enumerate(track(score, count, settings), 1):
        inner, outer = edges[step.annulus : step.annulus + 2]
        path[inner:outer] = displacement(step.annulus, np.array([step.alpha]))[0]
        total, middle = total + step.correlation, int(inner + outer) // 2
        ring = Ring(middle, float(middle + path[middle]), signed_square(total) / float(variance))
        progress.annulus("tracker", frame, step.annulus, ring, done, count)
    return _within_table(path)


def _rings(
    frame: Frame, table: RingTable, path: np.ndarray, settings: TrackerSettings
) -> list[Ring]:
    edges = annulus_edges(frame.query.shape, settings, merge_corners=False).clip(max=table.radii)
    z = np.cumsum(table.along(path)) / np.sqrt(table.variance.sum())
    middles, held = (edges[:-1] + edges[1:]) // 2, _within_table(path)
    return [
        Ring(float(middle), float(middle + held[middle]), signed_square(z[outer - 1]))
        for middle, outer in zip(middles, edges[1:], strict=True)
    ]
