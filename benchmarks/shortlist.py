"""How often the true camera would miss a shortlist, on real photos.

    python -m benchmarks.shortlist FOLDER    # laid out as for `annulus validate`

Each photo is screened against its own camera and against strangers of about its size, whose digests
are also turned to give more of them. The rank in a large library is extrapolated from those.
"""

import argparse
from dataclasses import replace
from itertools import cycle
from pathlib import Path

import numpy as np

from app.prnu.many.screen import Digest, Screen, digest
from app.prnu.matcher import match
from app.prnu.query import Query
from app.validation.corpus import Camera, camera_folders, enrol_camera, read_photo, strangers
from app.validation.corrections import Correction, corrections
from app.validation.parallel import spread

_QUERIES, _STRANGERS, _TURNS = 2, 5, 12
_BANDS = {"Over 1,000": (1000, np.inf), "300 to 1,000": (300, 1000), "Under 300": (0, 300)}
_LIBRARIES, _SHORTLIST = (100, 10_000), 10


def turned(stored: Digest, step: int) -> Digest:
    rings = np.frombuffer(stored.signs, np.uint64).reshape(-1, 64)
    return replace(stored, signs=np.roll(rings, 2 * step, 1).tobytes())


def report(cameras: list[Camera]) -> None:
    digests = {camera: digest(camera.fingerprint.matrix) for camera in cameras}
    lenses, copies = cycle(corrections("lensfun")), cycle(corrections("messenger"))
    trials = [
        (kind, camera, path, edit)
        for camera in cameras
        for path in camera.sets.get("query", [])[:_QUERIES]
        for kind, edit in (
            ("As taken", None),
            ("Lens-corrected", next(lenses)),
            ("Reduced", next(copies)),
        )
    ]

    def screen(trial: tuple[str, Camera, Path, Correction | None]) -> tuple[float, list[float]]:
        _, camera, path, edit = trial
        query = Query.from_photo(edit.apply(read_photo(path)) if edit else read_photo(path))
        if (full := match(query, camera.fingerprint)).verdict != "match":
            return 0, []
        others = strangers(camera, cameras)[:_STRANGERS]
        library = [turned(digests[each], step) for each in others for step in range(_TURNS)]
        return full.cpce, Screen(query.residual.values).scores(
            [digests[camera], *library], bent=True
        )

    found = [(trial[0], *each) for trial, each in zip(trials, spread(screen, trials), strict=True)]
    wrong = np.concatenate([scores[1:] for *_, scores in found])
    bars = [np.quantile(wrong, 1 - _SHORTLIST / size) for size in _LIBRARIES]
    print(f"{len(wrong)} strangers, highest {wrong.max():.1f}; bars {np.round(bars, 1)}")
    print(
        f"| Photo | Full score | Matched | Missed in {_LIBRARIES[0]} | In {_LIBRARIES[1]:,} |\n"
        + "|---" * 5
        + "|"
    )
    for kind in dict.fromkeys(trial[0] for trial in trials):
        for band, (low, high) in _BANDS.items():
            own = np.array([s[0] for k, cpce, s in found if k == kind and low < cpce <= high])
            print(
                f"| {kind} | {band} | {len(own)} | "
                f"{' | '.join(str(np.sum(own <= bar)) for bar in bars)} |"
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    report(list(spread(enrol_camera, camera_folders(parser.parse_args().folder))))
