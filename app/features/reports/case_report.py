"""The report of a case, a batch, a comparison or a grouping."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.features.batches.service import several_matches
from app.features.batches.table import row_of
from app.features.comparisons.schemas import ComparisonResult
from app.features.identifications.schemas import IdentificationResult
from app.features.reports import case_wording, custody, reliability, wording
from app.features.reports.issuing import heading
from app.features.reports.related import unrelated_cameras
from app.features.reports.schemas import Analysis, CaseCamera, CaseReport, Exhibit, ReportOptions
from app.platform.callers import Actor
from app.platform.problems import Problem
from app.platform.runtime import Runtime
from app.prnu.caution import Caution, doubts
from app.records.audit.trail import Trail
from app.records.fingerprints import service as fingerprints
from app.records.jobs.models import JobFileRow, JobRow
from app.records.jobs.parts import error_of, parts_of
from app.records.jobs.schemas import JobFile
from app.records.jobs.service import describe, notices
from app.records.jobs.visibility import as_seen, job_in_view

REPORTED_KINDS = ("match", "identification", "batch", "comparison", "grouping")


def jobs_of_case(session: Session, case_ref: str) -> list[JobRow]:
    in_case = select(JobRow).filter_by(case_ref=case_ref, parent_id=None).where(job_in_view())
    jobs = session.scalars(in_case.order_by(JobRow.id)).all()
    if not jobs:
        raise Problem("case_not_found", f"No job has the case reference “{case_ref}”.")
    if not (reported := [job for job in jobs if job.kind in REPORTED_KINDS]):
        raise Problem("no_report", "No photo has been examined in this case yet.")
    if waiting := [job.id for job in reported if not job.finished]:
        detail = f"Job {waiting[0]} has not finished. Wait for it or cancel it, then ask again."
        raise Problem("job_not_finished", detail)
    return reported


def matches_in(session: Session, jobs: Sequence[JobRow]) -> list[JobRow]:
    """Return every match against a camera that someone chose, however it ended."""
    rows = [part for job in jobs if job.kind == "batch" for part in parts_of(session, job.id)]
    return sorted([*rows, *(job for job in jobs if job.kind == "match")], key=lambda job: job.id)


def of_jobs(
    runtime: Runtime,
    trail: Trail,
    actor: Actor,
    options: ReportOptions,
    jobs: list[JobRow],
    case_ref: str | None,
    job_id: str | None,
) -> CaseReport:
    session = trail.session
    matches = matches_in(session, jobs)
    trail.fetch(job.id for job in (*jobs, *matches))
    custody.require_intact(trail, actor, *jobs, *matches)
    exhibits, compared = _exhibits(session, matches), [each for each in matches if each.result]
    others = [
        job
        for job in jobs
        if job.kind not in ("match", "batch") or not (job.result or job.kind == "match")
    ]
    analyses = [_analysis(trail, job) for job in others]
    found = [pair for exhibit in exhibits for pair in _exhibit_warnings(exhibit)]
    found += [
        (each.name, warning)
        for each, job in zip(analyses, others, strict=True)
        for warning in _analysis_warnings(session, each, job)
    ]
    found = [(name, warning) for name, warning in found if doubts([warning])]
    warned, concerning = defaultdict(list), defaultdict(list)
    for name, code in dict.fromkeys((name, each.code) for name, each in found):
        warned[code].append(name)
    for name, warning in dict.fromkeys(found):
        concerning[warning].append(name)
    searches = [
        reliability.search_name(job.request["options"])
        if job.kind in REPORTED_KINDS[:3]
        else reliability.PAIRS
        for job in jobs
    ]
    cameras = _cameras(trail, matches)
    report = CaseReport(
        **heading(runtime, session, actor, options, case_ref, job_id),
        **case_wording.in_words(
            jobs, _engines([*compared, *others]), exhibits, cameras, analyses, whole_case=not job_id
        ),
        examiner=options.examiner or (jobs[0].submitted_by if job_id else actor.name),
        job_id=job_id,
        jobs=[custody.reported_job(trail, job) for job in jobs],
        error_rate=_error_rate([*compared, *others]),
        reliability=reliability.statements(searches),
        warnings=[
            each.framed(f"For {case_wording.quoted(names)}: ") for each, names in concerning.items()
        ],
        warned=warned,
        changes=custody.changes(trail, [*matches, *others], compared),
        exhibits=exhibits,
        cameras=cameras,
        analyses=analyses,
        unrelated_camera_ids=unrelated_cameras(session, [*matches, *others], case_ref),
        custody=custody.entries(trail, jobs, compared),
    )
    return as_seen(session, report)


def _engines(jobs: Sequence[JobRow]) -> set[str]:
    return {job.result["engine_version"] for job in jobs if job.result}


def _error_rate(jobs: Sequence[JobRow]) -> str:
    """Trials differ from one search to the next, so this gives only what their sentences share."""
    if not (rates := [job.result["false_match_rate"]["rate"] for job in jobs if job.result]):
        return ""
    return (
        f"Thresholds were set for a false match in at most {wording.one_in(max(rates))} "
        "examinations. That rate is extrapolated from trials with wrong cameras; it was not "
        "counted. It holds for each examination, so the chance of any error grows with their "
        "number."
    )


def _exhibits(session: Session, matches: Sequence[JobRow]) -> list[Exhibit]:
    by_photo = defaultdict(list)
    for match in matches:
        file = match.files[0]
        photo = file.sha256 or file.filename, file.container_sha256
        by_photo[photo, match.exhibit_ref].append(match)
    exhibits = []
    for (_, number), own in by_photo.items():
        results, file = {job.id: job.result for job in own if job.result}, own[-1].files[0]
        claims = [each["query"].get("metadata") for each in results.values()]
        matched = {at: each for at, each in results.items() if each["verdict"] == "match"}
        exhibits.append(
            Exhibit(
                name=_name(number, file),
                exhibit_ref=number,
                note="\n".join(dict.fromkeys(filter(None, (job.exhibit_note for job in own))))
                or None,
                file=JobFile.model_validate(file),
                metadata=next(filter(None, claims), None),
                submitted_at=own[0].created_at,
                matches=[row_of(job, notices(session, job)) for job in own],
                edits={
                    at: said
                    for at, each in matched.items()
                    if (said := each["geometry"].get("description"))
                },
            )
        )
    return exhibits


def _name(number: str | None, file: JobFileRow) -> str:
    """A container's number covers all its pictures, so it cannot stand alone for one of them."""
    if number and file.container_sha256:
        return f"{number} ({file.filename})"
    return number or file.filename or file.sha256[:12]


def _exhibit_warnings(exhibit: Exhibit) -> Iterator[tuple[str, Caution]]:
    verdicts = defaultdict[str, set[str | None]](set)
    against = defaultdict[Caution, dict[str, str]](dict)
    for row in exhibit.matches:
        verdicts[row.camera_id] |= {row.verdict} - {None}
        for warning in row.warnings:
            against[warning][row.camera_id] = row.camera_label
    for warning, labels in against.items():
        only = f" This concerns only the test against {case_wording.quoted([*labels.values()])}."
        yield exhibit.name, warning.framed(after=only * (len(labels) < len(verdicts)))
    for row in exhibit.matches:
        if row.error and not verdicts[row.camera_id]:
            yield exhibit.name, Caution("not_compared", row.error.finding, row.error.advice)
        if len(verdicts[row.camera_id]) > 1:
            message = (
                f"It was run more than once against “{row.camera_label}”, and matched in only some "
                "of the runs. Every run is listed with the exhibit."
            )
            yield exhibit.name, Caution("runs_disagree", message)
    yield from ((exhibit.name, warning) for warning in several_matches(exhibit.matches))


def _cameras(trail: Trail, matches: Sequence[JobRow]) -> list[CaseCamera]:
    latest, used = {}, defaultdict(set)
    for match in matches:
        latest[match.camera_id] = match
        used[match.camera_id].add(fingerprints.fingerprint_id_of(match))
    return [
        CaseCamera(
            camera=custody.camera_then_and_now(trail, match)[0],
            fingerprints=[
                fingerprints.describe(fingerprints.get_fingerprint(trail.session, each))
                for each in sorted(used[camera_id])
            ],
        )
        for camera_id, match in latest.items()
    ]


def _analysis(trail: Trail, job: JobRow) -> Analysis:
    described = describe(trail.session, job)
    result, summary = described.result, described.summary
    names = [file.filename or file.sha256[:12] for file in job.files]
    name = job.exhibit_ref or (
        " and ".join(names) if len(names) < 3 else f"Collection of {len(names):,} files"
    )
    if summary is None:
        statement = f"This {job.kind} did not finish."
    elif isinstance(result, IdentificationResult | ComparisonResult):
        found = result.candidates[0] if isinstance(result, IdentificationResult) else result
        statement = f"{summary.headline} {wording.with_scores(summary, found)}"
    else:
        statement = f"{summary.headline} {summary.statement}"
    return Analysis(
        job=custody.reported_job(trail, job),
        name=name,
        statement=statement,
        summary=summary,
        result=result,
        error=error_of(job),
    )


def _analysis_warnings(session: Session, analysis: Analysis, job: JobRow) -> list[Caution]:
    if (result := analysis.result) is None:
        assert analysis.error
        return [Caution("not_compared", analysis.error.finding, analysis.error.advice)]
    candidates = result.candidates if isinstance(result, IdentificationResult) else []
    named = [each for each in candidates if each.verdict == "match"] or candidates[:1]
    return [
        *describe(session, job).notices,
        *result.warnings,
        *(w for each in named for w in each.warnings),
    ]
