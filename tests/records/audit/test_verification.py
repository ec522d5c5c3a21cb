"""Each test edits a store as someone with access to the database could, then puts it back."""

import hashlib
import json

import pytest
from sqlalchemy import delete, exc, select, text, update

from app.platform.callers import Actor
from app.platform.rows import utc_now
from app.records.audit.models import AuditRow
from app.records.audit.service import entry_hash, record
from app.records.fingerprints.models import FingerprintChunkRow, FingerprintRow
from app.records.jobs.models import JobFileRow, JobRow
from tests.records.audit.editing import edited
from tests.support import pictures
from tests.support.faults import workers_frozen
from tests.support.service import problem


@pytest.fixture
def job(service):
    image = pictures.unique(pictures.query(2))
    return service.wait(service.submit(service.camera(1), image, case_ref="custody"))


def faults(service):
    return " ".join(service.verify().faults)


def test_the_log_says_who_did_what_and_anyone_can_check_its_hashes(service, job):
    submitted, ended = service.audit(subject=job["id"])
    assert (submitted["actor"], submitted["key_id"]) == ("admin", job["key_id"])
    assert submitted["details"]["files"][0]["sha256"] == job["files"][0]["sha256"]
    assert (ended["action"], ended["details"]["verdict"]) == ("match.succeeded", "no_match")
    assert ended["request_id"] == submitted["request_id"]

    # As docs/custody.md describes it.
    claimed = submitted.pop("hash")
    written = json.dumps(submitted, sort_keys=True, separators=(",", ":"))
    assert hashlib.sha256(written.encode()).hexdigest() == claimed


@pytest.mark.parametrize("change", [update(AuditRow).values(actor="nobody"), delete(AuditRow)])
def test_the_database_refuses_to_change_the_log(service, change):
    with pytest.raises(exc.DBAPIError, match="append-only"), service.database.write() as session:
        session.execute(change)


@pytest.mark.parametrize(("column", "number"), [("", "number"), ("rowid, ", "rowid, -number")])
def test_sqlite_refuses_to_replace_an_entry(embedded, column, number):
    rest = "at, actor, action, details, previous_hash, hash"
    forgery = f"INSERT OR REPLACE INTO audit_log ({column}number, {rest}) "
    forgery += f"SELECT {number}, {rest} FROM audit_log WHERE number = 1"
    with pytest.raises(exc.DBAPIError, match="append-only"), embedded.database.write() as session:
        session.execute(text(forgery))


def test_an_entry_bears_the_databases_time_and_not_the_writers(deployed):
    """The database's clock is set apart from this machine's, within one transaction."""
    with deployed.database.read() as session:
        session.execute(text("CREATE SCHEMA skewed"))
        session.execute(
            text(
                "CREATE FUNCTION skewed.clock_timestamp() RETURNS timestamptz "
                "LANGUAGE sql AS $$ SELECT timestamptz '2001-02-03Z' $$"
            )
        )
        session.execute(text("SET LOCAL search_path = skewed, pg_catalog, public"))
        with session.no_autoflush:
            assert record(session, Actor("a worker"), "match.succeeded", None).at.year == 2001


def test_an_edit_of_the_log_is_caught(service, job):
    submitted, ended = ({"number": each["number"]} for each in service.audit(subject=job["id"]))
    assert faults(service) == ""
    with edited(service, AuditRow, submitted, {"request_id": "forged"}):
        assert f"entry {submitted['number']} was altered" in faults(service)
    with edited(service, AuditRow, submitted):
        assert "entries are missing" in faults(service)
    with edited(service, AuditRow, ended):
        assert f"{job['id']}: its outcome" in faults(service)

    with service.database.read() as session:
        forged = session.get(AuditRow, submitted["number"])
    forged.request_id = "forged"
    with edited(service, AuditRow, submitted, {"request_id": "forged", "hash": entry_hash(forged)}):
        assert f"entry {ended['number']} does not follow" in faults(service)
    assert faults(service) == ""


def test_an_edit_of_a_job_is_caught(service, job):
    row, file = {"id": job["id"]}, {"job_id": job["id"]}
    with edited(service, JobRow, row, {"result": job["result"] | {"verdict": "match"}}):
        assert f"{job['id']}: its outcome" in faults(service)
    with edited(service, JobRow, row, {"camera_label": "Another exhibit"}):
        assert f"{job['id']}: its camera" in faults(service)
    with edited(service, JobRow, row, {"case_ref": "another"}):
        assert f"{job['id']}: its case" in faults(service)
    with edited(service, JobFileRow, file, {"filename": "another.jpg"}):
        assert f"{job['id']}: its files" in faults(service)
    with edited(service, JobFileRow, file, {"purged_at": utc_now()}):
        assert "no purge is logged" in faults(service)
    fingerprint = {"id": job["result"]["fingerprint_id"]}
    with edited(service, FingerprintRow, fingerprint, {"imported": True}):
        assert "not as its job described it" in faults(service)


def test_the_command_fails_on_a_fault_and_on_a_rewritten_chain(embedded):
    intact = embedded.command("verify", "--json")
    assert intact.returncode == 0
    head = json.loads(intact.stdout)["head"]
    embedded.new_camera()
    assert embedded.command("verify", "--head", head).returncode == 0
    rewritten = embedded.command("verify", "--head", "f" * 64)
    assert rewritten.returncode == 1 and "rewritten" in rewritten.stdout


@pytest.mark.parametrize("code", ["stored_file_corrupt", "stored_file_missing"])
def test_a_file_that_no_longer_fits_its_hash_is_never_used(service, code):
    camera, image = service.camera(1), pictures.unique(pictures.query(2))
    path = service.stored_file(hashlib.sha256(image).hexdigest())
    with workers_frozen(service):
        accepted = service.submit(camera, image, "swapped.jpg")
        path.unlink()
        if code == "stored_file_corrupt":
            path.write_bytes(pictures.query(1))  # It would match.
    job = service.wait(accepted)
    assert (job["result"], job["error"]["code"]) == (None, code)
    assert problem(service.http.get(f"/v1/jobs/{job['id']}/photo")) == (500, code)
    assert "swapped.jpg" in faults(service)

    assert service.result(service.submit(camera, image))["verdict"] == "no_match"
    assert faults(service) == ""


def test_a_fingerprint_that_no_longer_fits_its_hash_is_never_used(fragile):
    camera, sound = fragile.new_camera(), fragile.camera(1)
    fingerprint = fragile.result(fragile.enrol(camera, pictures.references(17)))["fingerprint_id"]
    for worker in fragile.worker_processes().values():
        worker.kill()  # It holds a sound copy in memory.
    chunk = {"fingerprint_id": fingerprint, "position": 0}
    with fragile.database.read() as session:
        data = session.scalar(select(FingerprintChunkRow.data).filter_by(**chunk))

    with edited(fragile, FingerprintChunkRow, chunk, {"data": data[::-1]}):
        assert f"{fingerprint}: it no longer fits" in faults(fragile)
        export = fragile.http.get(f"/v1/fingerprints/{fingerprint}/export")
        assert problem(export) == (500, "fingerprint_corrupt")
        search = fragile.result(fragile.identify(pictures.query(1), camera_ids=[camera, sound]))
    found, failed = search["candidates"]
    assert (found["verdict"], failed["error"]["code"]) == ("match", "fingerprint_corrupt")
