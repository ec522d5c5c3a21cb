"""The compose file's own commands and environment, run as processes. No image is built."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import httpx
import psycopg
import pytest
import yaml
from psycopg import sql

from app.platform.settings import Settings
from tests.support import pictures
from tests.support.pictures import CHECKOUT
from tests.support.processes import Process, Unavailable, free_port
from tests.support.servers import Postgres, postgres_program

SECRETS = {"POSTGRES_PASSWORD": "p@ss/w:rd #1", "ANNULUS_ADMIN_KEY": "key-for-this-test-alone"}
SOURCE = yaml.safe_load((CHECKOUT / "docker-compose.yml").read_text())


def compose_config(folder, **variables):
    if not shutil.which("docker-compose"):
        pytest.skip("docker-compose is not installed")
    (folder / ".env").write_text("".join(f"{k}='{v}'\n" for k, v in variables.items()))
    command = ["docker-compose", "--env-file", folder / ".env", "config"]
    environment = {"PATH": os.environ["PATH"], "HOME": str(Path.home())}
    return subprocess.run(command, cwd=CHECKOUT, env=environment, capture_output=True, text=True)


def test_it_does_not_start_without_a_password(tmp_path):
    refused = compose_config(tmp_path)
    assert refused.returncode and "make .env" in refused.stderr


def test_only_the_api_is_published_and_all_that_keeps_running_is_watched():
    services = SOURCE["services"]
    assert [name for name in services if "ports" in services[name]] == ["api"]
    assert [name for name in services if "healthcheck" not in services[name]] == ["migrate"]


def test_every_setting_reaches_the_containers():
    settings = {f"ANNULUS_{name.upper()}" for name in Settings.model_fields}
    assert set(SOURCE["services"]["api"]["environment"]) == settings | {"PGPASSWORD"}


def test_the_image_runs_as_a_user_who_owns_the_data_and_the_caches():
    dockerfile = (CHECKOUT / "Dockerfile").read_text()
    (uid,) = re.findall(r"useradd --uid (\d+)", dockerfile)
    assert int(uid) > 0 and re.findall(r"^USER (\d+)", dockerfile, re.MULTILINE) == [uid]
    owned = re.search(r"install -d -o annulus -g annulus (.*)", dockerfile)[1].split()
    for name in ("ANNULUS_DATA_DIR", "NUMBA_CACHE_DIR", "MPLCONFIGDIR"):
        assert re.search(rf"{name}=(\S+)", dockerfile)[1].startswith(tuple(owned))


class Deployment:
    """The file's services, with its hosts, ports and volume moved to throwaway ones."""

    def __init__(self, services, folder, postgres, stack):
        self.services, self.folder, self.stack = services, folder, stack
        self.ports = {"5432": postgres.port, "6379": free_port(), "8000": free_port()}
        self.path = [Path(sys.executable).parent, postgres_program("pg_isready").parent]

    def local(self, text):
        text = re.sub(r"\b(5432|6379|8000)\b", lambda port: str(self.ports[port[0]]), text)
        text = re.sub(r"(?<=[@/])(postgres|redis)(?=:)|0\.0\.0\.0", "127.0.0.1", text)
        return text.replace("/var/lib/annulus", str(self.folder / "volume"))

    def options(self, name):
        own = self.services[name].get("environment", {})
        environment = {k: v for k, v in os.environ.items() if not k.startswith("ANNULUS_")}
        environment |= {k: self.local(v) for k, v in own.items() if v is not None}
        environment["PATH"] = os.pathsep.join([*map(str, self.path), os.environ["PATH"]])
        return {"env": environment | {"PYTHONPATH": str(CHECKOUT)}, "cwd": self.folder}

    def start(self, name, *extra):
        command = [*map(self.local, self.services[name]["command"]), *extra]
        process = Process(command, self.folder / f"{name}.log", **self.options(name)).start()
        self.stack.callback(process.kill)
        return process

    def healthy(self, name):
        command = map(self.local, self.services[name]["healthcheck"]["test"][1:])
        return not subprocess.run([*command], capture_output=True, **self.options(name)).returncode


def set_up_as_the_image_would(postgres, environment):
    user, password = environment["POSTGRES_USER"], environment["POSTGRES_PASSWORD"]
    with psycopg.connect(postgres.url(), autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {environment['POSTGRES_DB']}")
        connection.execute(sql.SQL(f"ALTER ROLE {user} PASSWORD {{}}").format(password))
        (postgres.folder / "data/pg_hba.conf").write_text("host all all all scram-sha-256\n")
        connection.execute("SELECT pg_reload_conf()")


def test_the_services_come_up_healthy_match_a_photo_and_stop_cleanly(tmp_path):
    configured = compose_config(tmp_path, **SECRETS, ANNULUS_LAB_NAME="Composed")
    assert configured.returncode == 0, configured.stderr
    services = yaml.safe_load(configured.stdout)["services"]
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is not installed")
    with ExitStack() as stack:
        try:
            postgres = stack.enter_context(Postgres())
        except Unavailable as missing:
            pytest.skip(str(missing))
        set_up_as_the_image_would(postgres, services["postgres"]["environment"])
        deployment = Deployment(services, tmp_path, postgres, stack)
        assert deployment.healthy("postgres")
        redis = deployment.start("redis", "--bind", "127.0.0.1")
        redis.wait_until(lambda: deployment.healthy("redis"), "Redis")
        migrate = deployment.start("migrate")
        assert migrate.popen.wait(120) == 0, migrate.output()
        assert not deployment.healthy("api") and not deployment.healthy("worker")

        api, worker = deployment.start("api"), deployment.start("worker")
        api.wait_until(lambda: deployment.healthy("api"), "the API")
        worker.wait_until(lambda: deployment.healthy("worker"), "the worker", seconds=600)
        report = match_and_report(f"http://127.0.0.1:{deployment.ports['8000']}")
        assert (report["lab_name"], report["conclusion"]["verdict"]) == ("Composed", "match")
        assert "(deployed)" in api.output()
        assert worker.stop() == 0 and api.stop() in (0, -signal.SIGTERM)


def match_and_report(url):
    headers = {"Authorization": f"Bearer {SECRETS['ANNULUS_ADMIN_KEY']}"}
    with httpx.Client(base_url=f"{url}/v1", headers=headers, timeout=120, trust_env=False) as http:

        def run(path, **content):
            job = http.post(path, **content).raise_for_status().json()["id"]
            http.get(f"/jobs/{job}/events")  # The stream ends when the job does.
            return job

        camera = http.post("/cameras", json={"label": "Simulated"}).json()["id"]
        images = [("images", image) for image in pictures.references(1)]
        run(f"/cameras/{camera}/fingerprints", files=images)
        job = run("/matches", data={"camera_id": camera}, files={"image": pictures.query(1)})
        return http.get(f"/jobs/{job}/report.json").raise_for_status().json()
