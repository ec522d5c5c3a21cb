"""An identification's result, put together from the match jobs that it fanned out into."""

from collections.abc import Iterable, Sequence

from sqlalchemy.orm import Session

from app.features.identifications.schemas import Candidate, IdentificationResult
from app.features.matches.service import in_brief
from app.platform.problems import Problem
from app.prnu.results import Caution
from app.records.jobs.kinds import Outcome
from app.records.jobs.models import JobRow
from app.records.jobs.parts import count_part, parts_of


def count_candidate(session: Session, job: JobRow, match: JobRow) -> Outcome | None:
    """Report a match that has ended. After the last one, return the ranking."""
    if count_part(session, job, "candidate", _candidate(match).model_dump(mode="json")):
        return _rank(parts_of(session, job.id))
    return None


def _candidate(match: JobRow) -> Candidate:
    return Candidate(**in_brief(match))


def best_first(candidates: Iterable[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=_merit, reverse=True)


def _merit(each: Candidate) -> tuple[float, ...]:
    """Thresholds differ by camera, so a lower score can be the match, or have real support.

    A camera for which the test cannot speak may be the source, so it precedes a plain no.
    """
    ratio = each.support.likelihood_ratio if each.support and each.is_supported else 0
    return (
        each.error is None,
        each.verdict == "match",
        each.is_supported,
        each.outcome == "inconclusive",
        ratio,
        each.cpce or 0,
    )


def _rank(matches: Sequence[JobRow]) -> IdentificationResult | Problem:
    ranked = best_first(map(_candidate, matches))
    errors = [each.error for each in ranked if each.error]
    if len(errors) == len(ranked):
        shared = len({error.code for error in errors}) == 1
        return Problem(
            errors[0].code if shared else "all_cameras_failed",
            f"No camera could be compared. For “{ranked[0].camera_label}”: {errors[0].finding}",
            errors[0].advice,
        )
    best = next(match.result for match in matches if match.id == ranked[0].job_id)
    assert best
    screened = [each for match in matches for each in match.request.get("screened_only", [])]
    return IdentificationResult(
        candidates=ranked,
        screened_only=screened,
        cameras_tried=len(ranked) + len(screened),
        warnings=_warnings(ranked, len(screened)),
        **{name: best[name] for name in ("false_match_rate", "query", "method", "engine_version")},
    )


def _warnings(ranked: list[Candidate], screened: int) -> list[Caution]:
    warnings = []
    if failed := [each for each in ranked if each.error]:
        message = (
            f"{len(failed)} of {len(ranked)} cameras could not be compared, so this result says "
            f"nothing about them: {_labels(failed)}. Each has its cause in the list."
        )
        warnings.append(Caution("cameras_not_compared", message))
    if len(matched := [each for each in ranked if each.verdict == "match"]) > 1:
        message = (
            f"{len(matched)} cameras match: {_labels(matched)}. A photo comes from one sensor, so "
            "either a camera is enrolled twice or these share a pattern that is not sensor noise."
        )
        warnings.append(Caution("several_matches", message))
    if screened and not matched:
        message = (
            f"{screened:,} of {screened + len(ranked):,} cameras were only screened. The screen "
            "can miss the source of a faint, reduced or edited photo, so this result excludes "
            "none of them."
        )
        warnings.append(Caution("cameras_only_screened", message))
    return warnings


def _labels(candidates: list[Candidate]) -> str:
    shown = ", ".join(f"“{each.camera_label}”" for each in candidates[:5])
    return shown if len(candidates) <= 5 else f"{shown} and {len(candidates) - 5} more"
