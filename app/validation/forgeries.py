"""Forge pictures from a camera's photos, and count what the matcher says of them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from zlib import crc32

import numpy as np
from PIL import Image

from app.imaging import ImageError
from app.prnu.matcher import match
from app.prnu.options import MatchOptions
from app.prnu.photo import NoUsableSignal, Photo
from app.prnu.query import Query
from app.prnu.results import PARTIAL_EVIDENCE
from app.validation.corpus import Camera, read_photo, strangers
from app.validation.corrections import corrections, eight_bit, saved

_SHARES = (4, 9, 25)
# The fingerprint's standard deviation, as a share of the light.
_PLANTINGS = (0.003, 0.02)
_FORGERS_QUALITY = 95


@dataclass(frozen=True)
class Forgery:
    """``overlap`` is that of the missing regions with the truth: intersection over union."""

    photo: str
    forgery: str
    held_out: bool
    honest_cpce: float
    matched: bool
    warned: bool
    overlap: float | None


def forge(
    camera: Camera, path: Path, cameras: list[Camera], options: MatchOptions
) -> list[Forgery]:
    """Return the outcome of each forgery of one photo, or none if it does not match unforged."""
    try:
        own = read_photo(path)
        honest = match(Query.from_photo(own), camera.fingerprint, options)
    except (ImageError, NoUsableSignal):  # The ordinary trials say why.
        return []
    if honest.verdict != "match":
        return []
    name, outcomes = f"{camera.name}/{path.parent.name}/{path.name}", []
    random = np.random.default_rng(crc32(name.encode()))
    donor = random.choice(np.array(strangers(camera, cameras)[0].references))
    for forgery, warning, make, truth in _forgeries(camera, own, read_photo(donor), random):
        result = match(Query.from_photo(make()), camera.fingerprint, options)
        warned, overlap = any(each.code == warning for each in result.warnings), None
        if warned and truth is not None:
            found = np.zeros_like(truth)
            for left, top, right, bottom in result.missing_regions or []:
                found[top:bottom, left:right] = True
            overlap = float((found & truth).sum() / (found | truth).sum())
        matched = result.verdict == "match"
        outcomes.append(
            Forgery(name, forgery, camera.held_out, honest.cpce, matched, warned, overlap)
        )
    return outcomes


def _forgeries(
    camera: Camera, photo: Photo, donor: Photo, random: np.random.Generator
) -> Iterator[tuple[str, str, Callable[[], Photo], np.ndarray | None]]:
    """Yield each forgery's name, the warning that it deserves, its maker and what is foreign."""
    own, (height, width) = _as_rgb(photo), photo.shape
    other = np.asarray(Image.fromarray(_as_rgb(donor)).resize((width, height)))

    def spliced(foreign: np.ndarray) -> Photo:
        return saved(np.where(foreign[..., None], other, own), _FORGERS_QUALITY)

    for share in _SHARES:
        rows, columns = (round(side / share**0.5) for side in (height, width))
        top, left = random.integers(height - rows + 1), random.integers(width - columns + 1)
        piece = np.zeros((height, width), bool)
        piece[top : top + rows, left : left + columns] = True
        for name, foreign in ((f"1/{share} replaced", piece), (f"1/{share} pasted", ~piece)):
            yield name, PARTIAL_EVIDENCE, partial(spliced, foreign), foreign
    for strength in _PLANTINGS:
        make = partial(_planted, donor, camera.fingerprint.matrix, strength)
        yield f"planted at {strength:.1%}", "score_above_camera", make, None
    reference = random.choice(np.array(camera.references))
    messenger = random.choice(np.array(corrections("messenger")))
    yield (
        "copy of a reference",
        "query_resembles_reference",
        lambda: messenger.apply(read_photo(reference)),
        None,
    )


def _planted(donor: Photo, matrix: np.ndarray, strength: float) -> Photo:
    host = np.asarray(Image.fromarray(_as_rgb(donor)).resize(matrix.shape[::-1]))
    planted = host * (1 + strength * matrix[..., None]) + 0.5
    return saved(planted.clip(0, 255).astype(np.uint8), _FORGERS_QUALITY)


def _as_rgb(photo: Photo) -> np.ndarray:
    return np.asarray(Image.fromarray(eight_bit(photo)).convert("RGB"))
