"""Postgres as labs run it: pooled, in another encoding, busy, or under a role with few rights."""

import http.client
import json
import secrets
from contextlib import ExitStack, closing

import psycopg
import pytest

from app.records.jobs import roster
from tests.support import pictures
from tests.support.faults import assert_ended_once
from tests.support.servers import PgBouncer
from tests.support.service import Service


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_a_database_that_is_not_utf8_is_refused_at_the_start(tmp_path, postgres, encoding):
    service = Service(tmp_path, database_url=postgres.new_database(encoding))
    for command in (["migrate"], ["serve", "--port", "0"]):
        done = service.command(*command)
        assert done.returncode == 2 and f"encoding is {encoding}" in done.stderr, done.stderr


def test_a_stray_client_encoding_does_not_reach_the_database(start_service, postgres, monkeypatch):
    url = postgres.new_database()
    monkeypatch.setenv("PGCLIENTENCODING", "LATIN1")
    service = start_service(database_url=url, workers=0)
    camera = service.new_camera("証拠 12")
    assert service.http.get(f"/v1/cameras/{camera}").json()["label"] == "証拠 12"


def test_everything_works_behind_pgbouncer_in_transaction_mode(start_service, postgres):
    with PgBouncer(postgres) as pooler:
        service = start_service("deployed", database_url=pooler.new_database())
        assert_ended_once(service, service.submit(service.camera(1), pictures.query(1)))
        # As heartbeats do. psycopg would prepare a statement at its sixth use with no rollback.
        for _ in range(40):
            with service.database.write() as session:
                roster.forget_the_long_gone(session)
        assert service.http.get("/readyz").json()["workers"] == 1
        assert service.verify().faults == []
        assert "Traceback" not in service.logs()
        with psycopg.connect(service.settings["database_url"]) as next_client:
            left = "SELECT current_setting('idle_in_transaction_session_timeout'), count(*)"
            assert next_client.execute(f"{left} FROM pg_prepared_statements").fetchone() == ("0", 0)


@pytest.mark.parametrize("mode", ["embedded", "deployed"])
def test_reads_are_answered_while_many_writers_wait(start_service, mode):
    """There are more of them than the API has connections to the database, or threads."""
    service, writers = start_service(mode, workers=0, lease_s=120), []
    headers = {"Authorization": f"Bearer {service.key}", "Content-Type": "application/json"}
    with ExitStack() as stack:
        with service.runtime.database.write() as holder:
            if service.deployed:
                holder.connection().exec_driver_sql("SET idle_in_transaction_session_timeout = 0")
            for number in range(60):
                writer = http.client.HTTPConnection(service.url.removeprefix("http://"))
                writers.append(stack.enter_context(closing(writer)))
                writer.request("POST", "/v1/cameras", json.dumps({"label": f"{number}"}), headers)
                assert service.http.get("/v1/cameras").raise_for_status().json()["items"] == []
        assert [writer.getresponse().status for writer in writers] == [201] * 60


@pytest.fixture(scope="module")
def lesser_url(postgres, tmp_path_factory):
    """The URL of a migrated database, for the role that `annulus migrate` made."""
    owner_url, role = postgres.new_database(), f"service_{secrets.token_hex(4)}"
    owner = Service(tmp_path_factory.mktemp("owner"), database_url=owner_url)
    for _ in range(2):
        done = owner.command("migrate", service_role=role, service_password="50% 'secret'")
        assert done.returncode == 0, done.stderr
    return owner_url.replace("//annulus@", f"//{role}@")


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE audit_log SET actor = 'another'",
        "DELETE FROM audit_log",
        "TRUNCATE audit_log",
        "DROP TRIGGER audit_log_append_only ON audit_log",
        "ALTER TABLE audit_log DISABLE TRIGGER USER",
        "ALTER TABLE audit_log RENAME TO old_log",
        "DROP FUNCTION refuse_audit_change CASCADE",
        "DROP SCHEMA public CASCADE",
        "SET session_replication_role = replica",
        "SET ROLE annulus",
        "DELETE FROM alembic_version",
    ],
)
def test_the_services_role_cannot_rewrite_the_log_or_unguard_it(lesser_url, statement):
    with psycopg.connect(lesser_url) as connection:
        connection.execute("SELECT count(*) FROM audit_log")
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            connection.execute(statement)


def test_a_role_that_no_grant_could_hold_back_is_refused(tmp_path, postgres):
    owner = Service(tmp_path, database_url=postgres.new_database())
    done = owner.command("migrate", service_role="annulus", service_password="another")
    assert done.returncode == 2 and "Name another role" in done.stderr
