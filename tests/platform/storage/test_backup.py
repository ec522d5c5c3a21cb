"""The backup and restore commands of docs/operations.md, run as they are written there."""

import os
import re
import shlex
import subprocess
from contextlib import ExitStack

from tests.support import pictures
from tests.support.faults import assert_ended_once, workers_frozen
from tests.support.servers import Redis, postgres_program
from tests.support.service import ANNULUS, Service

MANUAL = (pictures.CHECKOUT / "docs" / "operations.md").read_text()


def run_documented(title, service, backup):
    (script,) = re.findall(rf"```sh\n# {title}\n(.*?)```", MANUAL, re.DOTALL)
    environment = service.environment() | {"BACKUP": str(backup)}
    if service.deployed:
        environment["PATH"] = f"{postgres_program('pg_dump').parent}:{os.environ['PATH']}"
    preamble = f'set -e\nannulus() {{ {shlex.join(ANNULUS)} "$@"; }}\n'
    done = subprocess.run(["sh", "-c", preamble + script], env=environment, capture_output=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_a_backup_taken_with_work_waiting_restores_to_a_working_service(service, tmp_path):
    mode, camera = "deployed" if service.deployed else "embedded", service.camera(1)
    finished = service.wait(service.submit(camera, pictures.query(1)))
    with workers_frozen(service):
        unfinished = service.submit(camera, pictures.query(1, scene=1))
        run_documented(f"Back up, {mode}", service, tmp_path / "backup")

    with ExitStack() as stack:
        settings = {"admin_key": service.key}
        if service.deployed:
            redis = stack.enter_context(Redis())
            settings |= {"database_url": service.postgres.new_database(), "redis_url": redis.url}
        restored = Service(tmp_path / "restored", **settings)
        stack.callback(restored.close)
        run_documented(f"Restore, {mode}", restored, tmp_path / "backup")
        restored.start()

        assert restored.job(finished["id"]) == finished
        assert restored.http.get(f"/v1/jobs/{finished['id']}/photo").content == pictures.query(1)
        assert assert_ended_once(restored, unfinished)["result"]["verdict"] == "match"
        assert restored.verify().faults == []


def test_a_backup_never_overwrites(embedded, tmp_path):
    (tmp_path / "precious").touch()
    assert "not an empty folder" in embedded.command("backup", str(tmp_path)).stderr
