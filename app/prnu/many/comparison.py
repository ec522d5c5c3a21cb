"""Decide whether two photos came from one sensor, with no camera at hand."""

from dataclasses import dataclass, replace

import numpy as np

from app.prnu import matcher
from app.prnu.decision.candidate import best_of
from app.prnu.decision.cautions import artefact_cautions
from app.prnu.decision.evidence import tile_scores
from app.prnu.decision.geometry import describe_geometry
from app.prnu.decision.likeness import likeness, same_picture_bar
from app.prnu.decision.profile import measure_annuli, profile_rows
from app.prnu.decision.support import weigh_pair
from app.prnu.decision.thresholds import SINGLE, describe_rate
from app.prnu.fingerprint import Fingerprint, finish
from app.prnu.maps.sketch import sketch_and_scenery
from app.prnu.options import MatchOptions
from app.prnu.query import Query
from app.prnu.results import Caution, FingerprintQuality, OnAnnulus, PairResult
from app.prnu.search.progress import Progress

_SAME_PICTURE = Caution(
    "same_picture",
    "The two photos show the same picture: one is a copy of the other, or both were shot from one "
    "spot. Such photos agree whatever took them, so the score is no evidence about the sensor.",
)


@dataclass(frozen=True)
class _Roles:
    query: Query
    reference: Query
    reference_index: int


def compare(
    first: Query, second: Query, options: MatchOptions, *, on_annulus: OnAnnulus | None = None
) -> PairResult:
    """Run the standard search, with one photo's cleaned noise as the fingerprint."""
    roles, progress = _roles(first, second), Progress(on_annulus)
    matrix = finish(roles.reference.residual.values)
    stand_in = Fingerprint(matrix, FingerprintQuality("weak", 1, None, []))
    boxes = matcher.trials(roles.query, stand_in, options, progress)
    found = {replace(each, single=True): trial for each, trial in matcher.search(boxes).items()}
    best = best_of(found)
    finding, trial = best.finding, found[best]
    rings, has_signal = measure_annuli(finding, options.tracker)
    progress.rings("score", finding.frame, rings)

    trace, scenery = sketch_and_scenery(roles.reference.photo.pixels)
    resemblance = likeness(trial.query.photo.pixels, finding, [("", trace)])[0]
    same_picture = bool(resemblance > same_picture_bar(scenery))
    threshold = best.raised_threshold(best.artefact_z)
    if same_picture:  # The picture could account for the whole score.
        threshold = max(threshold, finding.cpce)
    matched, family = finding.cpce > threshold, SINGLE + finding.family
    rarity = best.rarity(options.false_match_rate, best.artefact_z)
    cautions = artefact_cautions(best.scrutiny, finding.cpce, best.threshold)
    return PairResult(
        verdict="match" if matched else "no_match",
        cpce=finding.cpce,
        threshold=threshold,
        false_match_rate=describe_rate(family, options.false_match_rate, 1),
        support=weigh_pair(family, 0 if same_picture else rarity, matched=matched),
        reference=roles.reference_index,
        alpha_profile=profile_rows(finding, rings, has_signal),
        profile_meaningful=matched,
        geometry=describe_geometry(finding, trial.query.shape, matrix.shape, boxes[trial]),
        evidence=replace(
            best.scrutiny.evidence,
            annuli_with_signal=sum(has_signal),
            grid=tile_scores(finding.blocks),
        ),
        warnings=[_SAME_PICTURE] if same_picture else list(cautions),
        engine_version=matcher.ENGINE_VERSION,
    )


def _roles(*photos: Query) -> _Roles:
    """The larger is the reference. The order in which the two were given changes nothing."""
    at = max((0, 1), key=lambda at: (np.prod(photos[at].shape), photos[at].photo.pixel_sha256))
    other = photos[1 - at]
    # The search for a zoom has had no trials on single photos.
    unzoomed = replace(other.photo, hints=replace(other.photo.hints, digital_zoom=None))
    return _Roles(Query(unzoomed, other.residual), photos[at], at)
