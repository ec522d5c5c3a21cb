"""Work that would eat the disk's reserve, or fill the disk, or whose files are taken away."""

import shutil
import uuid

import pytest

from app.platform.settings import MEGABYTE
from tests.support import pictures
from tests.support.clips import encoded, frames
from tests.support.faults import HeldJob, assert_ended_once
from tests.support.packing import zipped
from tests.support.service import problem
from tests.support.small_disk import filled, on_a_small_disk


def test_it_fails_with_its_cause_and_leaves_nothing(start_service):
    """The worker alone is told to keep more free than there is, so that uploads still arrive."""
    service = start_service(workers=0)
    first = service.start_worker(workers=1)
    camera = service.camera(1)
    first.kill()
    service.start_worker(
        workers=1, min_free_disk_mb=2 * service.runtime.files.free_bytes() // MEGABYTE
    )
    for accepted in (
        service.send_photos("groupings", pictures.collection((1, 2), 2)),
        service.enrol(service.new_camera(), pictures.references(2)),
        service.enrol(service.new_camera(), [("a.mp4", encoded(frames(1)))]),
        service.identify(pictures.query(1)),
    ):
        assert assert_ended_once(service, accepted, "failed")["error"]["code"] == "storage_full"
    assert not [path for path in service.runtime.files.scratch.rglob("*") if path.is_file()]
    assert service.result(service.submit(camera, pictures.query(1)))["verdict"] == "match"
    assert "Traceback" not in service.logs()


@pytest.mark.parametrize("reserve_mb", [0, 2])
def test_a_disk_that_fills_does_not_wedge_the_service(tmp_path, reserve_mb):
    photos = pictures.collection((1, 2), 8)
    archive = zipped({name: pictures.unique(content) for name, content in photos})
    with on_a_small_disk(tmp_path, 128, min_free_disk_mb=reserve_mb) as (service, disk):
        camera = service.camera(1)
        with filled(disk, leaving_bytes=len(archive) + (4 + reserve_mb) * MEGABYTE):
            job = assert_ended_once(service, service.send_photos("groupings", photos), "failed")
            assert job["error"]["code"] == "storage_full"
            assert not [path for path in (disk / "scratch").rglob("*") if path.is_file()]
            service.api.kill()
            service.start_api()
            assert service.job(job["id"])["error"] == job["error"]
        assert service.result(service.submit(camera, pictures.query(1)))["verdict"] == "match"
        with filled(disk, leaving_bytes=len(archive) + (1 + reserve_mb) * MEGABYTE):
            free = shutil.disk_usage(disk).free
            refusal = service.send_photos("uploads", [("all.zip", archive)])
            assert problem(refusal) == (507, "storage_full")
            assert shutil.disk_usage(disk).free > free - MEGABYTE // 4
        assert len(service.result(service.send_photos("groupings", photos))["groups"]) == 2
        assert "Traceback" not in service.logs()


def test_a_grouping_that_is_cancelled_and_purged_at_once_is_dropped_quietly(start_service):
    service, case = start_service(), uuid.uuid4().hex
    photos = pictures.collection((1, 2), 6)
    with HeldJob(
        service, lambda: service.send_photos("groupings", photos, case_ref=case), photos[3][1]
    ) as held:
        held.wait_for_the_worker()
        service.http.post(f"/v1/jobs/{held.id}/cancel").raise_for_status()
        purge = {"case_ref": case, "reason": "Court order"}
        assert len(service.http.post("/v1/cases/purge", json=purge).json()["erased"]) == len(photos)
    service.wait_for_log("job dropped", held.id)
    assert service.job(held.id)["status"] == "cancelled"
    assert "Traceback" not in service.logs()
    assert not [path for path in service.runtime.files.scratch.rglob("*") if path.is_file()]
