"""The paper's adaptive matcher, on pixels."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from app.prnu.maps.annuli import annulus_edges, distort, undistort
from app.prnu.maps.blocks import signed_square
from app.prnu.maps.finding import Finding, Ring
from app.prnu.maps.fold import lane_signs
from app.prnu.maps.framing import Frame
from app.prnu.maps.pixel_scorer import TYPICAL_ALPHA, Direction, PixelScorer
from app.prnu.maps.radial import Orientation, half_diagonal
from app.prnu.options import MatchOptions, TrackerSettings, Variant
from app.prnu.search.progress import Progress
from app.prnu.search.tracker import Scores, Step, track

# For each tracker that a variant runs: its own direction, then any that inherits its α.
_DIRECTIONS: dict[Variant, list[list[Direction]]] = {
    "inv": [["inv"]],
    "dir": [["dir"]],
    "two_way": [["inv"], ["dir"]],
    "inv_dir": [["inv", "dir"]],
    "dir_inv": [["dir", "inv"]],
}


def family(options: MatchOptions) -> str:
    return f"adaptive/{options.variant}/{options.model}"


def freedom(frame: Frame, settings: TrackerSettings) -> float:
    """Return how many times as well as the calibrated settings these fit noise, and at least 1.

    The null score grows as annuli · log candidates.
    """
    own, calibrated = (
        len(annulus_edges(frame.query.shape, each, merge_corners=True))
        * np.log(each.min_candidates + 1)
        for each in (settings, TrackerSettings())
    )
    return max(1.0, float(own / calibrated))


@dataclass
class _Tally:
    """The running CPCE of one direction in one orientation."""

    scorer: PixelScorer
    edges: np.ndarray
    direction: Direction
    orientation: Orientation
    typical_energy: np.ndarray
    correlation: float = 0.0
    extra_energy: float = 0.0
    cpce: float = 0.0
    alphas: dict[int, float] = field(default_factory=dict)
    rings: dict[int, Ring] = field(default_factory=dict)

    def score(self, annulus: int, alphas: np.ndarray) -> Scores:
        inner, outer = map(int, self.edges[annulus : annulus + 2])
        sums = self.scorer.sums(self.direction, inner, outer, alphas)
        return Scores(sums[:, :4] @ lane_signs(self.orientation), sums[:, 4], sums[:, 5])

    def inherit(self, step: Step) -> Step:
        correlation, energy, _ = self.score(step.annulus, np.array([step.alpha]))
        return step._replace(correlation=float(correlation[0]), energy=float(energy[0]))

    def add(self, step: Step) -> None:
        self.correlation += step.correlation
        self.extra_energy += step.energy - self.typical_energy[step.annulus]
        growth = 1 + self.extra_energy / (self.typical_energy.sum() + 1e-30)
        variance = self.scorer.typical_variance * max(growth, 0.5)
        self.cpce = float(signed_square(self.correlation) / variance)
        self.alphas[step.annulus] = step.alpha
        middle = self.edges[step.annulus : step.annulus + 2].mean(keepdims=True)
        query, reference = self._radii(middle, step.alpha)
        self.rings[step.annulus] = Ring(float(query[0]), float(reference[0]), self.cpce)

    def _radii(self, radius: np.ndarray, alpha: float) -> tuple[np.ndarray, np.ndarray]:
        """Return query and reference radii for ``radius`` on the grid that stays put."""
        arguments = radius, np.array([alpha]), self.scorer.model, self.scorer.unit
        if self.direction == "inv":
            return distort(*arguments)[0], radius
        return radius, undistort(*arguments)[0]

    def finding(self, name: str) -> Finding:
        """Join the annuli into one map. One that was never reached takes its neighbour's α."""
        visited = sorted(self.alphas)
        count = len(self.edges) - 1
        alphas = np.interp(range(count), visited, [self.alphas[at] for at in visited])
        pieces = [
            self._radii(np.arange(*self.edges[at : at + 2], dtype=float), alphas[at])
            for at in range(count)
        ]
        query, reference = np.concatenate(pieces, axis=1)
        frame = self.scorer.frame
        radius = np.arange(half_diagonal(frame.query.shape) + 2)
        reached = radius + np.interp(radius, np.maximum.accumulate(query), reference - query)
        mapping = self.scorer.mapping(self.orientation, reached)
        return Finding(name, frame, mapping, self.cpce, [self.rings[at] for at in visited])


def search(
    frame: Frame, options: MatchOptions, threshold: float, progress: Progress
) -> Iterator[Finding]:
    """Track every orientation and direction in step, so that the strongest stops first.

    With early stopping, the first finding is at the annulus that passes ``threshold``. The last is
    always of the whole frame.
    """
    scorer = PixelScorer(frame, options.model)
    edges = annulus_edges(frame.query.shape, options.tracker, merge_corners=True)
    count, groups = len(edges) - 1, _DIRECTIONS[options.variant]
    typical = {
        direction: _typical_energy(scorer, direction, edges)
        for group in groups
        for direction in group
    }
    teams = [
        [_Tally(scorer, edges, direction, orientation, typical[direction]) for direction in group]
        for orientation in frame.orientations
        for group in groups
    ]
    trackers = [track(team[0].score, count, options.tracker) for team in teams]
    tallies = [tally for team in teams for tally in team]
    may_stop = options.tracker.early_stopping
    for done, steps in enumerate(zip(*trackers, strict=True), 1):
        for (leader, *heirs), step in zip(teams, steps, strict=True):
            leader.add(step)
            for heir in heirs:
                heir.add(heir.inherit(step))
        best = max(tallies, key=lambda tally: tally.cpce)
        index, ring = next(reversed(best.rings.items()))
        progress.annulus("tracker", frame, index, ring, done, count)
        if may_stop and best.cpce > threshold and done < count:
            may_stop = False
            yield best.finding(family(options))
    yield best.finding(family(options))


def _typical_energy(scorer: PixelScorer, direction: Direction, edges: np.ndarray) -> np.ndarray:
    alpha = np.array([TYPICAL_ALPHA])
    spans = zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True)
    return np.array([scorer.sums(direction, inner, outer, alpha)[0, 4] for inner, outer in spans])
