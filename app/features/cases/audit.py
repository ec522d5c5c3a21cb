from typing import Annotated

from fastapi import APIRouter, Query
from sqlalchemy import ColumnElement, select

from app.platform.callers import cases_in_view
from app.platform.fields import Page
from app.platform.http.dependencies import Examiner, RuntimeDep
from app.records.audit import service
from app.records.audit.models import AuditRow
from app.records.audit.schemas import AuditEntry, AuditFilter
from app.records.jobs.models import JobRow
from app.records.jobs.visibility import job_in_view

router = APIRouter(tags=["Custody"])


@router.get("/audit")
def list_audit_entries(
    wanted: Annotated[AuditFilter, Query()], runtime: RuntimeDep, _: Examiner
) -> Page[AuditEntry]:
    """Read the audit log, newest first: who uploaded, matched, exported or deleted what.

    A key that is limited to cases reads the entries of those cases alone.
    """
    with runtime.database.read() as session:
        return service.list_entries(session, wanted, *_in_view())


def _in_view() -> list[ColumnElement[bool]]:
    if (cases := cases_in_view()) is None:
        return []
    # A job may have been moved to another case since, or be the part of one that is out of view.
    about = select(JobRow.id).where(JobRow.id == AuditRow.subject)
    return [AuditRow.case_ref.in_(cases), ~about.exists() | about.where(job_in_view()).exists()]
