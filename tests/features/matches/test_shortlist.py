from sqlalchemy import delete, func, select

from app.records.fingerprints.models import ScreeningRow
from tests.features.reports import reading
from tests.support import pictures


def digests(service):
    with service.database.read() as session:
        return session.scalar(select(func.count()).select_from(ScreeningRow))


def forget_digests(service):
    with service.database.write() as session:
        session.execute(delete(ScreeningRow))


def test_only_the_shortlist_is_searched_and_the_threshold_allows_for_all(service):
    cameras = [service.camera(sensor) for sensor in (2, 3, 1, 4)]
    whole = service.result(service.identify(pictures.query(1), camera_ids=cameras))
    result = service.result(service.identify(pictures.query(1), camera_ids=cameras, shortlist=2))
    best = result["candidates"][0]
    assert (best["camera_id"], best["verdict"], result["cameras_tried"]) == (cameras[2], "match", 4)
    assert best["threshold"] == whole["candidates"][0]["threshold"]
    assert len(result["candidates"]) == len(result["screened_only"]) == 2
    assert {each["camera_id"] for each in result["candidates"] + result["screened_only"]} == set(
        cameras
    )

    job = service.wait(service.identify(pictures.query(9), camera_ids=cameras, shortlist=1))
    first = reading.pages(service.http.get(f"/v1/jobs/{job['id']}/report.pdf").content)[0]
    assert "3 of 4 cameras were only screened" in first


def test_digests_are_made_at_enrolment_backfilled_and_erased(start_service):
    service = start_service()
    cameras = [service.camera(sensor) for sensor in (2, 1)]
    assert digests(service) == 2
    forget_digests(service)
    (best,) = service.result(service.identify(pictures.query(1), shortlist=1))["candidates"]
    assert (best["camera_id"], digests(service)) == (cameras[1], 2)
    forget_digests(service)
    assert "Digests made: 2" in service.command("index").stdout
    service.http.post(f"/v1/fingerprints/{best['fingerprint_id']}/erase", json={"reason": "A test"})
    assert digests(service) == 1 and service.verify().faults == []
