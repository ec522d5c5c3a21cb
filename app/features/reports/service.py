"""Gather a finished job's report from what is stored, and record each copy that leaves."""

import hashlib

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.features.identifications.schemas import IdentificationResult
from app.features.matches.schemas import MatchResult
from app.features.reports import wording
from app.features.reports.schemas import (
    Comparison,
    CustodyEntry,
    Details,
    Report,
    ReportedCamera,
    ReportedJob,
    ReportOptions,
)
from app.platform.callers import Actor
from app.platform.problems import Problem
from app.platform.rows import new_id, utc_now
from app.platform.runtime import Runtime
from app.prnu.results import Caution
from app.records.audit import service as audit
from app.records.audit.models import AuditRow
from app.records.cameras.service import get_camera
from app.records.fingerprints import service as fingerprints
from app.records.fingerprints.schemas import FingerprintSummary
from app.records.jobs.lifecycle import seal
from app.records.jobs.models import JobRow
from app.records.jobs.photos import photo_thumbnail
from app.records.jobs.service import get_job

_MAX_DETAILED_CAMERAS = 5
_PHOTO_SIDE_PX = 1200


def build_report(runtime: Runtime, actor: Actor, job_id: str, options: ReportOptions) -> Report:
    with runtime.database.read() as session:
        job = get_job(session, job_id)
        _check_reportable(job)
        _check_unaltered(session, job)
        result: MatchResult | IdentificationResult
        if job.kind == "match":
            result = MatchResult.model_validate(job.result)
            comparisons = [_comparison(session, job, detailed=True)]
            warnings = result.warnings
            label = comparisons[0].label_at_submission
            conclusion = wording.conclude_match(result, label, len(warnings))
        else:
            result = IdentificationResult.model_validate(job.result)
            comparisons = _ranked_comparisons(session, result)
            warnings = _identification_warnings(result)
            conclusion = wording.conclude_identification(result, len(warnings))
        detailed = [each for each in comparisons if each.details]
        custody = _custody(session, job, detailed)
    return Report(
        id=new_id("rep"),
        issued_at=utc_now(),
        issued_to=actor.name,
        lab_name=runtime.settings.lab_name,
        case_ref=job.case_ref,
        examiner=options.examiner or job.submitted_by,
        job=ReportedJob.model_validate(job),
        conclusion=conclusion,
        warnings=warnings,
        limits=wording.limits(
            matched=conclusion.verdict == "match",
            imported=any(each.fingerprint.imported for each in detailed),
            identification=job.kind == "identification",
        ),
        method_description=wording.describe_method(result.method),
        result=result,
        comparisons=comparisons,
        custody=custody,
    )


def exhibit_picture(runtime: Runtime, job_id: str, *, wanted: bool) -> bytes | str:
    """Return a small JPEG of the exhibit, or a sentence that says why there is none."""
    if not runtime.settings.report_include_photo:
        return "The photo is left out of this laboratory's reports."
    if not wanted:
        return "The photo was left out of this report on request."
    try:
        return photo_thumbnail(runtime, job_id, _PHOTO_SIDE_PX)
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
            f"An {job.kind} has no report of its own. The report of any match against its "
            "fingerprint describes that fingerprint and lists the references.",
        )
    if not job.finished:
        raise Problem("job_not_finished", f"The job is still {job.status}. Ask again when it ends.")
    if job.status != "succeeded":
        ending = f"failed: {job.error['detail']}" if job.error else "was cancelled."
        raise Problem("no_report", f"There is no verdict to report, because the job {ending}")


def _check_unaltered(session: Session, job: JobRow) -> None:
    ending = select(AuditRow.details).filter_by(subject=job.id, action=f"{job.kind}.succeeded")
    if session.scalar(ending) != seal(job):
        raise Problem(
            "no_report",
            f"The stored result of job {job.id} is not the one that the audit log recorded, so it "
            "cannot be signed. Ask an administrator to run `annulus verify`.",
        )


def _ranked_comparisons(session: Session, result: IdentificationResult) -> list[Comparison]:
    matches = sum(each.verdict == "match" for each in result.candidates)
    detailed = min(max(matches, 1), _MAX_DETAILED_CAMERAS)
    return [
        _comparison(session, get_job(session, candidate.job_id), detailed=rank < detailed)
        for rank, candidate in enumerate(result.candidates)
    ]


def _comparison(session: Session, match: JobRow, *, detailed: bool) -> Comparison:
    fingerprint = fingerprints.get_fingerprint(session, match.request["fingerprint_id"])
    camera = ReportedCamera.model_validate(get_camera(session, fingerprint.camera_id))
    details = None
    if detailed:
        _check_unaltered(session, match)
        _check_unaltered(session, fingerprint.job)
        enrolled = fingerprints.describe(fingerprint)
        details = Details(
            result=MatchResult.model_validate(match.result),
            references=enrolled.images,
            enrolment_warnings=enrolled.warnings,
        )
    return Comparison(
        job_id=match.id,
        camera=camera,
        label_at_submission=match.camera_label or camera.label,
        fingerprint=FingerprintSummary.model_validate(fingerprint),
        details=details,
    )


def _identification_warnings(result: IdentificationResult) -> list[Caution]:
    """Add the warnings of the cameras that the conclusion is about. The ranking has the rest."""
    named = [each for each in result.candidates if each.verdict == "match"] or result.candidates[:1]
    return result.warnings + [
        Caution(warning.code, f"For “{candidate.camera_label}”: {warning.message}")
        for candidate in named
        for warning in candidate.warnings
    ]


def _custody(session: Session, job: JobRow, detailed: list[Comparison]) -> list[CustodyEntry]:
    subjects = {job.id, job.parent_id or job.id}
    for each in detailed:
        subjects |= {each.job_id, each.camera.id, each.fingerprint.job_id, each.fingerprint.id}
    entries = (
        select(AuditRow)
        .where(AuditRow.subject.in_(subjects), AuditRow.action.not_like("%.exported"))
        .order_by(AuditRow.number)
    )
    return [CustodyEntry.model_validate(entry) for entry in session.scalars(entries)]
