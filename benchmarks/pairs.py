"""How often a comparison misses two real photos of one camera.

    python -m benchmarks.pairs FOLDER [--hold-out CAMERA]    # laid out as for `annulus validate`

Each camera's first queries each meet one of its references, and one of its hardest stranger's.
"""

import argparse
from collections import defaultdict
from dataclasses import replace
from itertools import cycle
from pathlib import Path

import numpy as np

from app.prnu.many.comparison import compare
from app.prnu.options import MatchOptions
from app.prnu.query import Query
from app.prnu.results import PairResult
from app.validation.corpus import Camera, camera_folders, enrol_camera, read_photo, strangers
from app.validation.corrections import Correction, corrections
from app.validation.metrics import cllr
from app.validation.parallel import spread
from app.validation.summary import SUPPORTING_RATIO

_QUERIES = 2
Trial = tuple[Camera, int, Correction | None]


def report(cameras: list[Camera]) -> None:
    lenses = cycle(corrections("lensfun"))
    trials: list[Trial] = [
        (camera, at, edit)
        for camera in cameras
        for at in range(min(_QUERIES, len(camera.sets.get("query", []))))
        for edit in (None, next(lenses))
    ]

    def both(trial: Trial) -> list[PairResult]:
        camera, at, edit = trial
        photo = read_photo(camera.sets["query"][at])
        query = Query.from_photo(edit.apply(photo) if edit else photo)
        others = (each.references[at] for each in (camera, strangers(camera, cameras)[0]))
        return [compare(query, Query.from_photo(read_photo(p)), MatchOptions()) for p in others]

    groups = defaultdict(list)
    for (camera, _, edit), results in zip(trials, spread(both, trials), strict=True):
        kind = "Lens-corrected" if edit else "As taken"
        groups["Held out" if camera.held_out else "Tuning", kind].append(results)
    print(
        f"| Cameras | Query | Matched | Ratio of {SUPPORTING_RATIO} or more | Same picture "
        "| Strangers matched | Highest ÷ threshold | Cllr |\n" + "|---" * 8 + "|"
    )
    for name, pairs in sorted(groups.items()):
        print(f"| {' | '.join([*name, *_cells(*zip(*pairs, strict=True))])} |")


def _cells(own: tuple[PairResult, ...], other: tuple[PairResult, ...]) -> list[str]:
    matched = [sum(each.verdict == "match" for each in side) for side in (own, other)]
    ratios = [np.array([each.support.likelihood_ratio for each in side]) for side in (own, other)]
    return [
        f"{matched[0]} of {len(own)}",
        str(np.sum(ratios[0] >= SUPPORTING_RATIO)),
        str(sum(warning.code == "same_picture" for each in own for warning in each.warnings)),
        f"{matched[1]} of {len(other)}",
        f"{max(each.cpce / each.threshold for each in other):.2f}",
        f"{cllr(*ratios):.2f}",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--hold-out", action="append", default=[], metavar="CAMERA")
    chosen = parser.parse_args()
    enrolled = spread(enrol_camera, camera_folders(chosen.folder))
    report([replace(each, held_out=each.name in chosen.hold_out) for each in enrolled])
