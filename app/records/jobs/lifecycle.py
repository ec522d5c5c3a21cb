"""Every change of a job's status. Call these inside ``Database.write``."""

from datetime import timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.platform.callers import Actor
from app.platform.database import clock
from app.platform.live import LiveFeed
from app.platform.problems import Problem
from app.platform.settings import Settings
from app.records.audit import service as audit
from app.records.jobs import events, seals
from app.records.jobs.kinds import Outcome, kind_of
from app.records.jobs.models import WITHOUT_FILES, JobRow
from app.records.jobs.packed import with_origins

SWEEPER = Actor("service")
OLDEST_QUEUED = select(JobRow).filter_by(status="queued").order_by(JobRow.id).limit(1)


def claim_next(session: Session, settings: Settings, worker_id: str) -> JobRow | None:
    job = session.scalar(OLDEST_QUEUED)
    if job:
        now = clock(session)
        job.status, job.worker_id, job.attempts = "running", worker_id, job.attempts + 1
        job.started_at = job.started_at or now
        job.lease_expires_at = now + timedelta(seconds=settings.lease_s)
    return job


def still_held(session: Session, job_id: str, attempt: int) -> JobRow | None:
    """Return the job if this attempt may still write to it."""
    job = session.get(JobRow, job_id, options=WITHOUT_FILES)
    return job if job and job.worker_id and job.attempts == attempt else None


def let_go(job: JobRow) -> None:
    job.worker_id = job.lease_expires_at = None


def requeue(job: JobRow) -> None:
    let_go(job)
    job.status, job.progress = "queued", None


def recover(session: Session, settings: Settings, live: LiveFeed | None, job: JobRow) -> None:
    """Take a job back from a worker that died, and stop one that kills every worker it meets."""
    events.rescue(session, live, job)
    job.workers_lost += 1
    if job.workers_lost < settings.max_attempts:
        requeue(job)
        return
    names = ", ".join(file.filename for file in job.files[:3]) + ", …" * (len(job.files) > 3)
    detail = (
        f"A worker died or stopped answering each of the {job.workers_lost} times this job was "
        "started. The usual cause is too little memory for an image of this size."
    )
    advice = "See the workers' log, then submit it again."
    finish(session, SWEEPER, job, Problem.with_file(names, "worker_lost", detail, advice))


def finish(session: Session, actor: Actor, job: JobRow, outcome: Outcome | None) -> None:
    """End a job with a result, a problem, or ``None`` for a cancellation."""
    assert not job.finished
    let_go(job)
    job.finished_at = clock(session)
    if outcome is None:
        job.status = "cancelled"
    elif isinstance(outcome, Problem):
        job.status, job.error = "failed", outcome.as_stored()
    else:
        job.status, job.result = "succeeded", with_origins(outcome.model_dump(mode="json"), job)
    action = f"{job.kind}.{job.status}"
    audit.record(session, actor, action, job.id, case_ref=job.case_ref, **seals.of_end(job))
    if job.result is None and (tidy_up := kind_of(job).on_no_result):
        tidy_up(session, actor, job)
    if job.parent_id:
        _report_to_parent(session, actor, job)


def _report_to_parent(session: Session, actor: Actor, part: JobRow) -> None:
    parent = session.get_one(JobRow, part.parent_id, options=WITHOUT_FILES)
    gather = kind_of(parent).on_part_finished
    assert gather
    if not parent.finished and (outcome := gather(session, parent, part)):
        finish(session, actor, parent, outcome)
