"""Draw where a photo has the sensor's noise, on a clear ground that can be laid over the photo.

Each state has a texture of its own, so the map needs no colour to be read.
"""

import io

import numpy as np
from PIL import Image

from app.features.matches.schemas import MatchResult
from app.platform.problems import Problem
from app.prnu.results import NoiseMap
from app.records.jobs.models import JobRow
from app.records.jobs.service import require_finished

_LONG_SIDE = 1120
# Blue and orange from Okabe and Ito's palette, which colour-blind readers can tell apart.
_PRESENT = (0, 114, 178, 70)
_MISSING, _STRIPES = (230, 159, 0, 150), (20, 20, 20, 235)
_UNKNOWN, _DOTS = (235, 235, 235, 150), (70, 70, 70, 235)


def map_of(job: JobRow) -> bytes:
    require_finished(job)
    result = MatchResult.model_validate(job.result) if job.kind == "match" and job.result else None
    if result is None or result.noise_map is None:
        raise Problem("no_map", "Only a match that ran with `localise=true` has a map.")
    png = io.BytesIO()
    Image.fromarray(draw(result.noise_map, result.query.width, result.query.height)).save(
        png, "PNG"
    )
    return png.getvalue()


def draw(noise_map: NoiseMap, width: int, height: int, long_side: int = _LONG_SIDE) -> np.ndarray:
    """Return RGBA pixels in the shape of the whole photo. Any borders stay clear."""
    step = max(width, height) / long_side
    y, x = np.ogrid[: max(1, round(height / step)), : max(1, round(width / step))]
    left, top, right, bottom = noise_map.box
    tiles = np.pad([list(row) for row in noise_map.rows], 1, constant_values=" ")
    down, across = (
        np.clip(((at + 0.5) * step - start) / (end - start) * (count - 2) + 1, 0, count - 1)
        for at, start, end, count in ((y, top, bottom, len(tiles)), (x, left, right, len(tiles.T)))
    )
    states = tiles[down.astype(int), across.astype(int)]
    pixels = np.zeros((*states.shape, 4), np.uint8)
    for where, colour in (
        (states == "+", _PRESENT),
        (states == "-", _MISSING),
        ((states == "-") & ((x + y) % 20 < 5), _STRIPES),
        (states == "?", _UNKNOWN),
        ((states == "?") & (x % 16 < 3) & (y % 16 < 3), _DOTS),
    ):
        pixels[where] = colour
    return pixels
