import re
import sqlite3
from contextlib import closing

import pytest

from tests.support.service import Service, problem


def status(service, key):
    with service.client(key) as http:
        return http.get("/v1/me").status_code


def test_the_first_key_is_shown_once_and_a_configured_one_can_be_rotated(start_service):
    service = start_service(workers=0, admin_key="")
    (generated,) = re.findall(r"annulus_\S{40,}", service.logs())
    with service.client(generated) as http:
        own = http.get("/v1/me").json()
        assert problem(http.delete(f"/v1/keys/{own['id']}")) == (409, "last_admin_key")

    for configured in ("the first configured key", "the second configured key\n"):
        assert service.api.stop() == 0
        service.start_api(admin_key=configured)
        assert status(service, configured.strip()) == status(service, generated) == 200
    assert status(service, "the first configured key") == 401
    assert service.logs().count(generated) == 1


def test_keys_are_managed_by_command(embedded):
    secret = embedded.command("keys", "create", "Night shift", "--role", "viewer").stdout.strip()
    assert status(embedded, secret) == 200
    listing = embedded.command("keys", "list").stdout
    (key_id,) = re.findall(r"(key_\w+) +viewer +active .* Night shift", listing)
    assert embedded.command("keys", "revoke", key_id).returncode == 0
    assert status(embedded, secret) == 401
    assert "command line" in embedded.audit(subject=key_id)[-1]["actor"]


def test_worker_health_follows_the_workers(deployed, tmp_path):
    assert deployed.command("worker-health").returncode == 0
    idle = Service(tmp_path)
    idle.command("migrate").check_returncode()
    assert idle.command("worker-health").returncode == 1


@pytest.mark.parametrize(
    ("command", "settings", "said"),
    [
        ("verify", {}, "holds no Annulus data"),
        ("migrate", {"max_file_mb": "lots"}, "ANNULUS_MAX_FILE_MB"),
        ("migrate", {"database_url": "mysql://u:secret@db/x"}, "must start with postgresql://"),
    ],
)
def test_a_mistake_gets_a_plain_message(tmp_path, command, settings, said):
    done = Service(tmp_path).command(command, **settings)
    assert done.returncode == 2
    assert said in done.stderr
    assert "Traceback" not in done.stderr and "secret" not in done.stderr


def test_a_port_in_use_is_named_and_nothing_is_created(embedded, tmp_path):
    other = Service(tmp_path)
    done = other.command("serve", "--port", embedded.url.rpartition(":")[2])
    assert "already in use" in done.stderr
    assert not other.data_dir.exists()


def test_a_database_of_another_release_is_not_served(tmp_path, postgres):
    unmigrated = Service(tmp_path / "early", database_url=postgres.new_database())
    assert "annulus migrate" in unmigrated.command("serve", "--port", "0").stderr

    later = Service(tmp_path / "later")
    later.command("migrate").check_returncode()
    with closing(sqlite3.connect(later.data_dir / "annulus.sqlite3")) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    assert "later release" in later.command("serve", "--port", "0").stderr
