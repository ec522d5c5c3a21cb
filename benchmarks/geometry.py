"""Count what the wider searches find in edited real photos, and what they find in strangers.

    python -m benchmarks.geometry FOLDER    # laid out as for `annulus validate`

Each camera's first query is used, or with --least-score, its first that scores so much unedited. It
is lens-corrected first, except where the row says otherwise.
The RawTherapee rows need rawtherapee-cli, which does the correction too.
"""

import argparse
import shutil
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from app.prnu.matcher import match
from app.prnu.options import MatchOptions, Search
from app.prnu.query import Query
from app.validation.corpus import Camera, camera_folders, enrol_camera, read_photo, strangers
from app.validation.corrections import JPEG_QUALITY, corrections, saved

Edit = Callable[[Image.Image], Image.Image]


def corrected(image: Image.Image) -> Image.Image:
    return Image.fromarray(corrections("polynomial")[0].transform(np.asarray(image)))


def part(image: Image.Image, left: float, top: float, right: float, bottom: float) -> Image.Image:
    return image.crop(tuple(np.rint(np.multiply((left, top, right, bottom), image.size * 2))))


def straightened(image: Image.Image, degrees: float = 2.6) -> Image.Image:
    return part(image.rotate(degrees, Image.Resampling.BICUBIC), 0.035, 0.035, 0.965, 0.965)


def cropped(image: Image.Image) -> Image.Image:
    return part(image, 0.02, 0.17, 0.83, 0.96)


def exported(image: Image.Image) -> Image.Image:
    scale = min(2048 / max(image.size), 0.85)
    return image.resize([round(scale * side) for side in image.size], Image.Resampling.LANCZOS)


def rawtherapee(image: Image.Image, degrees: float, crop: bool) -> Image.Image:
    (width, height), profile = (
        image.size,
        "[Common Properties for Transformations]\nAutoFill=true\n",
    )
    profile += f"[Distortion]\nAmount=-0.05\n[Rotation]\nDegree={degrees}\n"
    profile += "[Resize]\nEnabled=true\nAppliesTo=Cropped area\nMethod=Lanczos\nDataSpecified=3\n"
    profile += "Width=2048\nHeight=2048\nAllowUpscaling=false\n"
    if crop:
        profile += f"[Crop]\nEnabled=true\nFixedRatio=false\nX={width // 50}\nY={height // 6}\n"
        profile += f"W={width * 4 // 5}\nH={height * 4 // 5}\n"
    with tempfile.TemporaryDirectory() as folder:
        image.save(Path(folder, "in.tif"))
        Path(folder, "edit.pp3").write_text(profile)
        command = [
            "rawtherapee-cli",
            "-o",
            "out.tif",
            "-p",
            "edit.pp3",
            "-t",
            "-b8",
            "-c",
            "in.tif",
        ]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return Image.open(Path(folder, "out.tif")).convert("RGB")


EDITS: dict[str, tuple[Search, list[Edit]]] = {
    "Cropped to a band": ("thorough", [corrected, lambda image: part(image, 0, 0.125, 1, 0.875)]),
    "Mirrored": (
        "thorough",
        [corrected, lambda image: image.transpose(Image.Transpose.FLIP_LEFT_RIGHT)],
    ),
    "Zoomed 1.4×, no hint, uncorrected": (
        "thorough",
        [lambda image: part(image, 1 / 7, 1 / 7, 6 / 7, 6 / 7).resize(image.size)],
    ),
    "Cropped, uncorrected": ("thorough", [cropped]),
    "Straightened": ("thorough", [corrected, straightened]),
    "Straightened and exported": ("thorough", [corrected, straightened, exported]),
    "Exported between plain bars": (
        "thorough",
        [corrected, exported, lambda image: ImageOps.expand(image, (60, 120, 60, 280), "white")],
    ),
    "Exported": ("standard", [corrected, exported]),
    "Cropped": ("thorough", [corrected, cropped]),
    "Cropped and exported": ("thorough", [corrected, cropped, exported]),
    "Straightened, cropped and exported": (
        "exhaustive",
        [corrected, straightened, cropped, exported],
    ),
    "RawTherapee: straightened and exported": (
        "thorough",
        [partial(rawtherapee, degrees=2.2, crop=False)],
    ),
    "RawTherapee: cropped and exported": ("thorough", [partial(rawtherapee, degrees=0, crop=True)]),
    "RawTherapee: all three": ("exhaustive", [partial(rawtherapee, degrees=2.2, crop=True)]),
}


def first_query(camera: Camera, least_score: float) -> Path | None:
    def score(path: Path) -> float:
        return match(Query.from_photo(read_photo(path)), camera.fingerprint).cpce

    queries = camera.sets.get("query", [])
    return next((path for path in queries if not least_score or score(path) > least_score), None)


def examine(path: Path, against: list[Camera], label: str) -> list[tuple[float, float]]:
    """Return, for each camera, the score as a share of its threshold, and the seconds taken."""
    search, edits = EDITS[label]
    picture = Image.fromarray(read_photo(path).pixels)
    for edit in edits:
        picture = edit(picture)
    query, found = Query.from_photo(saved(np.asarray(picture), JPEG_QUALITY)), []
    for each in against:
        start = time.perf_counter()
        result = match(query, each.fingerprint, MatchOptions(search=search))
        found.append((result.cpce / result.threshold, time.perf_counter() - start))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", action="append", choices=EDITS, help="Repeat for several edits.")
    parser.add_argument("--no-strangers", action="store_true", help="They take most of the time.")
    parser.add_argument("--least-score", type=float, default=0)
    chosen = parser.parse_args()
    cameras = [enrol_camera(folder) for folder in camera_folders(chosen.folder)]
    photos = {each: path for each in cameras if (path := first_query(each, chosen.least_score))}
    possible = [
        each for each in EDITS if "RawTherapee" not in each or shutil.which("rawtherapee-cli")
    ]
    print(
        "| Edit | Own camera | Median seconds | Stranger | Highest ÷ threshold |\n"
        + "|---" * 5
        + "|"
    )
    for label in chosen.only or possible:
        found = defaultdict(list)
        for camera, path in photos.items():
            against = [camera, *strangers(camera, cameras)[: 0 if chosen.no_strangers else 1]]
            for side, outcome in enumerate(examine(path, against, label)):
                found[side].append(outcome)
        (own, seconds), other = np.array(found[0]).T, np.array([ratio for ratio, _ in found[1]])
        wrong = f"{(other > 1).sum()} of {len(other)} | {other.max(initial=0):.2f}"
        row = f"{label} | {(own > 1).sum()} of {len(own)} | {np.median(seconds):.0f} | {wrong}"
        print(f"| {row} |", flush=True)


if __name__ == "__main__":
    main()
