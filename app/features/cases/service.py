from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.features.cases.schemas import Case
from app.platform.fields import Page, Paging
from app.records.jobs.models import JobRow
from app.records.jobs.visibility import job_in_view


def list_cases(session: Session, paging: Paging) -> Page[Case]:
    newest = func.max(JobRow.id)
    query = (
        select(JobRow.case_ref, func.count(), newest)
        .where(JobRow.case_ref.is_not(None), JobRow.parent_id.is_(None), job_in_view())
        .group_by(JobRow.case_ref)
        .order_by(newest.desc())
        .limit(paging.limit + 1)
    )
    rows = session.execute(query.having(newest < paging.cursor) if paging.cursor else query).all()
    shown = rows[: paging.limit]
    times = select(JobRow.id, JobRow.created_at).where(JobRow.id.in_([row[2] for row in shown]))
    created = {job_id: at for job_id, at in session.execute(times)}  # noqa: C416
    return Page(
        items=[
            Case(case_ref=str(ref), jobs=n, last_activity=created[last]) for ref, n, last in shown
        ],
        next_cursor=shown[-1][2] if len(rows) > len(shown) else None,
    )
