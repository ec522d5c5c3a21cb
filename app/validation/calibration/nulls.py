"""Examine real photos against fingerprints that cannot be in them, and a few against their own."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import cast

import numpy as np
from PIL import Image

from app.imaging import ImageError
from app.prnu.decision.candidate import Candidate
from app.prnu.decision.thresholds import SINGLE
from app.prnu.examination import Decision, Known, Question, examine
from app.prnu.fingerprint import Fingerprint
from app.prnu.options import MatchOptions, Search
from app.prnu.photo import NoUsableSignal, Photo, Shape
from app.prnu.query import Query
from app.prnu.search.hypotheses import ALWAYS_REFINED, CENTRED, HYPOTHESES
from app.validation.calibration.plan import Exposure, Pairing
from app.validation.calibration.scores import Extent, Run, Score
from app.validation.corpus import read_photo
from app.validation.methods import METHODS

_JPEG_BLOCK = 16
_TILE_BLOCKS = 14
_DISPLACEMENT_PX = 211, 97
_ONE_IN = 4
_REFINING_ALL = [ALWAYS_REFINED if each is CENTRED else each for each in HYPOTHESES]
Place = tuple[slice, ...]


def run_trials(exposure: Exposure) -> list[Run]:
    """Return every run of one photo, or none if it is no usable photo."""
    try:
        photo = _as_sensor_lay(read_photo(exposure.path))
        query = Query.from_photo(exposure.edit.apply(photo) if exposure.edit else photo)
    except (ImageError, NoUsableSignal):
        return []
    runs: list[Run] = []
    edit, enlargement = (
        exposure.edit.kind if exposure.edit else None,
        photo.shape[1] / query.shape[1],
    )
    for pairing in exposure.pairings:
        camera, own = pairing.camera, exposure.camera
        held_out = camera.held_out or bool(own and own.held_out)
        extent: Extent = "tile" if pairing.megapixels else "whole"
        blank = Run("", str(exposure.path), camera.name, pairing.source, extent, held_out, [], edit)
        with suppress(NoUsableSignal):  # A tile may be all black.
            runs += _runs(query, enlargement, pairing, blank)
    return runs


def _as_sensor_lay(photo: Photo) -> Photo:
    pixels = np.rot90(photo.pixels, photo.hints.stored_turns)
    landscape = np.ascontiguousarray(np.rot90(pixels, int(pixels.shape[0] > pixels.shape[1])))
    return replace(photo, pixels=landscape, hints=replace(photo.hints, digital_zoom=None))


def _runs(query: Query, enlargement: float, pairing: Pairing, blank: Run) -> Iterator[Run]:
    if pairing.source == "own":
        decision = examine(Question(query, Known(pairing.camera.fingerprint), MatchOptions()))
        yield _run(blank, "auto", decision)
        return
    random = np.random.default_rng(pairing.seed)
    place, sometimes = _place(query.shape, pairing.megapixels, random), pairing.seed % _ONE_IN == 0
    known = _stranger(pairing, place, enlargement, random)
    tile = _cut(query, place) if pairing.megapixels else query
    for name in pairing.searches:
        if name in ("thorough", "exhaustive"):
            # Every other photo is cropped, so that the searches for crops run too.
            height, width = tile.shape
            shown = _cut(tile, np.s_[height // 9 :, : width * 5 // 6]) if pairing.seed % 2 else tile
            options = MatchOptions(search=cast(Search, name))
            yield _run(blank, name, examine(Question(shown, known, options)))
            continue
        question = Question(tile, known, METHODS["auto" if name == "pair" else name])
        refine = sometimes and question.options.method == "auto"
        decision = examine(question, _REFINING_ALL if refine else None)
        if name != "plain":
            yield _run(blank, name, decision)
            continue
        yield replace(_run(blank, name, decision), tiles=_tile_scores(decision.lead.finding.blocks))
        if sometimes:
            moved = np.roll(known.fingerprint.matrix, _DISPLACEMENT_PX, (1, 0))
            displaced = replace(question, known=Known(replace(known.fingerprint, matrix=moved)))
            yield _run(replace(blank, extent="displaced"), name, examine(displaced))


def _run(blank: Run, search: str, decision: Decision) -> Run:
    question = decision.lead.question

    def score(candidate: Candidate) -> Score:
        finding, family = candidate.finding, candidate.finding.family
        # Early stopping accepts the highest point on the way, not just the last.
        highest = max((ring.cpce for ring in finding.own_rings or []), default=finding.fresh_cpce)
        return Score(
            SINGLE + family if question.known.picture else family,
            candidate.megapixels,
            highest,
            candidate.rate / question.options.false_match_rate,
            bool(finding.mapping.orientation.mirrored),
        )

    scores = [score(each) for each in decision.lead.tried]
    return replace(blank, search=search, scores=scores, matched=decision.matched)


def _cut(query: Query, place: Place) -> Query:
    pixels = np.ascontiguousarray(query.photo.pixels[place])
    return Query.from_photo(replace(query.photo, pixels=pixels))


def _stranger(
    pairing: Pairing, place: Place, enlargement: float, random: np.random.Generator
) -> Known:
    """Cut the same place as from the photo, so that any pattern which they share stays aligned.

    A reduced copy's place is first brought back to the original's size, by ``enlargement``.
    """

    def cut(whole: np.ndarray) -> np.ndarray:
        whole = np.rot90(whole, int(whole.shape[0] > whole.shape[1]))
        # A smaller sensor repeats to fill the frame.
        rows, columns = (
            (round(at.start * enlargement) + np.arange(round((at.stop - at.start) * enlargement)))
            % size
            for at, size in zip(place, whole.shape, strict=False)
        )
        return np.ascontiguousarray(whole.take(rows, 0).take(columns, 1))

    camera = pairing.camera
    if pairing.searches == ["pair"]:
        other = _reference(camera.references[-(pairing.seed // _ONE_IN % 2)])
        return Known.from_picture(Query.from_photo(Photo(cut(other))))
    matrix = cut(camera.fingerprint.matrix)
    if pairing.source == "turned":
        matrix = _rotated(matrix, random.uniform(10, 80) + 90 * random.integers(2))
    return Known(Fingerprint(matrix, camera.fingerprint.quality))


@lru_cache(maxsize=16)
def _reference(path: Path) -> np.ndarray:
    return _as_sensor_lay(read_photo(path)).pixels


def _tile_scores(blocks: np.ndarray) -> np.ndarray:
    rows, columns = (size // _TILE_BLOCKS for size in blocks.shape)
    cut = blocks[: rows * _TILE_BLOCKS, : columns * _TILE_BLOCKS]
    tiles = cut.reshape(rows, _TILE_BLOCKS, columns, _TILE_BLOCKS)
    spread = tiles.std(axis=(1, 3)) * _TILE_BLOCKS
    z = (tiles.sum(axis=(1, 3)) / (spread + 1e-30))[spread > 0]
    return np.asarray(z * abs(z), np.float16)


def _place(shape: Shape, megapixels: float | None, random: np.random.Generator) -> Place:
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
