"""Gather a finished job's report from what is stored, and record each copy that leaves."""

import hashlib

from app.features.identifications.schemas import IdentificationResult
from app.features.identifications.service import about_camera
from app.features.matches.schemas import MatchResult
from app.features.reports import custody, wording
from app.features.reports.schemas import Comparison, Details, Report, ReportOptions
from app.platform.callers import Actor
from app.platform.database import clock
from app.platform.problems import Problem
from app.platform.rows import new_id
from app.platform.runtime import Runtime
from app.prnu.results import Caution
from app.records.audit import service as audit
from app.records.audit.trail import Trail
from app.records.fingerprints import service as fingerprints
from app.records.fingerprints.schemas import FingerprintSummary
from app.records.fingerprints.service import fingerprint_id_of
from app.records.jobs.models import JobRow
from app.records.jobs.photos import view_photo
from app.records.jobs.service import get_job, notices

_MAX_DETAILED_CAMERAS = 5
_PHOTO_SIDE_PX = 1200


def build_report(runtime: Runtime, actor: Actor, job_id: str, options: ReportOptions) -> Report:
    # One snapshot, so that what is printed is what was checked.
    with runtime.database.snapshot() as session:
        job, trail = get_job(session, job_id), Trail(session)
        _check_reportable(job)
        custody.require_intact(trail, actor, job)
        warnings = notices(session, job)
        result: MatchResult | IdentificationResult
        if job.kind == "match":
            result = MatchResult.model_validate(job.result)
            matches = detailed = [job]
            warnings += result.warnings
            conclusion = wording.conclude_match(result, str(job.camera_label), len(warnings))
        else:
            result = IdentificationResult.model_validate(job.result)
            matches = [get_job(session, each.job_id) for each in result.candidates]
            matched = sum(each.verdict == "match" for each in result.candidates)
            detailed = matches[: min(max(matched, 1), _MAX_DETAILED_CAMERAS)]
            warnings += _identification_warnings(result)
            conclusion = wording.conclude_identification(result, len(warnings))
        comparisons = [_comparison(trail, each, detailed=each in detailed) for each in matches]
        relied_on = [each.fingerprint for each in comparisons if each.details]
        if any(fingerprint.withdrawn_at for fingerprint in relied_on):
            conclusion = wording.on_withdrawn_fingerprint(conclusion)
        best = result if isinstance(result, MatchResult) else result.candidates[0]
        return Report(
            id=new_id("rep"),
            issued_at=clock(session),
            issued_to=actor.name,
            lab_name=runtime.settings.lab_name,
            case_ref=job.case_ref,
            examiner=options.examiner or job.submitted_by,
            job=custody.reported_job(trail, job),
            conclusion=conclusion,
            warnings=warnings,
            changes=custody.changes(trail, job, detailed),
            limits=wording.limits(
                matched=conclusion.verdict == "match" or wording.is_supported(best),
                weighed=best.support is not None,
                imported=any(fingerprint.imported for fingerprint in relied_on),
                identification=job.kind == "identification",
            ),
            method_description=wording.describe_method(
                result.method, result.engine_version, matches[0].request["options"]["search"]
            ),
            result=result,
            comparisons=comparisons,
            custody=custody.entries(trail, job, detailed),
        )


def exhibit_picture(runtime: Runtime, actor: Actor, report: Report, *, wanted: bool) -> bytes | str:
    """Return a small JPEG of the exhibit, or a sentence that says why there is none."""
    if not runtime.settings.report_include_photo:
        return "The photo is left out of this laboratory's reports."
    if not wanted:
        return "The photo was left out of this report on request."
    try:
        return view_photo(runtime, actor, report.job.id, _PHOTO_SIDE_PX, report.id)
    except Problem as problem:  # The result stands without the file, and the report says why.
        return f"The photo cannot be shown. {problem.detail}"


def record_export(
    runtime: Runtime, actor: Actor, report: Report, format: str, content: bytes
) -> None:
    with runtime.database.write() as session:
        audit.record(
            session,
            actor,
            "report.exported",
            report.job.id,
            case_ref=report.case_ref,
            report_id=report.id,
            format=format,
            examiner=report.examiner,
            sha256=hashlib.sha256(content).hexdigest(),
        )


def _check_reportable(job: JobRow) -> None:
    if job.kind not in ("match", "identification"):
        raise Problem(
            "no_report",
            f"This {job.kind} has no report of its own. The report of a match describes its "
            "search and its fingerprint, and lists the references.",
        )
    if not job.finished:
        raise Problem("job_not_finished", f"The job is still {job.status}. Ask again when it ends.")
    if job.status != "succeeded":
        ending = f"failed: {job.error['detail']}" if job.error else "was cancelled."
        raise Problem("no_report", f"There is no verdict to report, because the job {ending}")


def _comparison(trail: Trail, match: JobRow, *, detailed: bool) -> Comparison:
    fingerprint = fingerprints.get_fingerprint(trail.session, fingerprint_id_of(match))
    camera, camera_now = custody.camera_then_and_now(trail, match)
    details = None
    if detailed:
        enrolled = fingerprints.describe(fingerprint)
        details = Details(
            result=MatchResult.model_validate(match.result),
            references=enrolled.images,
            enrolment_warnings=enrolled.warnings,
        )
    return Comparison(
        job_id=match.id,
        camera=camera,
        camera_now=None if camera_now == camera else camera_now,
        label_at_submission=match.camera_label or camera.label,
        fingerprint=FingerprintSummary.model_validate(fingerprint),
        details=details,
    )


def _identification_warnings(result: IdentificationResult) -> list[Caution]:
    """Add the warnings of the cameras that the conclusion is about. The ranking has the rest."""
    named = [each for each in result.candidates if each.verdict == "match"] or result.candidates[:1]
    return result.warnings + [
        about_camera(candidate.camera_label, warning)
        for candidate in named
        for warning in candidate.warnings
    ]
