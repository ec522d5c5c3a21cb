"""What starting and stopping must do to work on Windows, as far as it shows on any platform."""

import os
import subprocess
import sys

import psutil
import pytest

from app.platform.doorbell import worker_environment
from app.platform.settings import Settings
from tests.support.faults import held_match
from tests.support.pictures import CHECKOUT
from tests.support.processes import wait_until
from tests.support.service import ANNULUS, Service

LISTENER = """
import os, stat, threading
from app.platform import lifeline
closed = threading.Event()
lifeline.listen(lambda heard: print(heard.decode()), closed.set)
closed.wait()
print("stdin is a pipe:", stat.S_ISFIFO(os.fstat(0).st_mode))
"""


def test_the_pipe_is_heard_but_is_no_longer_standard_input():
    command = [sys.executable, "-c", LISTENER]
    done = subprocess.run(command, cwd=CHECKOUT, input="ring", capture_output=True, text=True)
    assert done.stdout.splitlines() == ["ring", "stdin is a pipe: False"], done.stderr


def test_a_worker_finds_the_client_in_a_checkout_that_is_not_installed(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    find = "import importlib.util as u; print(u.find_spec('annulus_client').origin)"
    environment = worker_environment(Settings(data_dir=tmp_path))
    found = subprocess.check_output([sys.executable, "-S", "-P", "-c", find], env=environment)
    assert os.fsdecode(found).startswith(str(CHECKOUT / "client"))


def test_annulus_worker_stays_the_process_that_was_started(start_service):
    service = start_service(workers=0)
    worker = service.start_worker(workers=1)
    service.wait_ready()
    assert psutil.Process(worker.pid).cmdline() == worker.command
    assert [each.pid for each in service.worker_processes().values()] == [worker.pid]
    assert worker.stop() == 0


@pytest.mark.slow
def test_closing_a_pipe_stops_the_service_and_lets_its_job_finish(tmp_path):
    service = Service(tmp_path, shutdown_grace_s=60)
    command = [*ANNULUS, *service.api.command[len(ANNULUS) :], "--until-stdin-closes"]
    with service.api.log.open("wb") as log:
        options = {"env": service.environment(), "stderr": log, "start_new_session": True}
        process = service.api.popen = subprocess.Popen(command, stdin=subprocess.PIPE, **options)
    try:
        service.wait_ready()
        with held_match(service) as held:
            worker = held.worker()
            process.stdin.close()
            service.wait_for_log(held.id, "worker stopping")
        assert process.wait(60) == 0
        wait_until(lambda: not worker.is_running(), "the worker to end")
        service.wait_for_log(held.id, "job done")
    finally:
        service.close()
