"""Decide whether a photo came from the camera of a fingerprint."""

from dataclasses import asdict, replace

from app.prnu.decision import cautions
from app.prnu.decision.profile import describe_geometry, measure_annuli, profile_rows
from app.prnu.decision.thresholds import describe_rate
from app.prnu.fingerprint import Fingerprint
from app.prnu.maps.framing import layouts
from app.prnu.options import MatchOptions
from app.prnu.query import Query
from app.prnu.results import MatchResult, OnAnnulus
from app.prnu.search.candidates import best_candidate
from app.prnu.search.progress import Progress
from app.prnu.search.trial import Trial

# Raise it, and recalibrate, with any change that moves a score.
ENGINE_VERSION = "1.0.0"
_DEFAULTS = MatchOptions()


def match(
    query: Query,
    fingerprint: Fingerprint,
    options: MatchOptions = _DEFAULTS,
    *,
    on_annulus: OnAnnulus | None = None,
) -> MatchResult:
    """Search for ``fingerprint`` in ``query``. The verdict is a match when cpce > threshold.

    ``on_annulus`` is called on this thread; an exception from it ends the search.
    """
    sensor, progress = fingerprint.matrix.shape, Progress(on_annulus)
    plan = layouts(query.shape, sensor, thorough=options.search == "thorough")
    best = best_candidate(Trial(query, fingerprint.matrix, plan, options, progress))
    finding = best.finding
    rings, has_signal = measure_annuli(finding, options.tracker)
    progress.rings("score", finding.frame, rings)

    scrutiny, matched = best.scrutiny, best.matched
    warnings = list(cautions.artefact_cautions(scrutiny, finding.cpce, best.threshold))
    warnings += cautions.settings_cautions(options)
    if not matched:
        warnings += cautions.unsearched_cautions(query, sensor, plan[0], options)
        warnings += cautions.weak_photo_cautions(query, finding.frame.megapixels)
        warnings += cautions.weak_fingerprint_cautions(fingerprint.quality)
    return MatchResult(
        verdict="match" if matched else "no_match",
        cpce=finding.cpce,
        threshold=best.guarded_threshold,
        false_match_rate=describe_rate(
            finding.family, options.false_match_rate, options.cameras_tried
        ),
        alpha_profile=profile_rows(finding, rings, has_signal),
        profile_meaningful=matched,
        geometry=describe_geometry(finding, query.shape, sensor),
        evidence=replace(scrutiny.evidence, annuli_with_signal=sum(has_signal)),
        warnings=warnings,
        method=options.method,
        engine_version=ENGINE_VERSION,
        parameters=_parameters(options),
    )


def _parameters(options: MatchOptions) -> dict[str, object]:
    """Return the options that bore on this method."""
    chosen = {"adaptive": ("variant", "model"), "single_alpha": ("downsample",)}
    names = ("search", "false_match_rate", "cameras_tried", *chosen.get(options.method, ()))
    return {name: getattr(options, name) for name in names} | asdict(options.tracker)
