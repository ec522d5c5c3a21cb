"""A database with no room for what a worker has to store."""

import resource
from contextlib import contextmanager

import pytest
from sqlalchemy import text

from tests.support import pictures
from tests.support.faults import assert_ended_once, held_match
from tests.support.service import problem


@contextmanager
def no_room_in(service, table):
    """Have Postgres answer as it does when its disk is full."""
    with service.database.write() as session:
        session.execute(
            text(
                "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS "
                "$$ BEGIN RAISE disk_full; END $$; "
                f"CREATE TRIGGER no_room BEFORE INSERT ON {table} EXECUTE FUNCTION no_room()"
            )
        )
    try:
        yield
    finally:
        with service.database.write() as session:
            session.execute(text("DROP FUNCTION no_room CASCADE"))


def assert_enrolment_fails_for_lack_of_room(service):
    camera = service.new_camera()
    job = assert_ended_once(service, service.enrol(camera, pictures.references(1)[:1]), "failed")
    assert (job["attempts"], job["error"]["code"]) == (1, "storage_full")
    assert "database" in job["error"]["detail"]
    assert service.verify().faults == []


def test_a_fingerprint_that_postgres_has_no_room_for_fails_with_that_cause(deployed):
    with no_room_in(deployed, "fingerprint_chunks"):
        assert_enrolment_fails_for_lack_of_room(deployed)


def test_a_fingerprint_that_sqlite_has_no_room_for_fails_with_that_cause(start_service):
    if not hasattr(resource, "prlimit"):
        pytest.skip("limiting another process needs Linux")
    service = start_service()
    (worker,) = service.worker_processes().values()
    with service.database.read() as session:
        session.execute(text("PRAGMA wal_checkpoint(TRUNCATE)"))
    fingerprint_bytes = 2 * pictures.SHAPE[0] * pictures.SHAPE[1]
    # Room for one reference in the scratch file, but not for the matrix and its probe.
    resource.prlimit(worker.pid, resource.RLIMIT_FSIZE, (fingerprint_bytes * 3 // 2,) * 2)
    assert_enrolment_fails_for_lack_of_room(service)


def test_with_no_room_at_all_a_result_is_held_until_there_is(deployed):
    with held_match(deployed) as held, no_room_in(deployed, "audit_log"):
        held.release()
        deployed.wait_for_log(held.id, "waiting for the database", "it is full")
        refused = deployed.submit(deployed.camera(1), pictures.query(1))
        assert problem(refused) == (507, "storage_full")
    job = assert_ended_once(deployed, held.id)
    assert (job["attempts"], job["result"]["verdict"]) == (1, "match")
