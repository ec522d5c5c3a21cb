"""A running Annulus in either mode, made of the same commands that an operator would run."""

import json
import os
import secrets
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path

import httpx
import psutil
from sqlalchemy import select

from app.features import catalogue  # noqa: F401
from app.features.verification import service as verification
from app.platform.runtime import Runtime
from app.platform.settings import Settings
from app.records.jobs.models import WorkerRow
from tests.support import pictures
from tests.support.processes import Process, free_port, wait_until
from tests.support.servers import Postgres, Redis

ANNULUS = [sys.executable, "-m", "app.cli"]
SOURCES = os.pathsep.join(map(str, [pictures.CHECKOUT, pictures.CHECKOUT / "client"]))
FINISHED = ("succeeded", "failed", "cancelled")


class Service:
    """``url``, the admin ``key``, and ``http``, a client that carries it.

    Keyword arguments are settings. With a ``database_url`` and a ``redis_url`` it is deployed.
    """

    def __init__(self, folder, **settings):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.data_dir = folder, folder / "data"
        self.key, port = settings.get("admin_key") or secrets.token_urlsafe(24), free_port()
        self.url = f"http://127.0.0.1:{port}"
        self.settings = {"data_dir": self.data_dir, "admin_key": self.key, **settings}
        self.deployed = "redis_url" in settings
        self.http = self.client(self.key)
        self.api = Process([*ANNULUS, "serve", "--port", port], folder / "api.log")
        self.workers = []
        self.postgres = self.redis = None
        self._cameras = {}

    # Processes

    def environment(self, **changes):
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("ANNULUS_")}
        # Tests start many processes, and each would otherwise compile every library afresh.
        inherited.pop("PYTHONDONTWRITEBYTECODE", None)
        settings = (self.settings | changes).items()
        ours = {f"ANNULUS_{name.upper()}": str(value) for name, value in settings}
        return inherited | ours | {"PYTHONPATH": SOURCES}

    def command(self, *arguments, **changes):
        """Run ``annulus ...`` with this service's settings."""
        environment = self.environment(**changes)
        return subprocess.run(
            [*ANNULUS, *arguments], env=environment, capture_output=True, text=True, timeout=120
        )

    def start_api(self, **changes):
        self.api.options["env"] = self.environment(**changes)
        self.api.start().wait_until(lambda: self._answers("/healthz"), "the API")

    def start_worker(self, command=ANNULUS, **changes):
        log = self.folder / f"worker-{time.time_ns()}.log"
        worker = Process([*command, "worker"], log, env=self.environment(**changes))
        self.workers.append(worker.start())
        return worker

    def start(self):
        if "database_url" in self.settings:
            self.command("migrate").check_returncode()
        has_workers = self.settings.get("workers") != 0
        if self.deployed and has_workers:
            self.start_worker()
        self.start_api()
        if has_workers:
            self.wait_ready()
        return self

    def wait_ready(self):
        # The first start on a machine compiles the kernels.
        self.api.wait_until(lambda: self._answers("/readyz"), "readiness", seconds=600)

    def close(self):
        for process in (self.api, *self.workers):
            process.kill()
        self.http.close()
        self.database.engine.dispose()

    def worker_processes(self):
        """Return the warmed-up worker processes that are alive, by worker id."""
        ours = {}
        for parent in (self.api, *self.workers):
            if parent.running:
                root = psutil.Process(parent.pid)
                ours |= {process.pid: process for process in (root, *root.children())}
        with self.database.read() as session:
            rows = session.scalars(select(WorkerRow)).all()
        return {row.id: ours[row.pid] for row in rows if row.pid in ours}

    def logs(self):
        return "".join(log.read_text() for log in sorted(self.folder.glob("*.log")))

    @cached_property
    def runtime(self):
        """The service's store, opened in this process."""
        url = self.settings.get("database_url")
        return Runtime(Settings(data_dir=self.data_dir, database_url=url, redis_url=None))

    @property
    def database(self):
        return self.runtime.database

    def verify(self):
        return verification.verify(self.runtime)

    def wait_for_log(self, *texts):
        """Wait for one line that holds all of these."""

        def written():
            return any(all(text in line for text in texts) for line in self.logs().splitlines())

        wait_until(written, f"a line in the log with {texts}")

    def stored_file(self, sha256):
        return self.data_dir / "files" / sha256[:2] / sha256

    def _answers(self, path):
        try:
            return self.http.get(path).status_code == 200
        except httpx.TransportError:
            return False

    # Requests

    def client(self, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        return httpx.Client(base_url=self.url, headers=headers, timeout=120, trust_env=False)

    def new_key(self, role, name=None):
        body = {"name": name or f"A {role}", "role": role}
        return self.http.post("/v1/keys", json=body).raise_for_status().json()

    def new_camera(self, label="Simulated camera"):
        return self.http.post("/v1/cameras", json={"label": label}).raise_for_status().json()["id"]

    def enrol(self, camera_id, images, **fields):
        files = [("images", image) for image in images]
        return self.http.post(f"/v1/cameras/{camera_id}/fingerprints", files=files, data=fields)

    def camera(self, sensor):
        """Return the id of the simulated camera with this seed, enrolled on first use."""
        if sensor not in self._cameras:
            camera_id = self.new_camera(f"Simulated sensor {sensor}")
            self.result(self.enrol(camera_id, pictures.references(sensor)))
            self._cameras[sensor] = camera_id
        return self._cameras[sensor]

    def submit(self, camera_id, image, name="query.jpg", headers=None, **fields):
        data, files = {"camera_id": camera_id, **fields}, {"image": (name, image)}
        return self.http.post("/v1/matches", data=data, files=files, headers=headers)

    def identify(self, image, **fields):
        return self.http.post("/v1/identifications", data=fields, files={"image": ("q.jpg", image)})

    def send_photos(self, route, images, headers=None, **fields):
        """Post (name, bytes) pairs to batches, comparisons, groupings or uploads."""
        files = [("images", image) for image in images]
        return self.http.post(f"/v1/{route}", data=fields, files=files, headers=headers)

    def job(self, accepted):
        """``accepted`` is a 202 or a job's id, here and below."""
        return self.http.get(f"/v1/jobs/{job_id(accepted)}").raise_for_status().json()

    def wait(self, accepted, statuses=FINISHED):
        def reached():
            job = self.job(accepted)
            return job if job["status"] in statuses else None

        return wait_until(reached, f"the job to be one of {statuses}", seconds=90)

    def result(self, accepted):
        job = self.wait(accepted)
        assert job["status"] == "succeeded", job["error"]
        return job["result"]

    def stream(self, accepted, after=None):
        """Yield a job's events as dicts of ``id``, ``event`` and ``data``."""
        headers = {} if after is None else {"Last-Event-ID": str(after)}
        path, event = f"/v1/jobs/{job_id(accepted)}/events", {}
        with self.http.stream("GET", path, headers=headers) as response:
            for line in response.raise_for_status().iter_lines():
                name, _, value = line.partition(": ")
                if name:
                    event[name] = value if name == "event" else json.loads(value)
                elif event:
                    yield event
                    event = {}

    def audit(self, **filters):
        """Return matching audit entries, oldest first."""
        page = self.http.get("/v1/audit", params={"limit": 500, **filters}).raise_for_status()
        return page.json()["items"][::-1]


def job_id(accepted):
    if isinstance(accepted, str):
        return accepted
    assert accepted.status_code == 202, accepted.text
    return accepted.json()["id"]


@contextmanager
def running(mode, folder=None, postgres=None, **settings):
    """Start a service that is thrown away afterwards, with its own Redis and Postgres if needed."""
    with ExitStack() as stack:
        folder = folder or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="annulus-")))
        redis = None
        if mode == "deployed":
            postgres = postgres or stack.enter_context(Postgres())
            redis = stack.enter_context(Redis())
            settings = {"database_url": postgres.new_database(), "redis_url": redis.url, **settings}
        service = Service(folder, **settings)
        service.postgres, service.redis = postgres, redis
        stack.callback(service.close)
        yield service.start()


def problem(response):
    """Check that a response is a problem document, and return its status and code."""
    assert response.headers["content-type"] == "application/problem+json", response.text
    document = response.json()
    assert document["status"] == response.status_code
    assert document["detail"] and document["request_id"] == response.headers["x-request-id"]
    return response.status_code, document["code"]
