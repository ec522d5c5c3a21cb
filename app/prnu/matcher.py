"""Decide whether a photo came from the camera of a fingerprint."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np

from app.prnu.decision import cautions
from app.prnu.decision.candidate import Candidate, best_of
from app.prnu.decision.evidence import tile_scores
from app.prnu.decision.profile import describe_geometry, measure_annuli, profile_rows
from app.prnu.decision.same_model import Sibling, same_model_cautions, score_siblings, shared_z
from app.prnu.decision.support import weigh
from app.prnu.decision.thresholds import describe_rate
from app.prnu.fingerprint import Fingerprint
from app.prnu.maps.framing import layouts
from app.prnu.options import MatchOptions
from app.prnu.photo import Shape
from app.prnu.query import Query
from app.prnu.results import MatchResult, OnAnnulus
from app.prnu.search.candidates import candidates
from app.prnu.search.progress import Progress
from app.prnu.search.trial import Trial
from app.prnu.signal.borders import Box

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
) -> MatchResult:
    """Search for ``fingerprint`` in ``query``. The verdict is a match when cpce > threshold.

    ``on_annulus`` is called on this thread; an exception from it ends the search. ``same_model``
    are other cameras to score as controls.
    """
    sensor, progress = fingerprint.matrix.shape, Progress(on_annulus)
    camera_rate = options.false_match_rate / options.cameras_tried
    found = search(query, fingerprint, options, progress)
    best = best_of(found)
    finding, (trial, box) = best.finding, found[best]
    del found
    rings, has_signal = measure_annuli(finding, options.tracker)
    progress.rings("score", finding.frame, rings)

    notable = best.rarity(camera_rate) > _NOTABLE_RARITY
    wanted = same_model if notable or options.cameras_tried == 1 else ()
    controls = score_siblings(finding, sensor, wanted)
    discounted_z = best.artefact_z + notable * shared_z(controls)
    threshold = best.raised_threshold(discounted_z)
    matched = finding.cpce > threshold

    warnings = list(cautions.artefact_cautions(best.scrutiny, finding.cpce, best.threshold))
    warnings += same_model_cautions(controls if notable else [])
    warnings += cautions.settings_cautions(options)
    if not matched:
        warnings += cautions.unsearched_cautions(trial.query, sensor, trial.layouts[0], options)
        warnings += cautions.weak_photo_cautions(trial.query, finding.frame.megapixels)
        warnings += cautions.weak_fingerprint_cautions(fingerprint.quality)
    rarity = best.rarity(camera_rate, discounted_z)
    return MatchResult(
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
        support=weigh(finding.family, rarity, finding.cpce, matched=matched),
    )


def search(
    query: Query, fingerprint: Fingerprint, options: MatchOptions, progress: Progress
) -> dict[Candidate, tuple[Trial, Box | None]]:
    """Return all that was found: first inside any borders, which the box then places."""
    sensor = fingerprint.matrix.shape
    pictures: list[tuple[Box | None, Query]] = [(None, query)]
    # In a photo of the sensor's own size, a plain edge is a white sky or a black night.
    if sorted(query.shape) != sorted(sensor) and query.picture:
        pictures.insert(0, query.picture)
    rate = options.false_match_rate / (options.cameras_tried * options.lenses_tried * len(pictures))
    thorough, imported = options.search == "thorough", not fingerprint.quality.references_used
    found: dict[Candidate, tuple[Trial, Box | None]] = {}
    for box, picture in pictures:
        plan = layouts(picture.shape, sensor, thorough=thorough, cut_out=imported)
        trial = Trial(picture, fingerprint.matrix, plan, options, progress)
        found |= dict.fromkeys(candidates(trial, rate), (trial, box))
        if any(candidate.decisive for candidate in found):
            break
    return found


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
    names = ("search", *shares, *chosen.get(options.method, ()))
    return {name: getattr(options, name) for name in names} | asdict(options.tracker)
