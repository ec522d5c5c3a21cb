"""Which workers are alive. Like leases, this is kept in the database, by the database's clock."""

import os
from datetime import timedelta

from sqlalchemy import delete, func, select, update
from sqlalchemy.orm import Session

from app.platform.database import clock
from app.platform.doorbell import HOST
from app.platform.settings import Settings
from app.records.jobs.models import JobRow, WorkerRow


def sign_on(session: Session, worker_id: str) -> None:
    session.merge(WorkerRow(id=worker_id, host=HOST, pid=os.getpid(), seen_at=clock(session)))


def sign_off(session: Session, worker_id: str) -> None:
    """Strike a worker off, and end the lease of any job that it still holds."""
    session.execute(delete(WorkerRow).filter_by(id=worker_id))
    held = update(JobRow).filter_by(status="running", worker_id=worker_id)
    session.execute(held.values(lease_expires_at=clock(session)))


def count_alive(session: Session, settings: Settings, host: str | None = None) -> int:
    recently = clock(session) - timedelta(seconds=settings.lease_s)
    query = select(func.count()).where(WorkerRow.seen_at > recently)
    return session.scalar(query.where(WorkerRow.host == host) if host else query) or 0


def forget_the_long_gone(session: Session) -> None:
    session.execute(
        delete(WorkerRow).where(WorkerRow.seen_at < clock(session) - timedelta(hours=1))
    )
