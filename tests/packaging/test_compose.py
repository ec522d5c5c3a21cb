"""The compose file's own commands and environment, run as processes. No image is built."""

import os
import re
import signal
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import httpx
import psycopg
import pytest
import yaml
from psycopg import sql

from app.platform.settings import Settings
from tests.support import frozen_stores, pictures
from tests.support.pictures import CHECKOUT
from tests.support.processes import Process, free_port, program
from tests.support.servers import Postgres, postgres_program
from tests.support.service import SOURCES, Service

SECRETS = {
    "POSTGRES_PASSWORD": "p@ss/w:rd #1",
    "ANNULUS_SERVICE_PASSWORD": "another %s p@ss",
    "ANNULUS_ADMIN_KEY": "key-for-this-test-alone",
}
PROXY = "127.0.0.2"
MANUAL = (CHECKOUT / "docs" / "operations.md").read_text()
SOURCE = yaml.safe_load((CHECKOUT / "docker-compose.yml").read_text())


def compose_config(folder, **variables):
    (folder / ".env").write_text("".join(f"{k}='{v}'\n" for k, v in variables.items()))
    command = [program("docker-compose"), "--env-file", folder / ".env", "config"]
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
    api, migrate = (set(SOURCE["services"][name]["environment"]) for name in ("api", "migrate"))
    assert api | migrate == settings | {"PGPASSWORD", "FORWARDED_ALLOW_IPS"}
    assert migrate - api == {"ANNULUS_SERVICE_ROLE", "ANNULUS_SERVICE_PASSWORD"}


def test_make_env_adds_what_an_earlier_file_lacks_and_changes_nothing_else(tmp_path):
    def make():
        command = [program("make"), "-f", CHECKOUT / "Makefile", f"PYTHON={sys.executable}", ".env"]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
        return dict(line.split("=") for line in (tmp_path / ".env").read_text().splitlines())

    first = make()
    assert first.keys() == SECRETS.keys() and len(set(first.values())) == len(SECRETS)
    assert (tmp_path / ".env").stat().st_mode & 0o077 == 0 and make() == first
    (tmp_path / ".env").write_text("POSTGRES_PASSWORD=earlier")
    upgraded = make()
    assert upgraded.pop("ANNULUS_SERVICE_PASSWORD") and upgraded == {"POSTGRES_PASSWORD": "earlier"}


def test_the_image_runs_as_a_user_who_owns_the_data_and_the_caches():
    dockerfile = (CHECKOUT / "Dockerfile").read_text()
    (uid,) = re.findall(r"useradd --uid (\d+)", dockerfile)
    assert int(uid) > 0 and re.findall(r"^USER (\d+)", dockerfile, re.MULTILINE) == [uid]
    owned = re.search(r"install -d -o annulus -g annulus (.*)", dockerfile)[1].split()
    for name in ("ANNULUS_DATA_DIR", "NUMBA_CACHE_DIR", "MPLCONFIGDIR"):
        assert re.search(rf"{name}=(\S+)", dockerfile)[1].startswith(tuple(owned))


class Deployment:
    """The file's services, with its hosts, ports and volume moved to throwaway ones."""

    def __init__(self, services, folder, stack):
        self.services, self.folder, self.stack = services, folder, stack
        self.postgres = postgres = stack.enter_context(Postgres())
        self.volume = folder / "data"
        self.volume.mkdir(parents=True)
        self.ports = {"5432": postgres.port, "6379": free_port(), "8000": free_port()}
        self.path = [Path(sys.executable).parent, postgres_program("pg_isready").parent]
        self.url = f"http://127.0.0.1:{self.ports['8000']}"

    def local(self, text):
        text = re.sub(r"\b(5432|6379|8000)\b", lambda port: str(self.ports[port[0]]), text)
        text = re.sub(r"(?<=[@/])(postgres|redis)(?=:)|0\.0\.0\.0", "127.0.0.1", text)
        return text.replace("/var/lib/annulus", str(self.volume))

    def options(self, name):
        own = self.services[name].get("environment", {})
        environment = {k: v for k, v in os.environ.items() if not k.startswith("ANNULUS_")}
        environment |= {k: self.local(v) for k, v in own.items() if v is not None}
        environment["PATH"] = os.pathsep.join([*map(str, self.path), os.environ["PATH"]])
        return {"env": environment | {"PYTHONPATH": SOURCES}, "cwd": self.folder}

    def start(self, name, *extra):
        command = [*map(self.local, self.services[name]["command"]), *extra]
        process = Process(command, self.folder / f"{name}.log", **self.options(name)).start()
        self.stack.callback(process.kill)
        return process

    def healthy(self, name):
        command = map(self.local, self.services[name]["healthcheck"]["test"][1:])
        return not subprocess.run([*command], capture_output=True, **self.options(name)).returncode

    def set_up_as_the_image_would(self, released_store=False):
        environment = self.services["postgres"]["environment"]
        user, password, name = (environment[f"POSTGRES_{n}"] for n in ("USER", "PASSWORD", "DB"))
        with psycopg.connect(self.postgres.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
            if released_store:
                self.volume.rmdir()
                with closing(Service(self.folder, database_url=self.postgres.url(name))) as store:
                    frozen_stores.thaw(frozen_stores.FOLDER / "0001-postgres.tar.xz", store)
            connection.execute(sql.SQL(f"ALTER ROLE {user} PASSWORD {{}}").format(password))
            rules = self.postgres.folder / "data/pg_hba.conf"
            rules.write_text("host all all all scram-sha-256\n")
            connection.execute("SELECT pg_reload_conf()")
        assert self.healthy("postgres")

    def migrate(self):
        migrate = self.start("migrate")
        assert migrate.popen.wait(120) == 0, migrate.output()

    def run_documented(self, title, backup):
        """Run a recipe of the manual, each command with the environment of its container."""
        (script,) = re.findall(rf"```sh\n# {title}\n(.*?)```", MANUAL, re.DOTALL)
        extra = {"BACKUP": str(backup)}
        for line in script.replace("\\\n", "").splitlines():
            if line.startswith("docker compose up"):
                if not line.endswith("postgres"):
                    self.migrate()
                continue
            inside = re.fullmatch(r"docker compose (?:exec|run --rm --no-deps) -T (\w+) (.*)", line)
            name, command = inside.groups() if inside else ("redis", line)
            environment = self.options(name)["env"] | extra
            if name == "postgres":  # In its container, it would use the socket.
                environment |= {"PGHOST": "127.0.0.1", "PGPORT": str(self.postgres.port)}
                environment["PGPASSWORD"] = environment["POSTGRES_PASSWORD"]
            done = subprocess.run(
                ["sh", "-c", self.local(command)], env=environment, capture_output=True
            )
            assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout.decode()


@pytest.fixture
def services(tmp_path):
    program("redis-server")
    configured = compose_config(
        tmp_path, **SECRETS, ANNULUS_LAB_NAME="Composed", FORWARDED_ALLOW_IPS=PROXY
    )
    assert configured.returncode == 0, configured.stderr
    return yaml.safe_load(configured.stdout)["services"]


def test_the_api_and_the_workers_are_not_told_the_owners_password(services):
    told = [name for name, each in services.items() if SECRETS["POSTGRES_PASSWORD"] in str(each)]
    assert sorted(told) == ["migrate", "postgres"]


@pytest.mark.slow
@pytest.mark.parametrize("released_store", [False, True], ids=["new", "released"])
def test_the_services_come_up_healthy_match_a_photo_and_stop_cleanly(
    services, tmp_path, released_store
):
    with ExitStack() as stack:
        deployment = Deployment(services, tmp_path, stack)
        deployment.set_up_as_the_image_would(released_store)
        redis = deployment.start("redis", "--bind", "127.0.0.1")
        redis.wait_until(lambda: deployment.healthy("redis"), "Redis")
        deployment.migrate()
        assert not deployment.healthy("api") and not deployment.healthy("worker")

        api, worker = deployment.start("api"), deployment.start("worker")
        api.wait_until(lambda: deployment.healthy("api"), "the API")
        worker.wait_until(lambda: deployment.healthy("worker"), "the worker", seconds=600)
        report = match_and_report(deployment.url)
        assert (report["lab_name"], report["conclusion"]["verdict"]) == ("Composed", "match")
        assert "(deployed)" in api.output() and '"client": "127.0.0.9"' in api.output()
        assert worker.stop() == 0 and api.stop() in (0, -signal.SIGTERM)


@pytest.mark.slow
def test_the_manuals_backup_restores_into_new_volumes(services, tmp_path):
    with ExitStack() as stack:
        old, new = (Deployment(services, tmp_path / name, stack) for name in ("old", "new"))
        old.set_up_as_the_image_would(released_store=True)
        old.migrate()
        old.run_documented("Back up, Compose", tmp_path / "backup")
        new.set_up_as_the_image_would()
        verified = new.run_documented("Restore, Compose", tmp_path / "backup")
    assert "Everything is intact" in verified and re.search(r"files [1-9]", verified)


def match_and_report(url):
    headers = {"Authorization": f"Bearer {SECRETS['ANNULUS_ADMIN_KEY']}"}
    headers["X-Forwarded-For"] = "127.0.0.9"
    proxy = httpx.HTTPTransport(local_address=PROXY)
    with httpx.Client(base_url=f"{url}/v1", headers=headers, timeout=120, transport=proxy) as http:

        def run(path, **content):
            job = http.post(path, **content).raise_for_status().json()["id"]
            http.get(f"/jobs/{job}/events")  # The stream ends when the job does.
            return job

        camera = http.post("/cameras", json={"label": "Simulated"}).json()["id"]
        images = [("images", image) for image in pictures.references(1)]
        run(f"/cameras/{camera}/fingerprints", files=images)
        job = run("/matches", data={"camera_id": camera}, files={"image": pictures.query(1)})
        return http.get(f"/jobs/{job}/report.json").raise_for_status().json()
