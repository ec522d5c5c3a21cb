"""A job's events, in one order for every reader.

An event is ``{"id", "event", "data"}``. Ids rise: 0 is the job's acceptance, each attempt numbers
its events from a million times its own number, and the end has the highest id of all.
"""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.platform.live import LiveFeed
from app.platform.rows import Json
from app.records.jobs.models import EventBatchRow, JobRow

FINISHED_ID = 999_999_999
_PER_ATTEMPT = 1_000_000


def event_id(attempt: int, position: int) -> int:
    return attempt * _PER_ATTEMPT + position


def keep(session: Session, job_id: str, events: list[Json]) -> None:
    """Store those of ``events`` that are not stored yet."""
    newest = select(func.max(EventBatchRow.last_event_id)).filter_by(job_id=job_id)
    stored_up_to = (session.scalar(newest) or 0) if events else 0
    if fresh := [event for event in events if event["id"] > stored_up_to]:
        session.add(EventBatchRow(job_id=job_id, last_event_id=fresh[-1]["id"], events=fresh))


def rescue(session: Session, live: LiveFeed | None, job: JobRow) -> None:
    """Keep what an attempt published before it was cut off, so late readers see it too."""
    if live and job.worker_id:
        job.progress = live.progress(job.id, job.attempts) or job.progress
        keep(session, job.id, live.events(job.id, job.attempts, after=0))


def read(session: Session, live: LiveFeed | None, job: JobRow, after: int) -> list[Json]:
    """Return the events after an id, short of ``finished``, as far as ``job`` has got."""
    found = [_status(0, "queued")]
    found += [_status(attempt, "running") for attempt in range(1, job.attempts + 1)]
    batches = select(EventBatchRow.events).where(
        EventBatchRow.job_id == job.id,
        EventBatchRow.last_event_id > after,
        EventBatchRow.last_event_id < event_id(job.attempts + 1, 0),
    )
    for batch in session.scalars(batches):
        found += batch
    if live and job.worker_id:
        found += live.events(job.id, job.attempts, after)
    by_id = {event["id"]: event for event in found if event["id"] > after}
    return [by_id[number] for number in sorted(by_id)]


def _status(attempt: int, status: str) -> Json:
    data = {"status": status, "attempt": attempt}
    return {"id": event_id(attempt, 0), "event": "status", "data": data}
