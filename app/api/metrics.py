"""Prometheus metrics. Those about jobs are read from the database, so workers need no port."""

import threading
from datetime import datetime

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    generate_latest,
)
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.platform.database import clock
from app.platform.runtime import Runtime
from app.records.jobs import lifecycle, roster
from app.records.jobs.models import UNFINISHED, JobRow

_SECONDS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 1800)


class Metrics:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime, self._lock = runtime, threading.Lock()
        self._counted_until: datetime | None = None
        self._registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)

        def gauge(name: str, about: str, *labels: str) -> Gauge:
            return Gauge(f"annulus_{name}", about, labels, registry=registry)

        def counter(name: str, about: str, *labels: str) -> Counter:
            return Counter(f"annulus_{name}", about, labels, registry=registry)

        def histogram(name: str, about: str, *labels: str) -> Histogram:
            return Histogram(f"annulus_{name}", about, labels, registry=registry, buckets=_SECONDS)

        self._jobs = gauge("jobs", "Unfinished jobs. Queued ones are the queue's depth.", "status")
        self._oldest = gauge("oldest_queued_seconds", "Age of the job at the head of the queue.")
        self._workers = gauge("workers", "Worker processes that are alive.")
        self._free = gauge("storage_free_bytes", "Free space in the data folder.")
        self._finished = counter("jobs_finished", "Jobs that ended.", "kind", "status")
        self._failures = counter("job_failures", "Jobs that failed.", "code")
        self._lost = counter("workers_lost", "Attempts whose worker died, of jobs that ended.")
        self._requests = counter("http_requests", "Requests answered.", "operation", "status")
        self._waits = histogram("job_wait_seconds", "From acceptance to first start.", "kind")
        self._stages = histogram("job_stage_seconds", "Time in each stage.", "kind", "stage")
        self._latency = histogram("http_request_seconds", "Time to answer.", "operation")

    def start_counting(self) -> None:
        with self._runtime.database.read() as session:
            self._counted_until = clock(session)

    def count_request(self, operation: str, status: int, seconds: float) -> None:
        self._requests.labels(operation, status).inc()
        self._latency.labels(operation).observe(seconds)

    def render(self) -> bytes:
        with self._lock, self._runtime.database.read() as session:
            for status in UNFINISHED:
                count = session.scalar(select(func.count()).where(JobRow.status == status))
                self._jobs.labels(status).set(count or 0)
            head = session.scalar(lifecycle.OLDEST_QUEUED)
            self._oldest.set((clock(session) - head.created_at).total_seconds() if head else 0)
            self._workers.set(roster.count_alive(session, self._runtime.settings))
            self._free.set(self._runtime.files.free_bytes())
            self._count_finished(session)
        return generate_latest(self._registry)

    def _count_finished(self, session: Session) -> None:
        """Jobs end one at a time under the write lock, so ``finished_at`` is a safe bookmark."""
        names = ("kind", "status", "created_at", "started_at", "finished_at", "workers_lost")
        columns = [getattr(JobRow, name) for name in (*names, "stage_seconds", "error")]
        fresh = select(*columns).where(JobRow.finished_at > self._counted_until)
        for job in session.execute(fresh.order_by(JobRow.finished_at)):
            self._counted_until = job.finished_at
            self._finished.labels(job.kind, job.status).inc()
            self._lost.inc(job.workers_lost)
            if job.error:
                self._failures.labels(job.error["code"]).inc()
            if job.started_at:
                waited = (job.started_at - job.created_at).total_seconds()
                self._waits.labels(job.kind).observe(max(waited, 0))
            for stage, seconds in (job.stage_seconds or {}).items():
                self._stages.labels(job.kind, stage).observe(seconds)
