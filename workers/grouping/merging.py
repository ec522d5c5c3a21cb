"""From the scores of all pairs to groups, masking what photos share on the way."""

import json
from dataclasses import asdict, dataclass
from functools import partial

import numpy as np

from app.prnu.many.clustering import Clusters, Member, cluster, joining_bar, rate_of_a_merge
from app.prnu.many.merges import Merges
from workers.grouping.collection import Collection
from workers.grouping.shelf import Arrays

# Pairs show most of an overlay, and then the sums of their groups show the rest.
_MOST_MASKINGS = 2


@dataclass(frozen=True)
class Merged:
    """``collection`` has its masks. The sets are of the photos that a warning concerns."""

    collection: Collection
    clusters: Clusters
    overlaid: set[int]
    doubted: set[int]


def merged(collection: Collection, rate: float) -> Merged:
    name = f"merging-{collection.maskings}"
    stored = collection.shelf.arrays(name, partial(_merge, collection, rate))
    covers = dict(zip(stored["overlaid"].tolist(), stored["covers"], strict=True))
    if covers and collection.maskings < _MOST_MASKINGS:
        return merged(collection.masked(covers), rate)
    found = json.loads(str(stored["clusters"]))
    groups = [[Member(**member) for member in group] for group in found["groups"]]
    clusters = Clusters(groups, {int(copy): of for copy, of in found["copies"].items()})
    return Merged(
        collection, clusters, {*collection.covers, *covers}, {*stored["doubted"].tolist()}
    )


def _merge(collection: Collection, rate: float) -> Arrays:
    count = len(collection.files)
    z, alike = np.empty((2, count, count), np.float32), np.empty((count, count), bool)
    for (rows, columns), scores, same in collection.all_pairs():
        z[:, rows, columns], alike[rows, columns] = scores, same
    areas = np.array([np.prod(collection.shape(at)) for at in range(count)])
    masking = collection.maskings < _MOST_MASKINGS
    merges = Merges(collection.stack, collection.shape, rate_of_a_merge(count, rate), masking)
    clusters = cluster(z, alike, areas, joining_bar(count, rate), merges.rule)
    for copy, original in clusters.copies.items() if masking else ():
        if collection.shape(copy) == collection.shape(original):
            merges.check_copy(original, copy)
    return {
        "clusters": json.dumps(asdict(clusters)),
        "overlaid": list(merges.overlaid),
        "covers": list(merges.overlaid.values()),
        "doubted": sorted(merges.doubted),
    }
