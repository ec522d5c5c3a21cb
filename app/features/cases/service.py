from sqlalchemy import func, select, update
from sqlalchemy.orm import Session, aliased

from app.features.cases.schemas import Case, Purge, PurgeOrder
from app.platform.callers import Actor
from app.platform.database import keep_alive
from app.platform.fields import Page, Paging
from app.platform.problems import Problem
from app.platform.rows import utc_now
from app.platform.runtime import Runtime
from app.records.audit import service as audit
from app.records.jobs.models import JobFileRow, JobRow


def list_cases(session: Session, paging: Paging) -> Page[Case]:
    newest = func.max(JobRow.id)
    query = (
        select(JobRow.case_ref, func.count(), newest)
        .where(JobRow.case_ref.is_not(None), JobRow.parent_id.is_(None))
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


def purge_case(runtime: Runtime, actor: Actor, order: PurgeOrder) -> Purge:
    """Erase a case's files. Hashes, results, fingerprints and the audit trail stay.

    The record is committed before a byte is erased, and a repeat finishes an interrupted purge.
    """
    in_case = JobFileRow.job_id.in_(select(JobRow.id).filter_by(case_ref=order.case_ref))
    hashes = select(JobFileRow.sha256).where(in_case).distinct().order_by(JobFileRow.sha256)
    with runtime.database.write() as session:
        job_ids = _finished_jobs(session, order.case_ref)
        purged = list(session.scalars(hashes))
        unpurged = update(JobFileRow).where(in_case, JobFileRow.purged_at.is_(None))
        session.execute(unpurged.values(purged_at=utc_now()))
        audit.record(
            session,
            actor,
            "case.purged",
            None,
            case_ref=order.case_ref,
            reason=order.reason,
            sha256=purged,
        )
    with runtime.database.write() as session:
        other = aliased(JobFileRow)
        needed = select(other).where(other.sha256 == JobFileRow.sha256, other.purged_at.is_(None))
        kept = set(session.scalars(hashes.where(needed.exists())))
        erased = [sha256 for sha256 in purged if sha256 not in kept]
        for sha256 in erased:
            runtime.files.erase(sha256)
            keep_alive(session)
    for job_id in job_ids:
        runtime.files.clear_scratch(job_id)
    return Purge(case_ref=order.case_ref, erased=erased, kept_for_other_jobs=sorted(kept))


def _finished_jobs(session: Session, case_ref: str) -> list[str]:
    jobs = session.execute(select(JobRow.id, JobRow.finished_at).filter_by(case_ref=case_ref)).all()
    if not jobs:
        raise Problem("case_not_found", f"No job has the case reference “{case_ref}”.")
    if unfinished := [job_id for job_id, finished_at in jobs if finished_at is None]:
        raise Problem(
            "case_in_use",
            f"Job {unfinished[0]} of this case has not finished. Wait for it or cancel it, then "
            "purge again.",
        )
    return [job_id for job_id, _ in jobs]
