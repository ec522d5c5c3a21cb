import io
from contextlib import closing

import numpy as np
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from app.platform import schema
from app.records.tables import metadata
from tests.support import frozen_stores
from tests.support.faults import assert_ended_once
from tests.support.service import Service

REVISIONS = [
    script.revision
    for script in ScriptDirectory.from_config(schema.alembic_config()).walk_revisions()
]


def test_the_migrations_build_the_tables_that_the_code_describes(service):
    with service.database.read() as session:
        context = MigrationContext.configure(session.connection())
        assert compare_metadata(context, metadata) == []


def assert_holds(now, then, where):
    """Later releases may add fields, but not change or drop any."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert_holds(now[name], value, f"{where}.{name}")
    elif isinstance(then, list):
        for position, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{where}[{position}]")
    else:
        assert now == then, where


@pytest.mark.parametrize("database", ["sqlite", "postgres"])
@pytest.mark.parametrize("revision", REVISIONS)
def test_a_store_of_each_released_schema_still_works(request, tmp_path, revision, database):
    settings = {}
    if database == "postgres":
        settings["database_url"] = request.getfixturevalue("postgres").new_database()
    with closing(Service(tmp_path, **settings)) as service:
        then = frozen_stores.thaw(frozen_stores.FOLDER / f"{revision}-{database}.tar.xz", service)
        service.start()
        service.http.headers["Authorization"] = f"Bearer {then['key']}"

        for path, answer in then["answers"].items():
            assert_holds(service.http.get(path).raise_for_status().json(), answer, path)
        assert_holds(list(service.stream(then["match"]))[:-1], then["events"], "events")
        assert assert_ended_once(service, then["queued"])["result"]["verdict"] == "match"
        fresh = service.result(service.submit(then["camera"], frozen_stores.query(1)))
        assert fresh["verdict"] == "match"
        export = service.http.get(f"/v1/fingerprints/{fresh['fingerprint_id']}/export")
        assert np.load(io.BytesIO(export.content)).shape == frozen_stores.SHAPE
        assert service.verify().faults == []
