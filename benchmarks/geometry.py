"""Count what the thorough search finds in reframed real photos, and what it finds in strangers.

    python -m benchmarks.geometry FOLDER    # laid out as for `annulus validate`

Each camera's first query is used. It is lens-corrected first, except where the row says otherwise.
"""

import argparse
import io
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from app.prnu.matcher import match
from app.prnu.options import MatchOptions
from app.prnu.photo import Photo
from app.prnu.query import Query
from app.validation.corpus import camera_folders, enrol_camera, read_photo, strangers
from app.validation.corrections import JPEG_QUALITY, corrections


def reframings(pixels: np.ndarray) -> Iterator[tuple[str, Image.Image, int]]:
    """Yield a label, the picture, and the JPEG quality to save it at."""
    original = Image.fromarray(pixels)
    bend = corrections("polynomial")[0].transform
    corrected, (width, height) = Image.fromarray(bend(pixels)), original.size
    moved = np.roll(bend(np.roll(pixels, (-24, -32), (0, 1))), (24, 32), (0, 1))
    trim, corner = (height - width * 9 // 16) // 2, (width // 4, 7, width - 2, height * 4 // 5)
    middle = width / 7, height / 7, width * 6 / 7, height * 6 / 7
    for scale, quality in ((0.68, JPEG_QUALITY), (0.5, 75)):
        size = round(width * scale), round(height * scale)
        resized = corrected.resize(size, Image.Resampling.LANCZOS)
        yield f"Resized to {scale:.0%}, JPEG {quality}", resized, quality
    for label, picture in {
        "Cropped to 16:9": corrected.crop((0, trim, width, height - trim)),
        "Mirrored": corrected.transpose(Image.Transpose.FLIP_LEFT_RIGHT),
        "Optical centre 40 px off": Image.fromarray(moved),
        "Zoomed 1.4×, no hint, uncorrected": original.resize(original.size, box=middle),
        "Off-centre crop, uncorrected": original.crop(corner),
        "Off-centre crop": corrected.crop(corner),
    }.items():
        yield label, picture, JPEG_QUALITY


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    cameras = [enrol_camera(folder) for folder in camera_folders(parser.parse_args().folder)]
    ratios = defaultdict(list)
    for camera in (each for each in cameras if each.sets.get("query")):
        for label, picture, quality in reframings(read_photo(camera.sets["query"][0]).pixels):
            picture.save(saved := io.BytesIO(), "JPEG", quality=quality)
            query = Query.from_photo(Photo(np.asarray(Image.open(saved))))
            results = [
                match(query, each.fingerprint, MatchOptions(search="thorough"))
                for each in (camera, strangers(camera, cameras)[0])
            ]
            ratios[label].append([result.cpce / result.threshold for result in results])
    print("| Edit | Own camera | Stranger | Highest stranger ÷ threshold |\n|---|---|---|---|")
    for label, pairs in ratios.items():
        own, other = np.array(pairs).T
        counts = " | ".join(f"{(side > 1).sum()} of {len(side)}" for side in (own, other))
        print(f"| {label} | {counts} | {other.max():.2f} |")


if __name__ == "__main__":
    main()
