import pytest
from sqlalchemy import select

from app.records.fingerprints.models import FingerprintChunkRow, FingerprintRow
from tests.features.reports import reading
from tests.support import pictures
from tests.support.faults import workers_frozen
from tests.support.service import problem


def codes(warnings):
    return [warning["code"] for warning in warnings]


def enrolled(service, camera, sensor, **fields):
    return service.result(service.enrol(camera, pictures.references(sensor), **fields))


def post(service, fingerprint, verb, reason="Wrong folder"):
    return service.http.post(f"/v1/fingerprints/{fingerprint}/{verb}", json={"reason": reason})


def default_of(service, camera):
    return (service.http.get(f"/v1/cameras/{camera}").json()["fingerprint"] or {}).get("id")


def report(service, job, format="json"):
    return service.http.get(f"/v1/jobs/{job['id']}/report.{format}").raise_for_status()


def test_a_mislabelled_enrolment_shows_in_its_verdicts_and_can_be_withdrawn(service):
    service.camera(2)
    camera = service.new_camera("Mislabelled")
    first, wrong = (enrolled(service, camera, sensor)["fingerprint_id"] for sensor in (31, 2))
    job = service.wait(service.submit(camera, pictures.query(2)))
    search = service.wait(service.identify(pictures.query(2), camera_ids=[camera]))
    for each in (job, search):
        warned = codes(report(service, each).json()["warnings"])
        assert {"already_enrolled", "unlike_earlier_fingerprint"} <= set(warned)
        assert each["notices"] == []

    assert post(service, wrong, "withdraw").json()["withdrawal_reason"] == "Wrong folder"
    assert post(service, wrong, "withdraw", "Again").json()["withdrawal_reason"] == "Wrong folder"
    assert default_of(service, camera) == first
    for each in (job, search):
        now, printed = service.job(each["id"]), report(service, each).json()
        assert now["result"] == each["result"]
        assert codes(now["notices"]) == ["fingerprint_withdrawn"]
        assert "Wrong folder" in printed["warnings"][0]["message"]
        assert "withdrawn" in printed["conclusion"]["headline"]
    assert service.result(service.submit(camera, pictures.query(2)))["verdict"] == "no_match"
    for refused in (
        service.submit(camera, pictures.query(2), fingerprint_id=wrong),
        service.enrol(camera, pictures.references(2), extends=wrong),
    ):
        assert problem(refused) == (409, "fingerprint_withdrawn")
    post(service, first, "withdraw").raise_for_status()
    assert problem(service.submit(camera, pictures.query(2))) == (409, "no_fingerprint")
    assert service.verify().faults == []


def test_a_queued_match_gets_no_verdict_from_a_fingerprint_withdrawn_meanwhile(embedded):
    camera = embedded.new_camera()
    made = enrolled(embedded, camera, 32)["fingerprint_id"]
    assert problem(post(embedded, made, "withdraw", " ")) == (422, "invalid_request")
    with workers_frozen(embedded):
        accepted = embedded.submit(camera, pictures.query(32))
        post(embedded, made, "withdraw").raise_for_status()
    assert embedded.wait(accepted)["error"]["code"] == "fingerprint_withdrawn"


def test_extending_a_doubtful_fingerprint_clears_neither_its_doubt_nor_its_withdrawal(embedded):
    camera = embedded.new_camera()
    _, wrong = (enrolled(embedded, camera, sensor)["fingerprint_id"] for sensor in (33, 34))
    embedded.result(embedded.enrol(camera, pictures.references(34, 5)[4:], extends=wrong))
    post(embedded, wrong, "withdraw").raise_for_status()
    warned = codes(embedded.result(embedded.submit(camera, pictures.query(34)))["warnings"])
    assert {"unlike_earlier_fingerprint", "extends_withdrawn_fingerprint"} <= set(warned)


@pytest.mark.parametrize("addition", ["a repeat", "another camera's"])
def test_an_extension_that_adds_nothing_leaves_the_default(embedded, addition):
    camera = embedded.new_camera()
    made = enrolled(embedded, camera, 35)["fingerprint_id"]
    photo = pictures.references(35 if addition == "a repeat" else 1)[0][1]
    error = embedded.wait(embedded.enrol(camera, [("new.jpg", photo)], extends=made))["error"]
    assert error["code"] == "no_usable_references" and "new.jpg: " in error["detail"]
    assert default_of(embedded, camera) == made


def test_an_erased_fingerprint_leaves_no_copy_and_its_report_says_so(service):
    source = enrolled(service, service.new_camera(), 36)["fingerprint_id"]
    files = {"file": ("theirs.npy", service.http.get(f"/v1/fingerprints/{source}/export").content)}
    imported = service.wait(service.http.post("/v1/imports", files=files, data={"label": "Copy"}))
    job = service.wait(service.submit(imported["camera_id"], pictures.query(36)))
    made = job["result"]["fingerprint_id"]

    for each in (source, made, made):
        assert post(service, each, "erase", "Court order").json()["erased_at"]
        export = service.http.get(f"/v1/fingerprints/{each}/export")
        assert problem(export) == (410, "fingerprint_erased")
        with service.database.read() as session:
            assert not session.scalar(select(FingerprintChunkRow).filter_by(fingerprint_id=each))
            assert session.get(FingerprintRow, each).probe == b""
    assert not service.stored_file(imported["files"][0]["sha256"]).exists()
    assert "cannot be repeated" in reading.text(report(service, job, "pdf").content)
    assert enrolled(service, service.new_camera(), 36)["same_sensor_as"] == []
    assert service.verify().faults == []
