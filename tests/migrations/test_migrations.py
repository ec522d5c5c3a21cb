import io
from contextlib import closing
from datetime import UTC, datetime

import numpy as np
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from app.records.access.models import KeyRow
from app.records.cameras.models import CameraRow
from app.records.fingerprints.models import FingerprintRow
from app.records.jobs.models import JobRow
from app.records.tables import metadata
from tests.records.audit.editing import edited
from tests.support import frozen_stores
from tests.support.faults import assert_ended_once
from tests.support.service import Service, problem

# A schema is frozen when it is released.
REVISIONS = sorted({path.name.partition("-")[0] for path in frozen_stores.FOLDER.glob("*.tar.xz")})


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
        assert_is_guarded(service, then)


def assert_is_guarded(service, then):
    """Older entries hold no hash of a whole row, and must still show these edits."""
    answers = then["answers"].values()
    (search,) = [a for a in answers if a.get("kind") == "identification" and a["result"]]
    (best,) = search["result"]["candidates"]
    match, part, long_ago = then["match"], best["job_id"], datetime(2001, 1, 1, tzinfo=UTC)
    for job in (match, search["id"], part):
        service.http.get(f"/v1/jobs/{job}/report.json").raise_for_status()
    for job, model, row, change in [
        (search["id"], JobRow, part, {"camera_label": "Retired"}),
        (search["id"], JobRow, part, {"request": {}}),
        (match, JobRow, match, {"request": {}}),
        (match, JobRow, match, {"created_at": long_ago}),
        (match, CameraRow, then["camera"], {"serial": "forged"}),
        (match, FingerprintRow, best["fingerprint_id"], {"created_at": long_ago}),
        (match, KeyRow, search["key_id"], {"role": "viewer"}),
    ]:
        with edited(service, model, {"id": row}, change):
            assert service.verify().faults, change
            assert problem(service.http.get(f"/v1/jobs/{job}/report.json")) == (409, "no_report")
    with edited(service, JobRow, {"id": match}, {"finished_at": long_ago}):
        report = service.http.get(f"/v1/jobs/{match}/report.json")
        assert report.status_code == 409 or report.json()["job"]["finished_at"] > "2002"
