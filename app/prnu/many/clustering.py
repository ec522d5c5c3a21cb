"""Sort photos into groups, from the z-score of every pair."""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from app.prnu.decision.thresholds import SINGLE, threshold
from app.prnu.many.windows import WINDOW
from app.prnu.search.methods import plain

# Two cameras' photos may share this much of a z-score, pair after pair, without sharing a sensor.
# With no such allowance, any faint likeness would join two groups once they were large enough.
_SHARED_Z = 0.15
Laid = tuple[int, bool]  # A photo, and whether it is turned half round.
# Groups that are held take part in no further merge.
Ruling = Literal["join", "refuse", "hold the smaller", "hold both"]
Judge = Callable[[Sequence[Laid], Sequence[Laid]], Ruling]


@dataclass(frozen=True)
class Member:
    """``turned`` is against the group's first photo, and ``z`` against the rest of the group."""

    photo: int
    turned: bool
    z: float


@dataclass(frozen=True)
class Clusters:
    """Largest first, and in each the best supported first. ``copies`` maps each to its original."""

    groups: list[list[Member]] = field(default_factory=list)
    copies: dict[int, int] = field(default_factory=dict)


def rate_of_a_merge(count: int, rate: float) -> float:
    """Share ``rate`` out. Each pair is tested, and each merge brings fewer than ``count`` tests."""
    return rate / count**2


def joining_bar(count: int, rate: float) -> float:
    """Return the score under which a merge among ``count`` photos is not worth proposing."""
    each, megapixels = rate_of_a_merge(count, rate), np.prod(WINDOW) / 1e6
    return max(threshold(name, each, megapixels) for name in (plain.FAMILY, SINGLE + plain.FAMILY))


def cluster(
    z: np.ndarray, alike: np.ndarray, areas: np.ndarray, bar: float, judge: Judge
) -> Clusters:
    """``z[turned, i, j]`` must be nought where ``alike`` says that two photos show one picture.

    Each merge that passes ``bar`` goes to the ``judge``, the larger group first.

    Of photos that are alike, the largest helps to form the groups. The others may then join one
    on their own evidence, since a second camera can shoot the same view.
    """
    copies = _copies(alike, areas)
    originals = np.array([at for at in range(len(alike)) if at not in copies], int)
    sums = np.stack([turn[np.ix_(originals, originals)] for turn in z])
    merged = _merged(sums, originals, np.sqrt(bar), judge)
    cores = [core for core in merged if len(core[0]) > 1]
    del sums
    groups = [[_member(z, photo, *core) for photo in core[0]] for core in cores]
    for copy in copies if cores else ():
        tried = [_member(z, copy, *core) for core in cores]
        best = int(np.argmax([each.z for each in tried]))
        laid = [(copy, tried[best].turned)]
        if tried[best].z > np.sqrt(bar) and judge(_laid(cores[best], alike[copy]), laid) == "join":
            groups[best].append(tried[best])
    ranked = [sorted(group, key=lambda each: (each.photo in copies, -each.z)) for group in groups]
    return Clusters(sorted(ranked, key=len, reverse=True), copies)


def _copies(alike: np.ndarray, areas: np.ndarray) -> dict[int, int]:
    copies: dict[int, int] = {}
    settled = np.zeros(len(alike), bool)
    for photo in np.argsort(-areas, kind="stable").tolist():
        if not settled[photo]:
            settled[photo] = True
            copies |= dict.fromkeys(np.flatnonzero(alike[photo] & ~settled).tolist(), photo)
            settled |= alike[photo]
    return copies


def _laid(group: tuple[np.ndarray, np.ndarray], but: np.ndarray | None = None) -> list[Laid]:
    kept = (each for each in zip(*group, strict=True) if but is None or not but[each[0]])
    return [(int(photo), bool(turned)) for photo, turned in kept]


def _spread(pairs: np.ndarray | int) -> np.ndarray:
    """Return the standard deviation of the sum of so many z-scores between two cameras."""
    return np.asarray(np.sqrt(pairs + (_SHARED_Z * pairs) ** 2))


def _member(z: np.ndarray, photo: int, others: np.ndarray, turns: np.ndarray) -> Member:
    sums = [z[turns ^ turned, photo, others].sum() for turned in (0, 1)]
    count = int(np.sum(others != photo))
    return Member(int(photo), bool(np.argmax(sums)), float(max(sums) / _spread(count)))


def _merged(
    sums: np.ndarray, photos: np.ndarray, least_z: float, judge: Judge
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Merge the best two groups while they pass. Return each group's photos and their turns."""
    count = sums.shape[1]
    groups = {at: (photos[[at]], np.zeros(1, int)) for at in range(count)}
    sizes = np.ones(count)

    def best_for(group: int) -> tuple[float, int, int]:
        pairs = sizes[group] * sizes
        scores = sums[:, group] / _spread(pairs.clip(1)) * (pairs > 0)
        scores[:, group] = 0
        turned, other = divmod(int(scores.argmax()), count)
        return float(scores[turned, other]), other, turned

    # A merge can leave an entry too high, so each is worked out again when it comes up.
    waiting = [(-best_for(at)[0], at) for at in groups]
    heapq.heapify(waiting)
    while waiting and -waiting[0][0] > least_z:
        promised, group = heapq.heappop(waiting)
        if not sizes[group]:
            continue
        score, other, turned = best_for(group)
        if score >= -promised:
            large, small = sorted((group, other), key=lambda at: -sizes[at])
            joining = groups[small][0], groups[small][1] ^ turned
            ruling = judge(_laid(groups[large]), _laid(joining))
            if ruling == "join":
                ours, our_turns = groups[large]
                groups[large] = np.append(ours, joining[0]), np.append(our_turns, joining[1])
                del groups[small]
                sums[:, large] += sums[:: -1 if turned else 1, small]
                sums[:, :, large] = sums[:, large]
                sizes[large], sizes[small] = sizes[large] + sizes[small], 0
            elif ruling == "refuse":
                sums[:, large, small] = sums[:, small, large] = 0
            else:
                sizes[[small, large] if ruling == "hold both" else small] = 0
            heapq.heappush(waiting, (-best_for(other)[0], other))
            score = best_for(group)[0]
        heapq.heappush(waiting, (-score, group))
    return list(groups.values())
