"""Telling workers that there is work.

A ring names no job: whoever hears it claims the oldest queued row. So a ring that is lost is
made up for by the sweeper, and one that is heard twice finds nothing to claim.
"""

import logging
import os
import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from app.platform import lifeline
from app.platform.live import ForgivingRedis
from app.platform.redis_url import SOCKET_OPTIONS, TLS_OPTIONS, connection_options
from app.platform.settings import Settings

if TYPE_CHECKING:
    from celery import Celery

log = logging.getLogger(__name__)
HOST = socket.gethostname()
OnWorkerGone = Callable[[str], None]
QUEUE = "annulus"
TASK = "annulus.run_next_job"


class Doorbell(Protocol):
    def start(self, on_worker_gone: OnWorkerGone) -> None:
        """``on_worker_gone`` is told the id of each worker that is known to be dead."""

    def stop(self) -> None: ...

    def ring(self, times: int = 1) -> None:
        """Never blocks and never fails."""

    def unanswered(self) -> int | None:
        """Count the rings that wait for a worker, or return None if the broker is down."""


def celery_app(redis_url: str) -> "Celery":
    # Celery ranks these above all that it is told, and they are meant for some other program.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]

    from celery import Celery  # Embedded mode never needs it.
    from kombu.utils.url import as_url

    options = connection_options(redis_url)
    user, password = options.get("username", ""), options.get("password", "")
    broker = as_url("redis", options["host"], options["port"], user, password, str(options["db"]))
    celery = Celery("annulus", broker=broker, fixups=[])
    celery.conf.update(
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
        broker_use_ssl={name: options[name] for name in TLS_OPTIONS if name in options},
        broker_transport_options={"socket_timeout": 5, "socket_connect_timeout": 2}
        | {name: options[name] for name in SOCKET_OPTIONS if name in options},
    )
    return celery


class CeleryDoorbell:
    def __init__(self, redis_url: str) -> None:
        self._celery = celery_app(redis_url)
        self._celery.conf.broker_transport_options["max_retries"] = 0
        self._redis = ForgivingRedis(redis_url)
        self._sender = ThreadPoolExecutor(1, thread_name_prefix="doorbell")

    def start(self, on_worker_gone: OnWorkerGone) -> None:
        pass

    def stop(self) -> None:
        self._sender.shutdown(cancel_futures=True)

    def ring(self, times: int = 1) -> None:
        with suppress(RuntimeError):  # Already stopped.
            self._sender.submit(self._send, times)

    def unanswered(self) -> int | None:
        return self._redis.attempt(lambda client: client.llen(QUEUE))

    def _send(self, times: int) -> None:
        if self.unanswered() is None:
            return
        try:
            for _ in range(times):
                self._celery.send_task(TASK)
        except Exception as error:
            log.warning("could not ring the workers", extra={"cause": str(error)})


class LocalWorkers:
    """The embedded mode's worker processes, kept alive, and rung and stopped through a pipe.

    The pipe closes however the service ends, so a worker never outlives it.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self._keepers: list[threading.Thread] = []
        self._stopping = threading.Event()
        self._starting = threading.Lock()

    def start(self, on_worker_gone: OnWorkerGone) -> None:
        for slot in range(1, self._settings.workers + 1):
            worker_id = f"{HOST}:embedded-{slot}"
            on_worker_gone(worker_id)
            keeper = threading.Thread(
                target=self._keep_alive, args=[worker_id, on_worker_gone], daemon=True
            )
            keeper.start()
            self._keepers.append(keeper)

    def stop(self) -> None:
        with self._starting:
            self._stopping.set()
        self._tell_all(lifeline.STOP)
        for process in self._processes.values():
            try:
                process.wait(self._settings.shutdown_grace_s + 3)
            except subprocess.TimeoutExpired:
                process.kill()
        for keeper in self._keepers:
            keeper.join(5)

    def ring(self, times: int = 1) -> None:
        self._tell_all(lifeline.RING)

    def unanswered(self) -> int:
        return 0

    def _tell_all(self, message: bytes) -> None:
        for process in list(self._processes.values()):
            assert process.stdin
            with suppress(OSError, ValueError):  # It has died, or has many rings unread.
                process.stdin.write(message)

    def _keep_alive(self, worker_id: str, on_worker_gone: OnWorkerGone) -> None:
        while True:
            with self._starting:
                if self._stopping.is_set():
                    return
                process = self._processes[worker_id] = self._spawn(worker_id)
            with process:
                code = process.wait()
            on_worker_gone(worker_id)
            if not self._stopping.is_set():
                log.warning("worker exited", extra={"worker": worker_id, "exit_code": code})
                self._stopping.wait(0.5)

    def _spawn(self, worker_id: str) -> subprocess.Popen[bytes]:
        process = subprocess.Popen(
            # -P: a folder called "app" or "workers" in the working folder must not shadow ours.
            [sys.executable, "-P", "-m", "workers.embedded", worker_id],
            stdin=subprocess.PIPE,
            bufsize=0,
            env=worker_environment(self._settings),
        )
        if os.name == "posix" and process.stdin:
            os.set_blocking(process.stdin.fileno(), False)
        return process


def worker_environment(settings: Settings) -> dict[str, str]:
    """Pass on the settings that the command line may have changed, and no admin key."""
    environment = {
        **os.environ,
        "ANNULUS_DATA_DIR": str(settings.data_dir),
        "ANNULUS_WORKERS": str(settings.workers),
    }
    environment.pop("ANNULUS_ADMIN_KEY", None)
    home = Path(__file__).parents[2]
    if (home / "pyproject.toml").exists():  # A checkout, which need not be installed.
        folders = [str(home), str(home / "client"), environment.get("PYTHONPATH")]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, folders))
    return environment
