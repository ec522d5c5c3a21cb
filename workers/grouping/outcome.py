"""A grouping's result."""

from collections import defaultdict
from typing import Any, Literal

import numpy as np

from app.features.groupings.schemas import (
    CollectedImage,
    Group,
    GroupedImage,
    GroupingResult,
    Similarity,
    UnusableImage,
)
from app.prnu.decision.thresholds import SINGLE, describe_rate
from app.prnu.matcher import ENGINE_VERSION
from app.prnu.results import Caution
from app.prnu.search.methods import plain
from app.records.jobs.schemas import JobError
from workers.grouping.collection import Collection
from workers.grouping.merging import Merged
from workers.grouping.sorting import Sorting

_MOST_CELLS = 120
# Each photo of a group, with how it joined and its score.
Members = dict[int, tuple[Literal["aligned", "search"], float]]


def result_of(sorting: Sorting) -> GroupingResult:
    collection, copies = sorting.collection, sorting.clusters.copies
    concerned = {
        "shared_overlay": sorting.merged.overlaid,
        "stronger_than_a_sensor": sorting.merged.doubted,
    }

    def image(at: int) -> dict[str, Any]:
        file = collection.files[at]
        return {
            "position": at,
            "filename": file.filename,
            "sha256": file.sha256,
            "copy_of": copies.get(at),
            "warning_codes": [code for code, photos in concerned.items() if at in photos],
        }

    members, errors = _members(sorting), collection.errors
    grouped = [at for group in members for at in group]
    loose = sorted({at for at, error in enumerate(errors) if not error} - set(grouped))
    groups = [
        Group(
            number=number,
            pictures=len({copies.get(at, at) for at in group}),
            images=[
                GroupedImage(**image(at), joined=how, score=round(score, 1))
                for at, (how, score) in group.items()
            ],
        )
        for number, group in enumerate(members, 1)
    ]
    unusable = [UnusableImage(**image(at), error=JobError(**e)) for at, e in enumerate(errors) if e]
    by_original = defaultdict(list)
    for copy, original in sorted(copies.items()):
        by_original[original].append(copy)
    return GroupingResult(
        groups=groups,
        ungrouped=[CollectedImage(**image(at)) for at in loose],
        unusable=unusable,
        copies=[[original, *others] for original, others in sorted(by_original.items())],
        threshold=sorting.bar,
        false_match_rate=describe_rate(SINGLE + plain.FAMILY, sorting.rate, 1, "wrong merge"),
        similarity=_similarity(collection, grouped + loose),
        warnings=_warnings(sorting.merged, len(unusable), len(errors)),
        engine_version=ENGINE_VERSION,
    )


def _members(sorting: Sorting) -> list[Members]:
    groups: list[Members] = [
        {each.photo: ("aligned", each.z * abs(each.z)) for each in group}
        for group in sorting.clusters.groups
    ]
    # Lone photos come first, and a group only joins an earlier one, so nothing is left behind.
    placed = [each for step in sorting.steps for each in sorting.placements(step)]
    for (photo, group), target, cpce in sorted(
        placed, key=lambda each: -(each.leftover.group or len(groups))
    ):
        joining = [photo] if group is None else list(groups[group])
        groups[target] |= dict.fromkeys(joining, ("search", cpce))
        if group is not None:
            groups[group] = {}
    return sorted(filter(None, groups), key=len, reverse=True)


def _similarity(collection: Collection, order: list[int]) -> Similarity:
    side = min(len(order), _MOST_CELLS)
    shares = np.zeros((len(collection.files), side), np.float32)
    shares[order, np.arange(len(order)) * side // max(len(order), 1)] = 1
    sums = np.zeros((side, side))
    for (rows, columns), z, _ in collection.all_pairs():
        sums += shares[rows].T @ z.max(axis=0) @ shares[columns]
    counts = shares.sum(axis=0)
    pairs = (np.outer(counts, counts) - np.diag(counts)).clip(1)
    return Similarity(cells=(sums / pairs).round(1).tolist(), photos=len(order))


def _warnings(merged: Merged, unusable: int, total: int) -> list[Caution]:
    copies, overlaid, doubted = map(len, (merged.clusters.copies, merged.overlaid, merged.doubted))
    overlay = Caution(
        "shared_overlay",
        f"{overlaid:,} of the {total:,} files share something visible with another, such as a "
        "watermark, stamp, logo, frame or unmoved background. It was masked, and they were grouped "
        "by the rest.",
    )
    grain = Caution(
        "stronger_than_a_sensor",
        f"{doubted:,} of the {total:,} files agree with another more than a sensor explains, "
        "as when a filter adds the same grain to every picture. That agreement joined no photos.",
        "Look for copies that have not been through a filter, and group those.",
    )
    same_picture = Caution(
        "same_picture",
        f"{copies:,} of the {total:,} files show the same picture as another. Such photos agree "
        "whatever took them, so each picture counts once, and a copy is in a group only on the "
        "evidence of other pictures.",
    )
    left_out = Caution(
        "photos_left_out",
        f"{unusable:,} of the {total:,} files could not be used. Each is listed with its reason.",
    )
    counted = {grain: doubted, overlay: overlaid, same_picture: copies, left_out: unusable}
    return [warning for warning, count in counted.items() if count]
