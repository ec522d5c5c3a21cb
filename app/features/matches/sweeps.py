"""An exhaustive match waits for its sweeps, and then runs again to score what they found."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.platform.callers import Actor
from app.platform.problems import Problem
from app.records.jobs import events, lifecycle
from app.records.jobs.models import JobRow
from app.records.jobs.schemas import Progress

# Beyond the events that the match sent before it fanned out.
_FIRST_EVENT = 900_000


def sweeps_of(session: Session, job_id: str) -> list[JobRow]:
    return list(session.scalars(select(JobRow).filter_by(parent_id=job_id).order_by(JobRow.id)))


def count_sweep(session: Session, job: JobRow, sweep: JobRow) -> Problem | None:
    """A search with a part missing must not pass for a no-match."""
    if job.status != "running" or job.worker_id:
        return None
    if sweep.result is None:
        error = sweep.error or {"code": "cancelled", "detail": "It was cancelled."}
        return Problem(error["code"], f"A part of the search did not finish. {error['detail']}")
    progress = Progress.model_validate(job.progress)
    progress.done += 1
    job.progress = progress.model_dump()
    data = progress.model_dump(include={"stage", "done", "total"})
    event_id = events.event_id(job.attempts, _FIRST_EVENT + progress.done)
    events.keep(session, job.id, [{"id": event_id, "event": "progress", "data": data}])
    if sweep.result["found"] or progress.done == progress.total:
        lifecycle.requeue(job)
        cancel_sweeps(session, lifecycle.SWEEPER, job)
    return None


def cancel_sweeps(session: Session, actor: Actor, job: JobRow) -> None:
    for sweep in sweeps_of(session, job.id):
        if not sweep.finished:
            lifecycle.finish(session, actor, sweep, None)
