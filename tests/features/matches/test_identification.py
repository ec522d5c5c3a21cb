import shutil
from contextlib import contextmanager

import pytest

from tests.support import pictures
from tests.support.faults import HeldJob, assert_ended_once, held_match
from tests.support.service import job_id, problem


def test_the_source_comes_first_and_alone(service):
    cameras, image = [service.camera(sensor) for sensor in (2, 1, 3)], pictures.query(1)
    accepted = service.identify(image, camera_ids=[*cameras, cameras[0]], case_ref="ranking")
    events = list(service.stream(accepted))
    job = assert_ended_once(service, accepted)
    best, *rest = job["result"]["candidates"]

    assert (best["camera_id"], best["verdict"]) == (service.camera(1), "match")
    assert [each["verdict"] for each in rest] == ["no_match", "no_match"]
    assert rest[0]["cpce"] >= rest[1]["cpce"]
    assert job["result"]["cameras_tried"] == job["progress"]["done"] == 3
    assert [e["data"]["done"] for e in events if e["event"] == "candidate"] == [1, 2, 3]
    assert list(service.stream(accepted)) == events

    alone = service.result(service.submit(service.camera(1), image))
    assert best["cpce"] == pytest.approx(alone["cpce"], rel=1e-3)
    assert service.result(best["job_id"])["parameters"]["cameras_tried"] == 3

    listed = service.http.get("/v1/jobs", params={"case_ref": "ranking"}).json()["items"]
    parts = service.http.get("/v1/jobs", params={"parent_id": job["id"]}).json()["items"]
    assert [each["id"] for each in listed] == [job["id"]]
    assert {part["id"] for part in parts} == {each["job_id"] for each in (best, *rest)}
    assert "decoding" in job["stage_seconds"]
    assert not any("decoding" in part["stage_seconds"] for part in parts)


def test_a_second_worker_takes_over_the_comparing(deployed):
    cameras = [deployed.camera(sensor) for sensor in (1, 2, 3)]
    with held_match(deployed) as blocker:
        busy = blocker.worker().pid
        result = deployed.result(deployed.identify(pictures.query(2), camera_ids=cameras))
    assert result["candidates"][0]["camera_id"] == cameras[1]
    for each in result["candidates"]:
        (ended,) = deployed.audit(subject=each["job_id"])
        assert not ended["actor"].endswith(f":{busy}")


def test_one_cameras_failure_does_not_lose_the_rest(service):
    reference = pictures.references(1)[0][1]
    cameras = [service.camera(1), service.camera(2)]
    result = service.result(service.identify(reference, camera_ids=cameras))

    compared, failed = result["candidates"]
    assert (compared["camera_id"], compared["verdict"]) == (cameras[1], "no_match")
    assert (failed["verdict"], failed["error"]["code"]) == (None, "query_is_reference")
    assert [warning["code"] for warning in result["warnings"]] == ["cameras_not_compared"]

    job = service.wait(service.identify(reference, camera_ids=cameras[:1]))
    assert (job["status"], job["error"]["code"]) == ("failed", "query_is_reference")


@contextmanager
def fanned_out(service):
    """Yield an identification whose matches are queued behind a held job, on the only worker."""
    cameras = [service.camera(1), service.camera(2)]
    image = pictures.unique(pictures.query(1))

    def both():
        identifications.append(job_id(service.identify(pictures.query(2), camera_ids=cameras)))
        return service.submit(cameras[0], image)

    identifications = []
    with HeldJob(service, both, image) as blocker:
        yield identifications[0]
    service.wait(blocker.id)


def test_cancelling_stops_every_comparison(fragile):
    with fanned_out(fragile) as identification:
        fragile.http.post(f"/v1/jobs/{identification}/cancel").raise_for_status()
    parts = fragile.http.get("/v1/jobs", params={"parent_id": identification}).json()["items"]
    assert [(part["status"], part["attempts"]) for part in parts] == [("cancelled", 0)] * 2
    assert_ended_once(fragile, identification, "cancelled")


def test_a_lost_residual_is_extracted_again(fragile_embedded):
    with fanned_out(fragile_embedded) as identification:
        shutil.rmtree(fragile_embedded.data_dir / "scratch" / identification)
    best = fragile_embedded.result(identification)["candidates"][0]
    assert (best["camera_id"], best["verdict"]) == (fragile_embedded.camera(2), "match")


def test_the_default_is_every_enrolled_camera_in_service(start_service):
    service = start_service()
    assert problem(service.identify(pictures.query(1))) == (409, "no_fingerprint")
    twin, unenrolled = service.new_camera("Twin"), service.new_camera()
    service.result(service.enrol(twin, pictures.references(1)))
    service.camera(1)
    service.http.delete(f"/v1/cameras/{service.camera(2)}")

    result = service.result(service.identify(pictures.query(1)))
    assert {each["camera_id"] for each in result["candidates"]} == {twin, service.camera(1)}
    assert [warning["code"] for warning in result["warnings"]] == ["several_matches"]
    named = service.identify(pictures.query(1), camera_ids=[twin, unenrolled])
    assert problem(named) == (409, "no_fingerprint")
