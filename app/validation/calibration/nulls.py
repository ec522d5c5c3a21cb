"""Score real photos against fingerprints that cannot be in them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import cycle, product
from pathlib import Path
from typing import Literal

import numpy as np
from PIL import Image

from app.imaging import ImageError
from app.prnu.compute.threads import in_parallel
from app.prnu.maps.finding import Finding
from app.prnu.maps.framing import Frame
from app.prnu.maps.radial import frame_centre, orientations, rigid_map
from app.prnu.options import MatchOptions
from app.prnu.photo import NoUsableSignal, Shape
from app.prnu.search.hypotheses import RIGID
from app.prnu.search.methods import adaptive, auto, linear_pattern, plain, single_alpha
from app.prnu.search.progress import Progress
from app.prnu.signal.residual import extract_residual
from app.validation.corpus import Camera, CorpusError, read_photo, strangers
from app.validation.corrections import Correction, corrections
from app.validation.methods import METHODS

Source = Literal["stranger", "same_model", "turned"]
# None is the photo's whole frame.
_MEGAPIXELS = (0.1, 0.5, 2.0, None)
_JPEG_BLOCK = 16


@dataclass(frozen=True)
class NullScore:
    family: str
    source: Source
    megapixels: float
    score: float


@dataclass(frozen=True)
class Exposure:
    camera: Camera
    path: Path
    correction: Correction | None


@dataclass(frozen=True)
class Pairing:
    """One trial of ``auto``, and of the other ``methods`` named. ``seed`` places the crop."""

    source: Source
    camera: Camera
    megapixels: float | None
    seed: int
    methods: list[str]


def plan_trials(
    cameras: list[Camera], *, trials: int, turned_trials: int, other_trials: int
) -> list[tuple[Exposure, list[Pairing]]]:
    """Spread the trials evenly over every photo, as it is and corrected, and over the sizes."""
    random, lenses = np.random.default_rng(0), cycle(corrections("polynomial"))
    exposures = [
        Exposure(camera, path, correction)
        for camera in cameras
        for path in [*camera.references, *(p for paths in camera.sets.values() for p in paths)]
        for correction in (None, next(lenses))
    ]
    others = [name for name in METHODS if name != "auto"]
    also = {name: set(random.permutation(trials)[:other_trials].tolist()) for name in others}
    pairings: list[list[Pairing]] = [[] for _ in exposures]
    for trial in range(trials):
        turn, at = divmod(trial, len(exposures))
        own = exposures[at].camera
        choices = list(product(strangers(own, cameras), _MEGAPIXELS))
        other, size = choices[(turn + at) % len(choices)]
        # A whole frame has one score against a camera, so a second round takes a crop.
        size = 4.0 if size is None and turn >= len(choices) else size
        source: Source = "same_model" if own.model and other.model == own.model else "stranger"
        pairings[at].append(
            Pairing(source, other, size, trial, [n for n in others if trial in also[n]])
        )
    for trial in range(turned_trials):
        turn, at = divmod(trial, len(exposures))
        size = _MEGAPIXELS[(turn + at // 2) % len(_MEGAPIXELS)]
        pairings[at].append(Pairing("turned", exposures[at].camera, size, trials + trial, []))
    return [(each, wanted) for each, wanted in zip(exposures, pairings, strict=True) if wanted]


def null_scores(exposure: Exposure, pairings: list[Pairing]) -> list[NullScore]:
    try:
        photo = read_photo(exposure.path)
        pixels = (exposure.correction.apply(photo) if exposure.correction else photo).pixels
        residual = extract_residual(pixels).values
    except (ImageError, NoUsableSignal) as error:
        raise CorpusError(f"{exposure.path} cannot be used: {error}") from error
    if residual.shape[0] > residual.shape[1]:
        residual = np.rot90(residual)
    largest_first = sorted(pairings, key=lambda pairing: -(pairing.megapixels or np.inf))
    scored = in_parallel(lambda pairing: list(_score(residual, pairing)), largest_first)
    return [score for scores in scored for score in scores]


def _score(residual: np.ndarray, pairing: Pairing) -> Iterator[NullScore]:
    frame, options = _null_frame(residual, pairing), MatchOptions()
    proposal = auto.search(frame, options.tracker, Progress())
    rigid = rigid_map(frame.query.shape, frame.reference.shape, frame.orientations[0])
    scores = {
        auto.CENTRED: proposal.finding.cpce,
        # A job refines only promising findings. Refining all of them bounds that from above.
        auto.REFINED: auto.refine(proposal).cpce,
        RIGID: Finding(RIGID, frame, rigid).cpce,
        **{name: _published(frame, METHODS[name]).cpce for name in pairing.methods},
    }
    for family, score in scores.items():
        yield NullScore(family, pairing.source, frame.megapixels, score)


def _published(frame: Frame, options: MatchOptions) -> Finding:
    if options.method == "adaptive":
        (finding,) = adaptive.search(frame, options, np.inf, Progress())
        # Early stopping accepts the highest point on the way, not just the last.
        return replace(finding, own_score=max(ring.cpce for ring in finding.own_rings or []))
    if options.method == "single_alpha":
        return single_alpha.search(frame, options)
    if options.method == "linear_pattern":
        return linear_pattern.search(frame, options.tracker.max_alpha)
    return plain.search(frame)


def _null_frame(residual: np.ndarray, pairing: Pairing) -> Frame:
    """Cut the same place from both, so that any pattern that the cameras share stays aligned."""
    random, matrix = np.random.default_rng(pairing.seed), pairing.camera.fingerprint.matrix
    matrix = np.rot90(matrix) if matrix.shape[0] > matrix.shape[1] else matrix
    place = _place(residual.shape, pairing.megapixels, random)
    # A smaller sensor's fingerprint repeats to fill the frame.
    rows, columns = (
        np.arange(at.start, at.stop) % size for at, size in zip(place, matrix.shape, strict=True)
    )
    reference = np.ascontiguousarray(matrix[rows][:, columns])
    if pairing.source == "turned":
        reference = _rotated(reference, random.uniform(10, 80) + 90 * random.integers(2))
    turns = orientations(swap=False, mirrors=False)
    query = np.ascontiguousarray(residual[place])
    return Frame("full_frame", query, reference, turns, frame_centre(reference.shape))


def _place(
    shape: Shape, megapixels: float | None, random: np.random.Generator
) -> tuple[slice, ...]:
    share = min(1.0, np.sqrt(megapixels * 1e6 / np.prod(shape))) if megapixels else 1.0
    sides = [round(size * share) for size in shape]
    starts = [
        _JPEG_BLOCK * int(random.integers((size - side) // _JPEG_BLOCK + 1))
        for size, side in zip(shape, sides, strict=True)
    ]
    return tuple(slice(start, start + side) for start, side in zip(starts, sides, strict=True))


def _rotated(matrix: np.ndarray, degrees: float) -> np.ndarray:
    """Turn ``matrix`` about its centre, filling the corners from its own repeats."""
    margin = max(matrix.shape) // 3
    padded = Image.fromarray(np.pad(matrix, margin, mode="wrap"))
    turned = np.asarray(padded.rotate(degrees, Image.Resampling.BICUBIC))
    return np.array(turned[margin:-margin, margin:-margin], np.float32)
