"""A worker process, the same under Celery and in embedded mode: claim, run, record."""

import gc
import logging
import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pkgutil import resolve_name

from app.features.catalogue import KINDS
from app.imaging.clips import is_clip
from app.platform import logs, schema
from app.platform.database import UNAVAILABLE, clock
from app.platform.problems import Problem
from app.platform.runtime import Runtime
from app.platform.settings import MEGABYTE, Settings
from app.platform.storage.store import is_out_of_space, storage_full
from app.prnu.compute import scratch
from app.prnu.compute.threads import on_this_thread, set_thread_count, usable_cores
from app.prnu.warmup import warm_up
from app.records.jobs import lifecycle, roster
from app.records.jobs.models import JobRow
from workers.allocator import keep_freed_memory
from workers.attempt import Attempt, ClaimLost
from workers.memory import WorkerMemory
from workers.watchdog import watched

log = logging.getLogger(__name__)
TASKS: dict[str, Callable[[Attempt, WorkerMemory], None]] = {
    name: resolve_name(kind.task) for name, kind in KINDS.items()
}
_LOOK_BESIDE_S, _QUICK_PIXELS = 0.5, 26_000_000


class Worker:
    def __init__(self, settings: Settings, worker_id: str, stopping: Callable[[], bool]) -> None:
        self._runtime, self._id, self._stopping = Runtime(settings), worker_id, stopping
        self._memory = WorkerMemory(settings.fingerprint_cache_mb * MEGABYTE)
        self._signed_off, self._busy = threading.Event(), threading.Lock()
        self._beside = threading.Lock()
        self._idle_since, self._busy_since = time.monotonic(), math.inf

    def start(self) -> None:
        """Warm up, and only then count as alive: a ready service has no slow first job."""
        settings = self._runtime.settings
        set_thread_count(
            settings.worker_threads or max(1, usable_cores() // max(settings.workers, 1))
        )
        keep_freed_memory()
        scratch.keep_free(settings.min_free_disk_mb * MEGABYTE)
        warm_up()
        gc.collect()
        gc.freeze()  # What is left lives on, so later collections need not walk it.
        if self._wait_for_the_store():
            self._beat()
            for duty, interval_s in (
                (self._beat, settings.heartbeat_s),
                (self._stand_in, settings.heartbeat_s),
                (self._work_beside, _LOOK_BESIDE_S),
            ):
                threading.Thread(target=self._keep_at, args=[duty, interval_s], daemon=True).start()
            log.info("worker ready", extra={"worker": self._id})

    def stop(self) -> None:
        """Sign off once no job is in hand. The watchdog hands back one that outlasts the grace."""
        with self._busy, self._beside:
            self._sign_off()

    def _sign_off(self) -> None:
        self._signed_off.set()
        with suppress(*UNAVAILABLE), self._runtime.database.write() as session:
            roster.sign_off(session, self._id)

    def run_next(self) -> bool:
        """Run the job whose turn it is. Return whether there was one."""
        with self._busy:
            if self._stopping() or not (job := self._claim()):
                return False
            self._busy_since = time.monotonic()
            try:
                self._run(job, self._memory, main=True)
            finally:
                self._idle_since, self._busy_since = time.monotonic(), math.inf
            return True

    def _work_beside(self) -> None:
        """Run quick jobs on one more thread, so that a long job holds no one up."""
        memory = WorkerMemory(0)
        while time.monotonic() - self._busy_since > self._runtime.settings.long_job_s:
            with self._runtime.database.read() as session:
                if not lifecycle.next_in_line(session, _is_quick):
                    return
            with self._beside, on_this_thread():
                if self._stopping() or not (job := self._claim(_is_quick)):
                    return
                self._run(job, memory, main=False)

    def _stand_in(self) -> None:
        """Take the jobs that no ring brought: Redis may be down, or Celery may have lost track."""
        wait_s = self._runtime.settings.heartbeat_s
        if self._busy.locked() or time.monotonic() - self._idle_since < wait_s:
            return
        while self._has_waited(wait_s) and self.run_next():
            pass

    def _has_waited(self, seconds: float) -> bool:
        with self._runtime.database.read() as session:
            job = session.scalar(lifecycle.OLDEST_QUEUED)
            return bool(job and (clock(session) - job.created_at).total_seconds() > seconds)

    def _claim(self, fits: Callable[[JobRow], bool] | None = None) -> JobRow | None:
        try:
            with self._runtime.database.write() as session:
                return lifecycle.claim_next(session, self._runtime.settings, self._id, fits)
        except UNAVAILABLE:
            return None  # The sweeper rings again once the database is back.

    def _run(self, job: JobRow, memory: WorkerMemory, *, main: bool) -> None:
        attempt, began = Attempt(self._runtime, job), time.perf_counter()
        with logs.tagged(job_id=job.id, request_id=job.request_id):
            log.info("job started", extra={"kind": job.kind, "attempt": job.attempts})
            memory.make_room(job.request.get("fingerprint_id"), job.parent_id)
            try:
                with watched(attempt, self._stopping, self._sign_off, main=main):
                    code = self._carry_out(attempt, memory)
                seconds = round(time.perf_counter() - began, 3)
                log.info("job done", extra={"seconds": seconds, "error": code})
            except ClaimLost:
                log.info("job dropped: it was cancelled, or its lease ran out")
        if self._runtime.live:
            self._runtime.live.forget(job.id, job.attempts)

    def _carry_out(self, attempt: Attempt, memory: WorkerMemory) -> str | None:
        try:
            TASKS[attempt.job.kind](attempt, memory)
        except ClaimLost:
            raise
        except Exception as error:
            attempt.require_claim()  # A purge may have taken a cancelled job's files.
            if is_out_of_space(error):  # The failure itself needs room to be recorded.
                self._runtime.files.clear_scratch(attempt.job.root_id)
            problem = _as_problem(error)
            attempt.finish(problem)
            return problem.code
        except SystemExit:  # How Celery's pool passes on a signal to stop.
            attempt.hand_back()
            raise
        return None

    def _wait_for_the_store(self) -> bool:
        """A worker without the shared folder would fail every job it took, so it takes none."""
        complaint = None
        while not self._stopping():
            try:
                schema.require_current(self._runtime.database)
                if self._runtime.files.stored.is_dir():
                    return True
                lacking = f"{self._runtime.files.stored} is missing. Mount the API's data folder."
            except schema.SchemaMismatch as mismatch:
                lacking = str(mismatch)
            except UNAVAILABLE:
                lacking = "The database cannot be reached."
            if lacking != complaint:
                log.warning("worker waiting", extra={"cause": (complaint := lacking)})
            time.sleep(0.5)
        return False

    def _beat(self) -> None:
        with suppress(*UNAVAILABLE), self._runtime.database.write() as session:
            if not self._signed_off.is_set():
                roster.sign_on(session, self._id)

    def _keep_at(self, duty: Callable[[], None], interval_s: float) -> None:
        while not self._signed_off.wait(interval_s):
            try:
                with suppress(*UNAVAILABLE):
                    duty()
            except Exception:  # Were this thread to end, a working process would count as dead.
                log.exception("a worker's routine failed", extra={"routine": duty.__name__})


def _is_quick(job: JobRow) -> bool:
    """A quick job is also a small one, so the two fit in memory together."""
    options = job.request.get("options", {})
    return (
        KINDS[job.kind].quick
        and (options.get("method"), options.get("search")) == ("auto", "standard")
        and not job.motion_clip
        and all(
            not is_clip(file.format) and (file.width or 0) * (file.height or 0) <= _QUICK_PIXELS
            for file in job.files
        )
    )


def _as_problem(error: Exception) -> Problem:
    if isinstance(error, Problem):
        if error.status >= 500:
            log.error(error.title, extra={"code": error.code})
        return error
    if is_out_of_space(error):
        return storage_full()
    if isinstance(error, MemoryError):
        return Problem(
            "out_of_memory",
            "The worker had too little memory for an image of this size. Have an administrator "
            "give it more, then submit the job again.",
        )
    log.error("job failed unexpectedly", exc_info=error)
    return Problem(
        "internal_error",
        f"The worker met an unexpected {type(error).__name__}. Its log has the cause, under this "
        "job's id.",
    )
