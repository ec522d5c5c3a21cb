"""Results in words."""

from collections.abc import Iterable

from annulus_client import Candidate, EnrolmentResult, IdentificationResult, MatchResult
from annulus_client.models import (
    AnyResult,
    Caution,
    Fingerprint,
    Geometry,
    GroupingStepResult,
    Job,
    MadeFingerprint,
    SweepResult,
    UploadResult,
)
from app.cli import collection_results
from app.cli.collection_results import CollectionResult
from app.cli.options import ExitCode
from app.cli.terminal import say
from app.prnu.results import NOTABLE_RATIO, PARTIAL_EVIDENCE

NOT_EXCLUSION = "No match does not exclude a camera: a photo may hold too little sensor noise."
_RUNNERS_UP = 3


def exit_code(result: AnyResult | None) -> ExitCode:
    if isinstance(result, EnrolmentResult | UploadResult):
        return ExitCode.OK
    if isinstance(result, CollectionResult):
        return collection_results.exit_code(result)
    if not isinstance(result, MatchResult | IdentificationResult):  # 0 would be read as a match.
        return ExitCode.ERROR
    verdicts = _verdicts(result)
    if "match" in verdicts:
        return ExitCode.OK
    # The camera that could not be compared may be the source.
    return ExitCode.ERROR if None in verdicts else ExitCode.NO_MATCH


def _verdicts(result: MatchResult | IdentificationResult) -> list[str | None]:
    if isinstance(result, MatchResult):
        return [result.verdict]
    return [candidate.verdict for candidate in result.candidates]


def job_row(job: Job[AnyResult]) -> list[str]:
    filename = job.files[0].filename if job.files else "no file"
    if job.kind == "match":
        what = f"{filename} against {job.camera_label}"
    else:
        photos = filename if len(job.files) < 2 else f"{len(job.files)} files"
        what = f"{job.kind} of {job.camera_label or photos}"
    what = f"{job.exhibit_ref}: {what}" if job.exhibit_ref else what
    return [f"{job.created_at:%Y-%m-%d %H:%M}", job.case_ref or "", what, _summary(job), job.id]


def _summary(job: Job[AnyResult]) -> str:
    result = job.result
    if isinstance(result, CollectionResult):
        return collection_results.summary(result) + ", with warnings" * bool(
            job.notices or result.warnings
        )
    if not isinstance(result, EnrolmentResult | MatchResult | IdentificationResult):
        return f"failed: {job.error.code}" if job.error else job.status
    if isinstance(result, EnrolmentResult):
        summary = "imported" if result.imported else f"enrolled, {result.quality.grade}"
    else:
        summary = _headline(result, job.notices)[0].lower()
    if any(notice.code == "fingerprint_withdrawn" for notice in job.notices):
        return f"{summary}, fingerprint withdrawn"
    warned = job.notices or (not isinstance(result, EnrolmentResult) and _has_warnings(result))
    return summary + (", with warnings" if warned else "")


def print_result(job: Job[AnyResult], name: str) -> None:
    """Print a succeeded job's result. ``name`` is the photo's, as the user knows it."""
    result = job.result
    if isinstance(result, EnrolmentResult):
        _print_enrolment(result, job.camera_label or result.camera_id)
    elif isinstance(result, MatchResult):
        camera = job.camera_label or result.camera_id
        say(_headline(result, job.notices), f"  {name} against {camera}")
        _print_match(result)
    elif isinstance(result, IdentificationResult):
        cameras = f"{result.cameras_tried} camera{'s' * (result.cameras_tried != 1)}"
        say(_headline(result, job.notices), f"  {name} against {cameras}")
        _print_identification(result)
    elif isinstance(result, CollectionResult):
        collection_results.print_collection(result)
        _print_warnings(result.warnings)
    elif isinstance(result, UploadResult | GroupingStepResult):
        say(
            (job.status.upper(), "bold"),
            f"  {job.kind}. It serves another job, which has the result.",
        )
    elif isinstance(result, SweepResult):
        say((job.status.upper(), "bold"), f"  sweep {result.sweep} of {name}")
        say("This is one part of an exhaustive search. Its match has the verdict.", indent=2)
    else:
        say((job.status.upper(), "bold"), f"  {job.kind} of {name}")
        say("This version cannot read that kind of result. Add --json, or upgrade.", indent=2)
    _print_warnings(job.notices)
    say((f"Job {job.id}", "dim"), indent=2)


def _has_warnings(result: MatchResult | IdentificationResult) -> bool:
    if isinstance(result, MatchResult):
        return bool(result.warnings)
    return bool(result.warnings or result.candidates[0].warnings)


def _headline(
    result: MatchResult | IdentificationResult, notices: list[Caution]
) -> tuple[str, str]:
    code = exit_code(result)
    best = result if isinstance(result, MatchResult) else result.candidates[0]
    if code == ExitCode.OK:
        partial = any(warning.code == PARTIAL_EVIDENCE for warning in best.warnings)
        style = "bold yellow" if notices or _has_warnings(result) else "bold cyan"
        return "MATCH IN PART" if partial else "MATCH", style
    if code != ExitCode.NO_MATCH:
        return "INCOMPLETE", "bold red"
    return ("SHORT OF A MATCH", "bold yellow") if _is_supported(best) else ("NO MATCH", "bold")


def _is_supported(found: MatchResult | Candidate) -> bool:
    return found.support is not None and found.support.likelihood_ratio > NOTABLE_RATIO


def _print_support(found: MatchResult | Candidate, indent: int = 2) -> None:
    if found.support:
        say(found.support.statement, indent=indent)


def _print_match(result: MatchResult) -> None:
    say(f"{_scores(result, result.method)}, control {result.evidence.control_cpce:.1f}", indent=2)
    _print_support(result)
    if claims := result.query.metadata and result.query.metadata.model_dump(exclude_none=True):
        said = ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in claims.items())
        say((f"The file claims: {said}", "dim"), indent=2)
    if result.verdict != "match" and result.expected:
        say(result.expected.statement, indent=2)
    if controls := result.evidence.same_model:
        scores = ", ".join(f"{each.camera_label} {each.cpce:.1f}" for each in controls)
        say(f"Other cameras of this model: {scores}", indent=2)
    if result.verdict == "match":
        found = _geometry(result.geometry)
        rows = [row for row in result.alpha_profile if row.has_signal]
        if result.profile_meaningful and len(rows) > 1 and result.method != "plain":
            shift = max(abs(row.reference_radius_px - row.query_radius_px) for row in rows)
            found.append(
                f"lens correction of up to {shift:.1f} px" if shift else "no lens correction"
            )
        say(result.geometry.description or ", ".join(found).capitalize(), indent=2)
    if result.noise_map:
        say(result.noise_map.statement, indent=2)
    for left, top, right, bottom in result.missing_regions or []:
        say(f"Missing from x {left} to {right}, y {top} to {bottom}", indent=4)
    _print_warnings(result.warnings)


def _print_identification(result: IdentificationResult) -> None:
    unmatched = [each for each in result.candidates if each.verdict == "no_match"]
    hidden = {each.job_id for each in unmatched[_RUNNERS_UP:]}
    for each in result.candidates:
        if each.error:
            say(("not compared", "red"), f"  {each.camera_label}: {each.error.detail}", indent=2)
        elif each.verdict == "match":
            say(
                ("match   ", "cyan"),
                f"  {each.camera_label}: {_scores(each, result.method)}",
                indent=2,
            )
            _print_support(each, indent=4)
            _print_warnings(each.warnings, indent=4)
        elif each.job_id not in hidden:
            say(f"no match  {each.camera_label}: {_scores(each, result.method)}", indent=2)
            if _is_supported(each):
                _print_support(each, indent=4)
            if "match" not in _verdicts(result):
                _print_warnings(each.warnings, indent=4)
    if hidden:
        say(f"no match  {len(hidden)} more, with lower scores", indent=2)
    if result.screened_only:
        say(f"screened  {len(result.screened_only):,} more, which missed the shortlist", indent=2)
    _print_warnings(result.warnings)


def _print_enrolment(result: EnrolmentResult, camera: str) -> None:
    say(("IMPORTED" if result.imported else "ENROLLED", "bold cyan"), f"  {camera}")
    lenses = [result, *result.other_lenses]
    for lens in lenses:
        facts = f"{lens.width} × {lens.height} px, quality {lens.quality.grade}"
        if lens.images:
            facts += f", {lens.quality.references_used} of {len(lens.images)} references used"
        say(f"{lens_label(lens)}: {facts}" if result.other_lenses else facts, indent=2)
    for fates in zip(*(lens.images for lens in lenses), strict=True):
        image = next((each for each in fates if each.code != "other_lens"), fates[0])
        if image.reason:
            fate = ("Used", "") if image.used else ("Left out", "yellow")
            say(fate, f" {image.filename}: {image.reason}", indent=2)
    _print_warnings({each.message: each for lens in lenses for each in lens.warnings}.values())
    for advice in dict.fromkeys(each for lens in lenses for each in lens.quality.advice):
        say(f"Advice: {advice}", indent=2)
    ids = ", ".join(lens.fingerprint_id for lens in lenses)
    say((f"Camera {result.camera_id}, fingerprint {ids}", "dim"), indent=2)


def lens_label(made: MadeFingerprint | Fingerprint) -> str:
    focal_length = made.optics and made.optics.focal_length_mm
    return f"{focal_length:.3g} mm lens" if focal_length else ""


def _print_warnings(warnings: Iterable[Caution], indent: int = 2) -> None:
    for warning in warnings:
        say(("Warning: ", "yellow"), warning.message, indent=indent)


def _scores(found: MatchResult | Candidate, method: str) -> str:
    statistic = "CPCE" if method in ("auto", "adaptive") else "PCE"
    return f"{statistic} {found.cpce:.1f}, threshold {found.threshold:.1f}"


def _geometry(geometry: Geometry) -> list[str]:
    found = [geometry.framing.replace("_", " ")]
    if geometry.mirrored:
        found.append("mirrored")
    if geometry.turn_degrees:
        found.append(f"turned {geometry.turn_degrees}° anticlockwise")
    if abs(geometry.scale - 1) >= 0.001:
        found.append(f"scaled to {geometry.scale:.1%}")
    return found
