"""The deployed mode's workers, run by ``annulus worker``."""

import mmap
import os
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

from celery import signals

from app.platform import logs
from app.platform.doorbell import HOST, TASK, celery_app
from app.platform.settings import Settings
from workers.worker import Worker

settings = Settings()
assert settings.redis_url, "Celery workers need ANNULUS_REDIS_URL"
celery = celery_app(settings.redis_url.get_secret_value())
celery.conf.update(
    # A busy process must not sit on a ring that an idle one could answer.
    task_acks_late=True,
    worker_prefetch_multiplier=1,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    # Leases, not the broker, decide whether a job runs again.
    worker_cancel_long_running_tasks_on_connection_loss=False,
    worker_proc_alive_timeout=3600,  # The first warm-up compiles the kernels.
    worker_lost_wait=1,
    worker_enable_remote_control=False,
)
# Acknowledge in memory only. Kombu keeps a message's slot for ever if Redis is down at the moment
# that it acknowledges there, and the worker then takes no more work. No ring needs redelivering.
celery.conf.broker_transport_options["ack_emulation"] = False

_STOP_FILE = "_ANNULUS_STOP_FILE"
_worker: Worker | None = None


@cache
def _stopping() -> mmap.mmap:
    """Return a byte that the pool's processes share with this one, be they forked or spawned."""
    with Path(os.environ[_STOP_FILE]).open("r+b") as file:
        return mmap.mmap(file.fileno(), 1)


@celery.task(name=TASK)
def run_next_job() -> None:
    assert _worker
    _worker.run_next()


@signals.setup_logging.connect
def _configure_logs(**_: Any) -> None:
    logs.configure(settings.log_level)


@signals.worker_process_init.connect
def _start_worker(**_: Any) -> None:
    global _worker
    try:
        stopping = _stopping()
        _worker = Worker(settings, f"{HOST}:{os.getpid()}", lambda: bool(stopping[0]))
        _worker.start()
    except Exception as error:  # Celery would log it and hand jobs to this process all the same.
        raise SystemExit(f"The worker could not start: {error!r}") from error


@signals.worker_shutting_down.connect
def _begin_grace(**_: Any) -> None:
    _stopping()[0] = 1


@signals.worker_process_shutdown.connect
def _sign_off(**_: Any) -> None:
    if _worker:
        _worker.stop()


def run() -> None:
    """Celery's command line is not used: it would obey variables such as APP and BROKER_URL."""
    worker = celery.Worker(
        concurrency=max(settings.workers, 1),
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    with tempfile.NamedTemporaryFile(prefix="annulus-worker-", buffering=0) as file:
        file.write(bytes(1))
        os.environ[_STOP_FILE] = file.name
        _stopping()
        worker.start()
    sys.exit(worker.exitcode)


if __name__ == "__main__":
    run()
