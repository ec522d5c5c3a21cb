"""What every report says of itself, and the record of each copy that leaves."""

import hashlib
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.features.reports.schemas import (
    AnyReport,
    CaseReport,
    EarlierReport,
    Particulars,
    ReportOptions,
)
from app.platform.callers import Actor
from app.platform.database import clock
from app.platform.http.answers import file_name
from app.platform.problems import Problem
from app.platform.rows import new_id
from app.platform.runtime import Runtime
from app.records.audit import service as audit
from app.records.audit.models import AuditRow
from app.records.jobs.visibility import sees_case

EXPORTED = "report.exported"
_MOST_EARLIER = 5


def heading(
    runtime: Runtime,
    session: Session,
    actor: Actor,
    options: ReportOptions,
    case_ref: str | None,
    job_id: str | None,
) -> dict[str, Any]:
    """Return the fields that depend on the lab and the request, and not on the results."""
    exports = select(AuditRow).filter_by(action=EXPORTED).order_by(AuditRow.number.desc())
    same = (
        exports.filter_by(subject=job_id)
        if job_id
        else exports.filter_by(subject=None, case_ref=case_ref)
    )
    pdfs = [
        each
        for each in session.scalars(same)
        if each.details["format"] == "pdf" and sees_case(each.case_ref)
    ]
    replaced = None
    if options.replaces:
        entry = session.scalar(
            exports.where(AuditRow.details["report_id"].as_string() == options.replaces)
        )
        if entry is None or not sees_case(entry.case_ref):
            detail = "The report to replace was never issued. Its id is at the foot of each page."
            raise Problem("report_not_found", detail)
        replaced = _earlier(entry)
    given = {"customer", "received", "supplied", "deviations", "replaced_because"}
    return {
        "id": new_id("rep"),
        "issued_at": clock(session),
        "issued_to": actor.name,
        "lab_name": runtime.settings.lab_name,
        "lab_address": runtime.settings.lab_address,
        "case_ref": case_ref,
        "opinion": options.opinion,
        "particulars": Particulars(
            **options.model_dump(include=given),
            replaces=replaced,
            earlier_reports=[
                each for each in map(_earlier, pdfs[:_MOST_EARLIER]) if each != replaced
            ],
        ),
    }


def name_of(report: AnyReport, suffix: str) -> str:
    """Say whose report it is, and end with the id, which keeps reissues apart."""
    about: list[str | None]
    if isinstance(report, CaseReport):
        about = [report.title]
    else:
        camera = report.comparisons[0].label_at_submission if report.job.kind == "match" else None
        photo = report.result.query.filename.rpartition(".")[0] or report.result.query.filename
        about = [report.exhibit_ref or photo, camera or "identification"]
    return file_name([report.case_ref, *about, f"{report.issued_at:%Y-%m-%d}", report.id], suffix)


def record_export(
    runtime: Runtime, actor: Actor, report: AnyReport, format: str, content: bytes
) -> AuditRow:
    replaced = report.particulars.replaces
    with runtime.database.write() as session:
        return audit.record(
            session,
            actor,
            EXPORTED,
            report.job_id if isinstance(report, CaseReport) else report.job.id,
            case_ref=report.case_ref,
            report_id=report.id,
            format=format,
            examiner=report.examiner,
            sha256=hashlib.sha256(content).hexdigest(),
            **({"replaces": replaced.id} if replaced else {}),
        )


def _earlier(entry: AuditRow) -> EarlierReport:
    return EarlierReport(id=entry.details["report_id"], issued_at=entry.at)
