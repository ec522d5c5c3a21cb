"""Exhibit numbers, metadata, running again, correcting and searching."""

from datetime import UTC, datetime, timedelta

import pytest

from app.records.jobs.models import JobRow
from tests.records.audit.editing import edited
from tests.support import pictures
from tests.support.service import job_id, problem


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def test_metadata_is_shown_as_claims_and_flagged_where_it_disagrees(embedded):
    details = {"label": "Seized", "make": "Acme", "model": "One", "serial": "0042"}
    camera = embedded.http.post("/v1/cameras", json=details).json()["id"]
    embedded.result(embedded.enrol(camera, pictures.references(61)))

    def examined(sensor, **tags):
        return embedded.result(
            embedded.submit(camera, pictures.with_exif(pictures.query(sensor), **tags))
        )

    honest = examined(
        61,
        Make="ACME",
        Model="One",
        BodySerialNumber="42",
        Software="Editor 2",
        DateTimeOriginal="2026:04:17 09:30:00",
    )
    assert codes(honest) == set()
    claims = honest["query"]["metadata"]
    assert (claims["serial"], claims["software"], claims["taken_at"][:4]) == (
        "42",
        "Editor 2",
        "2026",
    )
    assert codes(examined(61, Make="Other", Model="Two")) == {"metadata_names_other_camera"}
    assert codes(examined(61, Model="One", BodySerialNumber="43")) == {
        "metadata_names_other_camera"
    }
    assert "metadata_names_this_camera" in codes(examined(62, Model="One", BodySerialNumber="42"))
    assert not any("metadata" in code for code in codes(examined(62, Model="One")))


def test_a_job_runs_again_with_what_it_had_but_for_the_changes(embedded):
    def rerun(job, headers=None, **changes):
        return embedded.http.post(f"/v1/jobs/{job['id']}/rerun", json=changes, headers=headers)

    fields = {"case_ref": "again", "exhibit_ref": "R/1", "method": "adaptive", "variant": "dir"}
    first = embedded.wait(
        embedded.submit(embedded.camera(2), pictures.unique(pictures.query(1)), **fields)
    )
    second = embedded.wait(rerun(first, camera_id=embedded.camera(1)))
    assert (second["case_ref"], second["exhibit_ref"], second["rerun_of"]) == (
        "again",
        "R/1",
        first["id"],
    )
    assert (second["result"]["verdict"], second["result"]["parameters"]["variant"]) == (
        "match",
        "dir",
    )
    once = [rerun(second, {"Idempotency-Key": first["id"]}, method="auto") for _ in range(2)]
    assert job_id(once[0]) == job_id(once[1]) and embedded.result(once[0])["method"] == "auto"
    assert (
        problem(rerun(first, search="thorough"))
        == problem(rerun(first, shortlist=3))
        == (422, "conflicting_options")
    )

    search = embedded.wait(embedded.identify(pictures.query(1), camera_ids=[embedded.camera(1)]))
    assert embedded.result(rerun(search))["cameras_tried"] == 1
    assert embedded.result(rerun(search, camera_id=embedded.camera(2)))["kind"] == "match"

    embedded.http.post(f"/v1/jobs/{first['id']}/purge", json={}).raise_for_status()
    assert problem(rerun(first)) == (410, "images_purged")
    assert embedded.result(rerun(second))["verdict"] == "match"


def test_a_correction_is_logged_reported_and_cannot_be_forged(service):
    def amend(job, **changes):
        return service.http.patch(f"/v1/jobs/{job}", json=changes)

    def purge(case_ref):
        service.http.post("/v1/cases/purge", json={"case_ref": case_ref}).raise_for_status()

    cameras = [service.camera(1), service.camera(2)]
    images = [(f"{n}.jpg", pictures.unique(pictures.query(n))) for n in (1, 2)]
    service.result(service.submit(cameras[0], pictures.unique(images[0][1]), case_ref="right"))
    batch = service.wait(
        service.send_photos("batches", images, camera_ids=cameras, case_ref="wrong")
    )
    row = batch["result"]["rows"][0]["job_id"]
    purge("right")
    assert problem(amend(row, case_ref="right")) == (422, "conflicting_options")
    amend(batch["id"], case_ref="right", reason="A typing slip").raise_for_status()
    amend(row, exhibit_ref="X/1").raise_for_status()
    rows = service.http.get("/v1/results", params={"job_id": batch["id"]}).json()["rows"]
    assert [each["exhibit_ref"] for each in rows] == ["X/1", "X/1", None, None]
    report = service.http.get(f"/v1/jobs/{row}/report.json").json()
    assert report["case_ref"] == "right" and len(report["changes"]) == 2
    assert "from “wrong” to “right”" in report["changes"][0]["statement"]
    assert "A typing slip" in report["changes"][0]["statement"]
    assert service.verify().faults == []
    for forgery in ({"case_ref": "wrong"}, {"exhibit_ref": "X/2"}, {"exhibit_note": "New"}):
        with edited(service, JobRow, {"id": row}, forgery):
            assert service.verify().faults
    purge("right")
    amend(batch["id"], case_ref=None).raise_for_status()
    assert service.verify().faults == []


@pytest.mark.parametrize("mode", ["embedded", "deployed"])
def test_jobs_are_found_in_any_letter_case(start_service, mode):
    service, today = start_service(mode), datetime.now(UTC).date()
    camera, name = service.camera(1), "E\u0301COLE_Straße (1)+[x].JPG"
    wanted = service.wait(service.submit(camera, pictures.query(1), name, exhibit_ref="Вещдок/7"))
    batch = service.wait(
        service.send_photos("batches", [("b.jpg", pictures.query(2))], camera_ids=[camera])
    )
    row, search = (
        batch["result"]["rows"][0]["job_id"],
        service.wait(service.identify(pictures.query(1, 1))),
    )

    def found(**filters):
        return [
            each["id"]
            for each in service.http.get("/v1/jobs", params=filters)
            .raise_for_status()
            .json()["items"]
        ]

    sha256 = wanted["files"][0]["sha256"]
    for filters in (
        {"filename": "école_straße (1)+["},
        {"exhibit_ref": "вещдок/7"},
        {"sha256": sha256.upper()},
        {"text": sha256[:10]},
        {"text": "ВЕЩ", "since": today, "until": today + timedelta(1)},
    ):
        assert found(**filters) == [wanted["id"]], filters
    assert found(verdict="no_match", camera="SENSOR 1") == [row]
    assert found(verdict="match", kind="identification") == [search["id"]]
    assert (
        found(exhibit_ref="вещдок")
        == found(filename=".*")
        == found(since=today + timedelta(2))
        == []
    )
