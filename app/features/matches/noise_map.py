"""Draw where a photo has the sensor's noise, or was masked, on a clear ground to lay over it.

Each state has a texture of its own, so the map needs no colour to be read.
"""

import io

import numpy as np
from PIL import Image
from pydantic import TypeAdapter

from app.features.matches.schemas import QueryPhoto
from app.platform.problems import Problem
from app.prnu.results import Mask, NoiseMap
from app.records.jobs.models import JobRow
from app.records.jobs.service import require_finished

_LONG_SIDE = 1120
# Blue, orange and purple from Okabe and Ito's palette, which colour-blind readers can tell apart.
_PRESENT = (0, 114, 178, 70)
_MISSING, _STRIPES = (230, 159, 0, 150), (20, 20, 20, 235)
_UNKNOWN, _DOTS = (235, 235, 235, 150), (70, 70, 70, 235)
_MASKED, _MESH = (204, 121, 167, 170), (60, 10, 45, 235)


def map_of(job: JobRow) -> bytes:
    require_finished(job)
    result = job.result or {}
    if not result.get("noise_map"):
        raise Problem(
            "no_map", "This job has no map. Run a match again, and ask for one (localise=true)."
        )
    noise_map = TypeAdapter(NoiseMap).validate_python(result["noise_map"])
    photo = QueryPhoto(**(result.get("query") or result["photos"][1 - result["reference"]]))
    png = io.BytesIO()
    Image.fromarray(draw(noise_map, photo.width, photo.height)).save(png, "PNG")
    return png.getvalue()


def draw(
    tiled: NoiseMap | Mask, width: int, height: int, long_side: int = _LONG_SIDE
) -> np.ndarray:
    """Return RGBA pixels in the shape of the whole photo. Any borders stay clear."""
    step = max(width, height) / long_side
    y, x = np.ogrid[: max(1, round(height / step)), : max(1, round(width / step))]
    left, top, right, bottom = tiled.box
    tiles = np.pad([list(row) for row in tiled.rows], 1, constant_values=" ")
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
        (states == "#", _MASKED),
        ((states == "#") & ((x % 10 < 2) | (y % 10 < 2)), _MESH),
    ):
        pixels[where] = colour
    return pixels
