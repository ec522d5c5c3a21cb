"""Score real photos against fingerprints that cannot be in them, and a few against their own."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import cast

import numpy as np
from PIL import Image

from app.imaging import ImageError
from app.prnu import matcher
from app.prnu.decision.thresholds import SINGLE
from app.prnu.fingerprint import Fingerprint, finish
from app.prnu.maps.blocks import BLOCK, null_variance, signed_square
from app.prnu.maps.finding import Finding
from app.prnu.maps.framing import Frame, Layout, build_frame
from app.prnu.maps.radial import RadialMap, frame_centre, orientations
from app.prnu.maps.warp import block_correlations
from app.prnu.options import MatchOptions, Search
from app.prnu.photo import NoUsableSignal, Photo, Shape
from app.prnu.query import Query
from app.prnu.search import hypotheses, shift
from app.prnu.search.methods import adaptive, auto, linear_pattern, plain, single_alpha
from app.prnu.search.progress import Progress
from app.prnu.search.radial import REFINED_PART
from app.validation.calibration.plan import Exposure, Pairing
from app.validation.calibration.scores import Extent, Run, Score
from app.validation.corpus import read_photo
from app.validation.methods import METHODS

_JPEG_BLOCK = 16
_TILE_BLOCKS = 14
_DISPLACEMENT_PX = 211, 97
_ONE_IN = 4


def run_trials(exposure: Exposure) -> list[Run]:
    """Return every run of one photo, or none if it is no usable photo."""
    try:
        photo = read_photo(exposure.path)
        photo = replace(photo, pixels=np.rot90(photo.pixels, photo.hints.stored_turns))
        photo = exposure.edit.apply(photo) if exposure.edit else photo
        landscape = np.rot90(photo.pixels, int(photo.shape[0] > photo.shape[1]))
        query = Query.from_photo(replace(photo, pixels=np.ascontiguousarray(landscape)))
    except (ImageError, NoUsableSignal):
        return []
    runs: list[Run] = []
    fitted, edit = {}, exposure.edit.kind if exposure.edit else None
    for pairing in exposure.pairings:
        camera, own = pairing.camera, exposure.camera
        single = (
            camera.references[-(pairing.seed // _ONE_IN % 2)]
            if pairing.searches == ["pair"]
            else None
        )
        if (camera, single) not in fitted:
            matrix = _single(single).astype(np.float32) if single else camera.fingerprint.matrix
            fitted[camera, single] = _fitted(query, matrix, exposure)
        held_out = camera.held_out or bool(own and own.held_out)
        extent: Extent = "tile" if pairing.megapixels else "whole"
        blank = Run("", str(exposure.path), camera.name, pairing.source, extent, held_out, [], edit)
        runs += _runs(query, fitted[camera, single], pairing, blank)
    return runs


@cache
def _single(path: Path) -> np.ndarray:
    return finish(Query.from_photo(read_photo(path)).residual.values).astype(np.float16)


def _fitted(query: Query, matrix: np.ndarray, exposure: Exposure) -> np.ndarray:
    """Lay the fingerprint as the photo lies, and shrink it as a match would for a small copy."""
    if matrix.shape[0] > matrix.shape[1]:
        matrix = np.ascontiguousarray(np.rot90(matrix))
    if exposure.edit and exposure.edit.kind == "messenger" and query.shape[1] < matrix.shape[1]:
        layout = Layout("resized", False, query.shape[1] / matrix.shape[1])
        return build_frame(query, matrix, layout, mirrors=False).reference
    return matrix


def _runs(query: Query, matrix: np.ndarray, pairing: Pairing, blank: Run) -> Iterator[Run]:
    if pairing.searches == ["plain"]:
        yield from _aligned(query.residual.values, matrix, pairing, blank)
    elif pairing.source == "own":
        yield replace(blank, search="auto", scores=_job(query, pairing.camera.fingerprint))
    else:
        place, frame = _null_frame(query.residual.values, matrix, pairing)
        for name in pairing.searches:
            if name == "auto":
                scores = list(_auto(frame, refine=pairing.seed % _ONE_IN == 0))
            elif name == "pair":
                found = _auto(frame, refine=pairing.seed % _ONE_IN == 0)
                scores = [replace(each, family=SINGLE + each.family) for each in found]
            elif name in ("thorough", "exhaustive"):
                scores = _wider(query.photo, place, frame, pairing, cast(Search, name))
            else:
                scores = [Score(name, frame.megapixels, _published(frame, METHODS[name]).cpce)]
            yield replace(blank, search=name, scores=scores)


def _auto(frame: Frame, *, refine: bool) -> Iterator[Score]:
    proposal, radial = auto.search(frame, MatchOptions().tracker, Progress()), hypotheses.CENTRED
    found = [
        (plain.FAMILY, plain.search(frame), hypotheses.ALIGNED.share),
        (auto.CENTRED, proposal.finding, radial.share * (1 - REFINED_PART)),
        (shift.FAMILY, shift.find_shift(frame), hypotheses.SHIFTED.share),
    ]
    # A job refines only promising findings. Refining them regardless bounds that from above.
    if refine:
        found.append((auto.REFINED, auto.refine(proposal), radial.share * REFINED_PART))
    for family, finding, share in found:
        yield Score(family, frame.megapixels, finding.cpce, share)


def _job(query: Query, fingerprint: Fingerprint, search: Search = "standard") -> list[Score]:
    options = MatchOptions(search=search)
    return [
        Score(
            each.finding.family,
            each.megapixels,
            each.finding.fresh_cpce,
            each.rate / options.false_match_rate,
        )
        for each in matcher.search(matcher.trials(query, fingerprint, options, Progress()))
    ]


def _wider(
    photo: Photo, place: tuple[slice, ...], frame: Frame, pairing: Pairing, search: Search
) -> list[Score]:
    """Every other photo is cropped, so that the searches for crops run too."""
    pixels = photo.pixels[place]
    if pairing.seed % 2:
        pixels = pixels[len(pixels) // 9 :, : pixels.shape[1] * 5 // 6]
    try:
        query = Query.from_photo(Photo(np.ascontiguousarray(pixels)))
    except NoUsableSignal:
        return []
    return _job(query, Fingerprint(frame.reference, pairing.camera.fingerprint.quality), search)


def _published(frame: Frame, options: MatchOptions) -> Finding:
    if options.method == "adaptive":
        (finding,) = adaptive.search(frame, options, np.inf, Progress())
        # Early stopping accepts the highest point on the way, not just the last.
        return replace(finding, own_score=max(ring.cpce for ring in finding.own_rings or []))
    if options.method == "single_alpha":
        return single_alpha.search(frame, options)
    return linear_pattern.search(frame, options.tracker.max_alpha)


def _aligned(
    residual: np.ndarray, matrix: np.ndarray, pairing: Pairing, blank: Run
) -> Iterator[Run]:
    """Score the shared frame, corner on corner, and each of its tiles. Displace it now and then."""
    shared = np.minimum(residual.shape, matrix.shape)
    centre, (rows, columns) = frame_centre(tuple(shared)), shared // BLOCK
    moves: dict[Extent, tuple[int, int]] = {"whole": (0, 0)}
    if pairing.seed % _ONE_IN == 0:
        moves["displaced"] = _DISPLACEMENT_PX
    for extent, (x, y) in moves.items():
        moved = centre[0] + x, centre[1] + y
        turns = [
            block_correlations(
                residual, matrix, RadialMap(centre, moved, turn, np.zeros(2)), block=BLOCK
            )[:rows, :columns]
            for turn in orientations(swap=False, mirrors=False)
        ]
        z = max(sums.sum() / np.sqrt(null_variance(sums) + 1e-30) for sums in turns)
        run = replace(blank, search="plain", extent=extent)
        run = replace(run, scores=[Score(plain.FAMILY, shared.prod() / 1e6, signed_square(z))])
        yield replace(run, tiles=_tile_scores(np.array(turns))) if extent == "whole" else run


def _tile_scores(turns: np.ndarray) -> np.ndarray:
    rows, columns = (size // _TILE_BLOCKS for size in turns.shape[1:])
    cut = turns[:, : rows * _TILE_BLOCKS, : columns * _TILE_BLOCKS]
    tiles = cut.reshape(len(turns), rows, _TILE_BLOCKS, columns, _TILE_BLOCKS)
    spread = tiles.std(axis=(2, 4)) * _TILE_BLOCKS
    z = (tiles.sum(axis=(2, 4)) / (spread + 1e-30)).max(axis=0)[spread.all(axis=0)]
    return (z * abs(z)).astype(np.float16)


def _null_frame(
    residual: np.ndarray, matrix: np.ndarray, pairing: Pairing
) -> tuple[tuple[slice, ...], Frame]:
    """Cut the same place from both, so that any pattern that the cameras share stays aligned."""
    random = np.random.default_rng(pairing.seed)
    place = _place(residual.shape, pairing.megapixels, random)
    # A smaller sensor's fingerprint repeats to fill the frame.
    rows, columns = (
        np.arange(at.start, at.stop) % size for at, size in zip(place, matrix.shape, strict=True)
    )
    reference = matrix[np.ix_(rows, columns)]
    if pairing.source == "turned":
        reference = _rotated(reference, random.uniform(10, 80) + 90 * random.integers(2))
    turns = orientations(swap=False, mirrors=False)
    query = np.ascontiguousarray(residual[place])
    return place, Frame("full_frame", query, reference, turns, frame_centre(reference.shape))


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
