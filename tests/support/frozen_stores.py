"""Stores exactly as a release left them, which every later release must still open.

    PYTHONPATH=RELEASE:RELEASE/client .venv/bin/python -P tests/support/frozen_stores.py

freezes the schema of the checkout at RELEASE for both databases, from simulated photos, and its
format of bundle if that is new. Only this file comes from here: the service is the release's own.
Run it once for each schema that is released, and never again for that schema.
"""

import io
import json
import os
import sqlite3
import subprocess
import tarfile
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import psycopg
from PIL import Image
from sqlalchemy import text

from app.platform.database import SQLITE_FILE
from app.prnu.simulate import SimulatedCamera
from tests.support import pictures
from tests.support.faults import workers_frozen
from tests.support.servers import postgres_program
from tests.support.service import job_id, running

FOLDER = Path(__file__).resolve().parents[1] / "migrations" / "stores"
BUNDLES = FOLDER.with_name("bundles")
SENSOR, OTHER_SENSOR, CASE = 21, 22, "2026/0417"
# Each schema's sensor, as its shape and strength. A smaller one makes a smaller store.
SENSORS = {"0001": ((360, 480), 0.008), "0003": ((256, 320), 0.012)}


def _pixels(revision, scene, sensor=SENSOR, flat=False):
    shape, strength = SENSORS[revision]
    seed = 1000 * sensor + scene + (0 if flat else 500)
    return SimulatedCamera(shape, sensor, strength=strength).photo(seed, flat)


def query(revision, scene, sensor=SENSOR):
    return pictures.encode(_pixels(revision, scene, sensor))


def _references(revision, sensor):
    walls = (_pixels(revision, n, sensor, flat=True) for n in range(4))
    return [(f"wall-{n}.jpg", pictures.encode(wall)) for n, wall in enumerate(walls)]


def resized_reference(revision):
    return _resized(_pixels(revision, 2, flat=True))


def _resized(pixels):
    size = [side * 11 // 10 for side in pixels.shape[1::-1]]
    return pictures.encode(np.asarray(Image.fromarray(pixels).resize(size)))


def _examine(service, revision, camera, other):
    """Run each kind of examination, and return the jobs' ids by what they show."""
    own = [(f"own-{n}.jpg", query(revision, n)) for n in (0, 2)]
    stranger = ("stranger.jpg", query(revision, 3, OTHER_SENSOR))
    photo, case = own[0][1], {"case_ref": CASE}
    spliced, foreign = (_pixels(revision, 4, sensor) for sensor in (SENSOR, OTHER_SENSOR))
    spliced[:90] = foreign[:90]
    flipped = pictures.encode(_pixels(revision, 0)[::-1])
    poor = pictures.encode(_pixels(revision, 5, OTHER_SENSOR) // 4, quality=50)
    copy = ("copy.jpg", _resized(_pixels(revision, 0)))
    exhibits = {"exhibit_refs": ["AB/2", "AB/3"], **case}
    accepted = {
        "match": service.submit(camera, photo, exhibit_ref="AB/1", exhibit_note="A card", **case),
        "no_match": service.submit(camera, poor, "dark.jpg", **case),
        "copy": service.submit(camera, resized_reference(revision), "wall.jpg", **case),
        "partial": service.submit(
            camera, pictures.encode(spliced), "spliced.jpg", localise=True, **case
        ),
        "withdrawn": service.submit(other, flipped, "flipped.jpg", **case),
        "identification": service.identify(photo, camera_ids=[camera, other], shortlist=1, **case),
        "batch": service.send_photos(
            "batches", [own[1], stranger], camera_ids=[camera], **exhibits
        ),
        "comparison": service.send_photos("comparisons", own, **case),
        "same_picture": service.send_photos("comparisons", [own[0], copy], **case),
        "grouping": service.send_photos("groupings", [*own, stranger], **case),
    }
    results = {name: service.result(each) for name, each in accepted.items()}
    for name, code in [
        ("no_match", "few_references"),
        ("copy", "query_resembles_reference"),
        ("partial", "partial_evidence"),
        ("same_picture", "same_picture"),
    ]:
        assert code in [warning["code"] for warning in results[name]["warnings"]], name
    return {name: job_id(each) for name, each in accepted.items()}


def _fill(service, revision):
    """Leave a job of each kind and each status, and return what the API said of them."""
    http = service.http
    camera, other = service.new_camera("Exhibit №12"), service.new_camera("Retired")
    references = [*_references(revision, SENSOR), ("notes.txt", b"not a photo")]
    enrolment = service.enrol(camera, references, case_ref=CASE, exhibit_ref="AB/12")
    kept, matrix = service.result(enrolment)["fingerprint_id"], io.BytesIO()
    # The same rows in another order are another sensor, and add little to the archive.
    np.save(matrix, np.load(io.BytesIO(http.get(f"/v1/fingerprints/{kept}/export").content))[::-1])
    path, files = f"/v1/cameras/{other}/fingerprints/import", {"file": ("k.npy", matrix.getvalue())}
    imported = http.post(path, files=files, data={"case_ref": "purged"})
    withdrawn = service.result(imported)["fingerprint_id"]
    jobs = {"enrolment": job_id(enrolment), **_examine(service, revision, camera, other)}
    refused = service.identify(references[0][1], camera_ids=[camera], case_ref="purged")
    jobs["failed"] = service.wait(refused)["id"]

    reason = {"reason": "The wrong file was imported"}
    http.post(f"/v1/fingerprints/{withdrawn}/withdraw", json=reason).raise_for_status()
    http.post("/v1/cases/purge", json={"case_ref": "purged", **reason}).raise_for_status()
    http.delete(f"/v1/cameras/{other}").raise_for_status()
    http.get(f"/v1/jobs/{jobs['match']}/report.pdf").raise_for_status()
    (issued,) = service.audit(action="report.exported")
    bundle = http.get(f"/v1/jobs/{jobs['match']}/bundle.zip").raise_for_status().content
    limited = {"name": "One case", "role": "examiner", "case_refs": [CASE]}
    with workers_frozen(service):
        cancelled, queued = (job_id(service.submit(camera, query(revision, 0))) for _ in range(2))
        http.post(f"/v1/jobs/{cancelled}/cancel").raise_for_status()
        with service.database.read() as session:
            finished = sorted({*session.scalars(text("SELECT id FROM jobs"))} - {queued})
        paths = [f"/v1/jobs/{each}" for each in finished]
        paths += [f"/v1/fingerprints/{each}" for each in (kept, withdrawn)]
        paths += ["/v1/cameras?include_retired=true", "/v1/audit?case_ref=purged"]
        paths += [f"/v1/results?job_id={jobs['batch']}"]
        frozen = {
            "key": service.new_key("admin", "Frozen test store")["key"],
            "case_key": http.post("/v1/keys", json=limited).raise_for_status().json()["key"],
            "camera": camera,
            "queued": queued,
            "match": jobs["match"],
            "jobs": jobs,
            "report": issued["details"]["report_id"],
            "events": list(service.stream(jobs["match"]))[:-1],
            "answers": {path: http.get(path).raise_for_status().json() for path in paths},
        }
        return frozen, _dump(service), bundle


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


def finished_jobs(service):
    """Return what a thawed store's rows hold, by job, before any migration or model reads them."""
    names = ("id", "kind", "status", "case_ref", "camera_id", "parent_id", "result", "error")
    select = f"SELECT {', '.join(names)} FROM jobs WHERE finished_at IS NOT NULL"
    url, file = service.settings.get("database_url"), service.data_dir / SQLITE_FILE
    with closing(psycopg.connect(url) if url else sqlite3.connect(file)) as connection:
        jobs = [dict(zip(names, row, strict=True)) for row in connection.execute(select)]
    for job in jobs:
        job |= {n: json.loads(job[n]) for n in ("result", "error") if isinstance(job[n], str)}
    return {job["id"]: job for job in jobs}


def _anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


def _freeze(mode, database):
    with running(mode) as service:
        with service.database.read() as session:
            revision = session.scalar(text("SELECT version_num FROM alembic_version"))
        frozen, sql, bundle = _fill(service, revision)
        (service.data_dir / "database.sql").write_text(sql)
        (service.data_dir / "expected.json").write_text(json.dumps(frozen, indent=1))
        with tarfile.open(FOLDER / f"{revision}-{database}.tar.xz", "x:xz") as tar:
            for name in ("database.sql", "expected.json", "files"):
                tar.add(service.data_dir / name, name, filter=_anonymous)
    with zipfile.ZipFile(io.BytesIO(bundle)) as archive:
        path = BUNDLES / f"format-{json.loads(archive.read('bundle.json'))['format']}.zip"
    if not path.exists():
        path.write_bytes(bundle)
        path.with_suffix(".jpg").write_bytes(query(revision, 0))


if __name__ == "__main__":
    os.chdir(pictures.CHECKOUT)  # `python -m` looks in the working folder before PYTHONPATH.
    BUNDLES.mkdir(exist_ok=True)
    _freeze("embedded", "sqlite")
    _freeze("deployed", "postgres")
