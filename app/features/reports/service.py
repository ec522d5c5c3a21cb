"""Gather the report of a finished job, or of a case, from what is stored."""

from collections import defaultdict

from app.features.identifications.schemas import IdentificationResult
from app.features.identifications.summary import summarise_identification
from app.features.matches.schemas import MatchResult
from app.features.matches.service import about_camera
from app.features.matches.summary import summarise_match
from app.features.matches.words import counted
from app.features.reports import case_report, custody, pdf, reliability, wording
from app.features.reports.for_court import title_of
from app.features.reports.issuing import heading
from app.features.reports.related import unrelated_cameras
from app.features.reports.schemas import (
    AnyReport,
    CasePdfOptions,
    CaseReport,
    CaseReportOptions,
    Comparison,
    Details,
    PdfOptions,
    Report,
    ReportOptions,
)
from app.platform.callers import Actor
from app.platform.problems import Problem
from app.platform.runtime import Runtime
from app.prnu.caution import Caution, doubts
from app.records.audit.trail import Trail
from app.records.fingerprints import service as fingerprints
from app.records.fingerprints.schemas import FingerprintSummary
from app.records.fingerprints.service import fingerprint_id_of
from app.records.jobs.models import JobRow
from app.records.jobs.photos import view_photo
from app.records.jobs.service import get_job, notices, require_finished
from app.records.jobs.visibility import as_seen, sees_camera

_MAX_DETAILED_CAMERAS = 5
_PHOTO_SIDE_PX = 1200


def build_report(runtime: Runtime, actor: Actor, job_id: str, options: ReportOptions) -> AnyReport:
    # One snapshot, so that what is printed is what was checked.
    with runtime.database.snapshot() as session:
        job, trail = get_job(session, job_id), Trail(session)
        _check_reportable(job)
        if job.kind not in ("match", "identification"):
            return case_report.of_jobs(runtime, trail, actor, options, [job], job.case_ref, job.id)
        custody.require_intact(trail, actor, job)
        warnings = notices(session, job)
        result: MatchResult | IdentificationResult
        if job.kind == "match":
            result = MatchResult.model_validate(job.result)
            matches = detailed = [job]
            summary = summarise_match(result, warnings, job.camera_label)
            warnings += result.warnings
        else:
            result = IdentificationResult.model_validate(job.result)
            if not all(sees_camera(session, each.camera_id) for each in result.candidates):
                raise Problem(
                    "forbidden",
                    "This identification compared cameras of other cases, which its report would "
                    "describe. Ask someone whose key is not limited, or run it again with this "
                    "one.",
                )
            matches = [get_job(session, each.job_id) for each in result.candidates]
            matched = sum(each.verdict == "match" for each in result.candidates)
            detailed = matches[: min(max(matched, 1), _MAX_DETAILED_CAMERAS)]
            summary = summarise_identification(result, warnings, None)
            warnings += _identification_warnings(result)
        warnings = doubts(warnings)
        conclusion = wording.conclude(result, summary, len(warnings))
        comparisons = [_comparison(trail, each, detailed=each in detailed) for each in matches]
        relied_on = [each.fingerprint for each in comparisons if each.details]
        if any(fingerprint.withdrawn_at for fingerprint in relied_on):
            conclusion = wording.on_withdrawn_fingerprint(conclusion)
        best = result if isinstance(result, MatchResult) else result.candidates[0]
        unrelated = unrelated_cameras(session, [job], job.case_ref)
        named = [each for each in detailed if each.camera_id not in unrelated]
        camera = f"camera “{job.camera_label}”" if job.camera_id else "one of the cameras compared"
        report = Report(
            **heading(runtime, session, actor, options, job.case_ref, job.id),
            examiner=options.examiner or job.submitted_by,
            job=custody.reported_job(trail, job),
            exhibit_ref=job.exhibit_ref,
            exhibit_note=job.exhibit_note,
            question=f"Was the exhibit taken with {camera}?",
            propositions=wording.propositions("that camera"),
            reliability=reliability.statements([reliability.search_name(job.request["options"])]),
            unrelated_camera_ids=unrelated,
            conclusion=conclusion,
            warnings=warnings,
            changes=custody.changes(trail, [job], named),
            limits=wording.limits(
                matched=best.is_supported,
                weighed=best.support is not None,
                imported=any(fingerprint.imported for fingerprint in relied_on),
                identification=job.kind == "identification",
            ),
            method_description=wording.describe_method(
                result.method, result.engine_version, matches[0].request["options"]["search"]
            ),
            result=result,
            comparisons=comparisons,
            custody=custody.entries(trail, [job, *detailed], detailed),
        )
        return as_seen(session, report)


def build_case_report(
    runtime: Runtime, actor: Actor, options: CaseReportOptions | CasePdfOptions
) -> CaseReport:
    with runtime.database.snapshot() as session:
        jobs = case_report.jobs_of_case(session, options.case_ref)
        return case_report.of_jobs(
            runtime, Trail(session), actor, options, jobs, options.case_ref, None
        )


def as_pdf(runtime: Runtime, actor: Actor, report: AnyReport, options: PdfOptions) -> bytes:
    def picture(job_id: str, position: int, side: int) -> bytes | str:
        """Return a small JPEG of an exhibit, or a sentence that says why there is none."""
        if not runtime.settings.report_include_photo:
            return "The photo is left out of this laboratory's reports."
        if not options.include_photo:
            return "The photo was left out of this report on request."
        try:
            return view_photo(runtime, actor, job_id, side, report.id, position)
        except Problem as problem:  # The result stands without the file, and the report says why.
            return f"The photo cannot be shown. {problem.finding}"

    if isinstance(report, CaseReport):
        return pdf.render_case(report, picture, options.paper)
    return pdf.render(report, picture(report.job.id, 0, _PHOTO_SIDE_PX), options.paper)


def _check_reportable(job: JobRow) -> None:
    if job.kind not in case_report.REPORTED_KINDS:
        raise Problem(
            "no_report",
            f"This {job.kind} has no report of its own. The report of a match describes its "
            "search and its fingerprint, and lists the references.",
        )
    require_finished(job)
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
            enrolment_overlay=enrolled.overlay,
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
    """Name the cameras that the conclusion is about. For the rest, give each warning once."""
    named = [each for each in result.candidates if each.verdict == "match"] or result.candidates[:1]
    warnings = [about_camera(one.camera_label, each) for one in named for each in one.warnings]
    others = defaultdict(list)
    for candidate in result.candidates[len(named) :]:
        for warning in candidate.warnings:
            others[warning.code].append(warning)
    for code, alike in others.items():
        cameras = counted(len(alike), "camera")
        said = alike[0] if len(set(alike)) == 1 else Caution(code, f"{title_of(code)}.")
        warnings.append(said.framed(f"For {cameras} with a lower rank: "))
    return result.warnings + warnings
