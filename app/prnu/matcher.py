"""Decide whether a photo came from the camera of a fingerprint."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import get_args

import numpy as np

from app.prnu.decision import cautions
from app.prnu.decision.candidate import Candidate, best_of
from app.prnu.decision.evidence import tile_scores
from app.prnu.decision.geometry import describe_geometry
from app.prnu.decision.likeness import likeness_cautions
from app.prnu.decision.prediction import Prediction
from app.prnu.decision.presence import measure_presence, unmapped
from app.prnu.decision.profile import measure_annuli, profile_rows
from app.prnu.decision.same_model import Sibling, same_model_cautions, score_siblings, shared_z
from app.prnu.decision.support import weigh
from app.prnu.decision.thresholds import describe_rate
from app.prnu.fingerprint import Fingerprint
from app.prnu.maps.framing import Frame, layouts
from app.prnu.options import MatchOptions, Search
from app.prnu.photo import Shape
from app.prnu.query import Query
from app.prnu.results import Box, MatchResult, OnAnnulus
from app.prnu.search.candidates import candidates
from app.prnu.search.edits.growth import Growth
from app.prnu.search.edits.seeds import Seed
from app.prnu.search.edits.shortlist import best_growth
from app.prnu.search.hypotheses import edit_sweeps
from app.prnu.search.progress import Progress
from app.prnu.search.trial import Trial

# Raise it, and recalibrate, with any change that moves a score.
ENGINE_VERSION = "1.1.0"
_DEFAULTS = MatchOptions()
# A score that one stranger in 10ⁿ reaches is worth checking against other cameras of the model.
_NOTABLE_RARITY = 2.0


def match(
    query: Query,
    fingerprint: Fingerprint,
    options: MatchOptions = _DEFAULTS,
    *,
    on_annulus: OnAnnulus | None = None,
    same_model: Sequence[Sibling] = (),
    grown: Mapping[str, Growth] | None = None,
) -> MatchResult:
    """Search for ``fingerprint`` in ``query``. The verdict is a match when cpce > threshold.

    ``on_annulus`` is called on this thread; an exception from it ends the search. ``same_model``
    are other cameras to score as controls. ``grown`` stands in for running ``sweeps_apart`` here.
    """
    sensor, progress = fingerprint.matrix.shape, Progress(on_annulus)
    camera_rate = options.false_match_rate / options.cameras_tried
    boxes = trials(query, fingerprint, options, progress, grown)
    found = search(boxes)
    best = best_of(found)
    finding, trial = best.finding, found[best]
    box = boxes[trial]
    del found, boxes
    rings, has_signal = measure_annuli(finding, options.tracker)
    progress.rings("score", finding.frame, rings)

    notable = best.rarity(camera_rate) > _NOTABLE_RARITY
    wanted = same_model if notable or options.cameras_tried == 1 else ()
    controls = score_siblings(finding, sensor, wanted)
    discounted_z = best.artefact_z + notable * shared_z(controls)
    threshold = best.raised_threshold(discounted_z)
    matched = finding.cpce > threshold

    prediction = _predict(trial.query, fingerprint, finding.frame if matched else trial.likeliest)
    presence = None
    if matched:
        presence = measure_presence(
            finding, prediction, fingerprint.coverage, best.scrutiny.pattern_z
        )

    warnings = list(cautions.artefact_cautions(best.scrutiny, finding.cpce, best.threshold))
    warnings += same_model_cautions(controls if notable else [])
    warnings += cautions.settings_cautions(options)
    if matched or notable:
        warnings += likeness_cautions(trial.query.photo.pixels, finding, fingerprint.sketches)
    if presence:
        warnings += cautions.presence_cautions(presence)
        warnings += cautions.excess_cautions(prediction, finding.cpce)
    else:
        warnings += cautions.unsearched_cautions(trial.query, sensor, trial.layouts[0], options)
        warnings += cautions.weak_photo_cautions(prediction, np.prod(sensor) / 1e6, threshold)
        warnings += cautions.weak_fingerprint_cautions(fingerprint.quality)
    rarity = best.rarity(camera_rate, discounted_z)
    # A true photo of an unexplained shape was cropped, perhaps in a way that no search covers.
    cropped = any(warning.code == "size_unexplained" for warning in warnings)
    result = MatchResult(
        verdict="match" if matched else "no_match",
        cpce=finding.cpce,
        threshold=threshold,
        false_match_rate=describe_rate(
            finding.family, options.false_match_rate, options.cameras_tried
        ),
        alpha_profile=profile_rows(finding, rings, has_signal),
        profile_meaningful=matched,
        geometry=describe_geometry(finding, trial.query.shape, sensor, box),
        evidence=replace(
            best.scrutiny.evidence,
            annuli_with_signal=sum(has_signal),
            grid=tile_scores(_with_borders(finding.blocks, box, query.shape)),
            same_model=controls,
        ),
        warnings=warnings,
        method=options.method,
        engine_version=ENGINE_VERSION,
        parameters=_parameters(options),
        support=weigh(
            finding.family,
            rarity,
            finding.cpce,
            matched=matched,
            chance_of_nothing=1 if cropped else prediction.chance_of_nothing,
            partial=bool(presence and presence.missing_share),
        ),
        expected=prediction.described(None if matched else threshold),
    )
    if not options.localise:
        return result
    picture = box or (0, 0, query.shape[1], query.shape[0])
    if presence is None:
        return replace(result, missing_regions=[], noise_map=unmapped(picture))
    regions = presence.regions(picture)
    return replace(result, missing_regions=regions, noise_map=presence.as_map(picture))


def trials(
    query: Query,
    fingerprint: Fingerprint,
    options: MatchOptions,
    progress: Progress,
    grown: Mapping[str, Growth] | None = None,
) -> dict[Trial, Box | None]:
    """Return a trial of the photo, after one of the picture inside any borders, with its box."""
    sensor = fingerprint.matrix.shape
    pictures: list[tuple[Box | None, Query]] = [(None, query)]
    # In a photo of the sensor's own size, a plain edge is a white sky or a black night.
    if sorted(query.shape) != sorted(sensor) and query.picture:
        pictures.insert(0, query.picture)
    imported, found = not fingerprint.quality.references_used, {}
    for at, (box, picture) in enumerate(pictures):
        plan = layouts(
            picture.shape, sensor, thorough=options.reaches("thorough"), cut_out=imported
        )
        found[Trial(picture, fingerprint.matrix, plan, options, progress, at > 0, grown)] = box
    return found


def search(tried: Collection[Trial]) -> dict[Candidate, Trial]:
    """Return all that the trials find, until one finding is decisive."""
    found: dict[Candidate, Trial] = {}
    for trial in tried:
        options = trial.options
        rate = options.false_match_rate / (
            options.cameras_tried * options.lenses_tried * len(tried)
        )
        found |= dict.fromkeys(candidates(trial, rate), trial)
        if any(candidate.decisive for candidate in found):
            break
    return found


def sweeps_apart(
    query: Query, fingerprint: Fingerprint, options: MatchOptions
) -> dict[str, Callable[[], Growth]]:
    """Return the slow parts of a search by name, likeliest first. They can run in any process."""

    def run(trial: Trial, sweep: Callable[[], list[Seed]]) -> Growth:
        return best_growth(trial.pairs, sweep())

    tried = trials(query, fingerprint, options, Progress())
    return {
        name: partial(run, trial, sweep)
        for width in get_args(Search)[1:]
        for trial in tried
        if options.reaches(width)
        for name, sweep in edit_sweeps(trial, width).items()
    }


def _predict(query: Query, fingerprint: Fingerprint, frame: Frame) -> Prediction:
    megapixels = min(frame.query.size, frame.reference.size) / 1e6
    resized = frame.query_shrink != 1 or frame.reference_shrink != 1
    quality = query.photo.hints.jpeg_quality
    return Prediction(query.scene, fingerprint.quality, megapixels, quality, resized)


def _with_borders(blocks: np.ndarray, box: Box | None, shape: Shape) -> np.ndarray:
    if box is None:
        return blocks
    left, top, right, bottom = box
    margins = np.array([(top, shape[0] - bottom), (left, shape[1] - right)])
    return np.pad(blocks, np.rint(margins * len(blocks) / (bottom - top)).astype(int))


def _parameters(options: MatchOptions) -> dict[str, object]:
    """Return the options that bore on this method."""
    chosen = {"adaptive": ("variant", "model"), "single_alpha": ("downsample",)}
    shares = ("false_match_rate", "cameras_tried", "lenses_tried")
    names = ("search", *shares, *["localise"] * options.localise, *chosen.get(options.method, ()))
    return {name: getattr(options, name) for name in names} | asdict(options.tracker)
