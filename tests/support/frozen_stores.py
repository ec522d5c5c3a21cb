"""Stores exactly as a release left them, which every later release must still open.

    python -m tests.support.frozen_stores

freezes the current schema for both databases, from simulated photos. Run it once for each schema
that is released, and never again for that schema.
"""

import json
import sqlite3
import subprocess
import tarfile
from contextlib import closing

import psycopg
from sqlalchemy import text

from app.platform.database import SQLITE_FILE
from tests.support import pictures
from tests.support.faults import workers_frozen
from tests.support.servers import postgres_program
from tests.support.service import job_id, running

FOLDER = pictures.CHECKOUT / "tests" / "migrations" / "stores"
SENSOR, SHAPE = 21, (360, 480)


def query(scene):
    return pictures.query(SENSOR, scene, alpha=0, shape=SHAPE)


def _fill(service):
    """Leave a job of each kind and each status, and return what the API said of them."""
    camera, retired = service.new_camera("Exhibit №12"), service.new_camera("Retired")
    references = [*pictures.references(SENSOR, 4, SHAPE), ("notes.txt", b"not a photo")]
    enrolled = service.result(service.enrol(camera, references, case_ref="purged"))
    fingerprint = f"/v1/fingerprints/{enrolled['fingerprint_id']}"
    files = {"file": ("theirs.npy", service.http.get(f"{fingerprint}/export").content)}
    path = f"/v1/cameras/{retired}/fingerprints/import"
    imported = service.http.post(path, files=files, data={"case_ref": "purged"})
    jobs = [
        imported,
        service.submit(camera, query(0), case_ref="2026/0417"),
        service.identify(query(0), camera_ids=[camera]),
        service.identify(references[0][1], camera_ids=[camera], case_ref="purged"),
    ]
    jobs = [service.wait(each)["id"] for each in jobs]
    service.http.post("/v1/cases/purge", json={"case_ref": "purged"}).raise_for_status()
    service.http.delete(f"/v1/cameras/{retired}").raise_for_status()
    with workers_frozen(service):
        cancelled, queued = (job_id(service.submit(camera, query(0))) for _ in range(2))
        service.http.post(f"/v1/jobs/{cancelled}/cancel").raise_for_status()
        paths = [f"/v1/jobs/{each}" for each in (*jobs, cancelled, _enrolment_job(service, camera))]
        paths += [fingerprint, "/v1/cameras?include_retired=true", "/v1/audit?case_ref=purged"]
        frozen = {
            "key": service.new_key("admin", "Frozen test store")["key"],
            "camera": camera,
            "queued": queued,
            "match": jobs[1],
            "events": list(service.stream(jobs[1]))[:-1],
            "answers": {path: service.http.get(path).raise_for_status().json() for path in paths},
        }
        return frozen, _dump(service)


def _enrolment_job(service, camera):
    return service.http.get(f"/v1/cameras/{camera}").json()["fingerprint"]["job_id"]


def _dump(service):
    if not service.deployed:
        with closing(sqlite3.connect(service.data_dir / SQLITE_FILE)) as connection:
            return "\n".join(connection.iterdump())
    command = [postgres_program("pg_dump"), "--no-owner", "--inserts"]
    dump = subprocess.check_output([*command, service.settings["database_url"]], text=True)
    return "\n".join(line for line in dump.splitlines() if not line.startswith(("\\", "--")))


def thaw(archive, service):
    """Load an archive into a service that has not started, and return what it should answer."""
    with tarfile.open(archive) as tar:
        tar.extractall(service.data_dir, filter="data")
    sql = (service.data_dir / "database.sql").read_text()
    if url := service.settings.get("database_url"):
        with psycopg.connect(url) as connection:
            connection.execute(sql)
    else:
        with closing(sqlite3.connect(service.data_dir / SQLITE_FILE)) as connection:
            connection.executescript(sql)
    return json.loads((service.data_dir / "expected.json").read_text())


def _freeze(mode, database):
    with running(mode) as service:
        frozen, sql = _fill(service)
        with service.database.read() as session:
            revision = session.scalar(text("SELECT version_num FROM alembic_version"))
        (service.data_dir / "database.sql").write_text(sql)
        (service.data_dir / "expected.json").write_text(json.dumps(frozen, indent=1))
        with tarfile.open(FOLDER / f"{revision}-{database}.tar.xz", "x:xz") as tar:
            for name in ("database.sql", "expected.json", "files"):
                tar.add(service.data_dir / name, name)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    _freeze("embedded", "sqlite")
    _freeze("deployed", "postgres")
