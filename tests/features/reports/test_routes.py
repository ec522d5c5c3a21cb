import hashlib

import pytest

from app.records.jobs.models import JobRow
from tests.features.reports import reading
from tests.support import pictures

FORMATS = ["pdf", "json", "jsonld"]


def report(service, job, format, **options):
    return service.http.get(f"/v1/jobs/{job['id']}/report.{format}", params=options)


def matched(service, case_ref):
    accepted = service.submit(service.camera(1), pictures.query(1), "улика.jpg", case_ref=case_ref)
    return service.wait(accepted)


@pytest.fixture(scope="module")
def job(embedded):
    return matched(embedded, "reports/1")


@pytest.fixture(scope="module")
def discreet(start_module_service):
    """A service of its own, so that its store can be tampered with."""
    return start_module_service(lab_name="Labor Süd", report_include_photo=False)


def test_the_json_and_the_pdf_say_what_the_job_found(service):
    job = matched(service, "reports/2")
    content = report(service, job, "json", examiner="Examiner 7").json()
    assert content["result"] == job["result"] and content["conclusion"]["verdict"] == "match"
    references = content["comparisons"][0]["details"]["references"]
    hashes = [hashlib.sha256(data).hexdigest() for _, data in pictures.references(1)]
    assert [image["sha256"] for image in references] == hashes
    actions = {entry["action"] for entry in content["custody"]}
    assert {"enrolment.submitted", "match.submitted", "match.succeeded"} <= actions

    document = report(service, job, "pdf", examiner="Examiner 7").content
    text = reading.text(document)
    for expected in ["Examiner 7", "улика.jpg", content["conclusion"]["statement"], *hashes]:
        assert expected in text
    assert reading.count_images(document)


@pytest.mark.parametrize("format", FORMATS)
def test_each_copy_is_audited_with_its_hash(embedded, job, format):
    response = report(embedded, job, format).raise_for_status()
    entry = embedded.audit(subject=job["id"], action="report.exported")[-1]
    assert entry["details"]["sha256"] == hashlib.sha256(response.content).hexdigest()
    assert f"{entry['details']['report_id']}.{format}" in response.headers["Content-Disposition"]
    assert entry["case_ref"] == "reports/1"


def test_an_identification_details_its_match_and_ranks_the_rest(embedded):
    cameras = [embedded.camera(2), embedded.camera(1)]
    job = embedded.wait(embedded.identify(pictures.query(1), camera_ids=cameras))
    comparisons = report(embedded, job, "json").json()["comparisons"]
    assert [(each["camera"]["id"], bool(each["details"])) for each in comparisons] == [
        (cameras[1], True),
        (cameras[0], False),
    ]
    assert "Of 2 cameras compared" in reading.text(report(embedded, job, "pdf").content)
    other = report(embedded, {"id": comparisons[1]["job_id"]}, "pdf")
    assert job["id"] in reading.text(other.content)


def test_the_photo_can_be_left_out_on_request(embedded, job):
    assert not reading.count_images(report(embedded, job, "pdf", include_photo=False).content)


def test_no_request_overrides_the_labs_setting(discreet):
    document = report(discreet, matched(discreet, "a"), "pdf", include_photo=True).content
    assert not reading.count_images(document) and "Labor Süd" in reading.text(document)


def test_a_purged_case_still_has_its_report(embedded):
    accepted = embedded.submit(embedded.camera(1), pictures.query(1, 71), case_ref="reports/purged")
    job = embedded.wait(accepted)
    embedded.http.post("/v1/cases/purge", json={"case_ref": "reports/purged"}).raise_for_status()
    document = report(embedded, job, "pdf").content
    assert not reading.count_images(document) and "was purged on" in reading.text(document)


def test_a_result_that_was_edited_in_the_database_gets_no_report(discreet):
    job = matched(discreet, "b")
    with discreet.database.write() as session:
        row = session.get(JobRow, job["id"])
        row.result = row.result | {"cpce": 99_999.0}
    refused = report(discreet, job, "pdf")
    assert refused.json()["code"] == "no_report" and "annulus verify" in refused.json()["detail"]


def test_jobs_with_no_verdict_say_why_they_have_no_report(embedded, job):
    fingerprint = embedded.http.get(f"/v1/fingerprints/{job['result']['fingerprint_id']}").json()
    failed = embedded.wait(embedded.submit(embedded.camera(1), pictures.query(1)[:20_000]))
    for other, cause in [
        ({"id": fingerprint["job_id"]}, "This enrolment"),
        (failed, "ends before"),
    ]:
        for format in FORMATS:
            problem = report(embedded, other, format).json()
            assert (problem["status"], problem["code"]) == (409, "no_report")
            assert cause in problem["detail"]
    assert report(embedded, {"id": "nothing"}, "pdf").status_code == 404


def test_a_report_prints_the_camera_as_it_was_and_says_what_has_changed(embedded):
    camera = embedded.new_camera("Before")
    embedded.result(embedded.enrol(camera, pictures.references(38)))
    embedded.http.patch(f"/v1/cameras/{camera}", json={"serial": "FIRST-1"})
    job = embedded.wait(embedded.submit(camera, pictures.query(38)))
    embedded.http.patch(f"/v1/cameras/{camera}", json={"serial": "SECOND-2", "label": "After"})

    content = report(embedded, job, "json").json()
    then, now = (content["comparisons"][0][name] for name in ("camera", "camera_now"))
    assert (then["label"], then["serial"], now["serial"]) == ("Before", "FIRST-1", "SECOND-2")
    text = reading.text(report(embedded, job, "pdf").content)
    assert "Serial number FIRST-1" in text and "from “FIRST-1” to “SECOND-2”" in text
    assert '"uco-observable:serialNumber": "FIRST-1"' in report(embedded, job, "jsonld").text


def test_each_look_at_the_photo_is_logged_and_nothing_else_is(embedded):
    job = matched(embedded, "reports/looks")
    with embedded.client(embedded.new_key("viewer", "Onlooker")["key"]) as viewer:
        for route in ("report.json", "report.pdf?include_photo=false", "thumbnail?size=64"):
            viewer.get(f"/v1/jobs/{job['id']}/{route}").raise_for_status()
        document = viewer.get(f"/v1/jobs/{job['id']}/report.pdf")
    preview, printed = embedded.audit(subject=job["id"], action="photo.viewed")
    assert (preview["actor"], preview["case_ref"]) == ("Onlooker", "reports/looks")
    assert (preview["details"]["size"], preview["details"]["report_id"]) == (64, None)
    assert printed["details"]["report_id"] in document.headers["Content-Disposition"]
