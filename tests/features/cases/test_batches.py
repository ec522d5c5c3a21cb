import csv
import io

from tests.support import pictures
from tests.support.faults import workers_frozen
from tests.support.service import job_id, problem

IMAGES = [
    ("=one.jpg", pictures.query(1)),
    ("two.jpg", pictures.query(2)),
    ("notes.txt", b"no photo"),
]


def test_a_batch_has_a_row_an_event_and_a_report_for_each_pair(service):
    cameras, filing = [service.camera(1), service.camera(2)], {"exhibit_refs": ["A/1", "", "A/3"]}
    job = service.wait(
        service.send_photos(
            "batches", IMAGES, camera_ids=cameras, case_ref="batch", exhibit_ref="A", **filing
        )
    )
    rows = job["result"]["rows"]
    assert [row["verdict"] for row in rows] == [
        "match",
        "no_match",
        "no_match",
        "match",
        None,
        None,
    ]
    assert [row["exhibit_ref"] for row in rows[::2]] == ["A/1", "A", "A/3"]
    assert rows[-1]["error"]["code"] == "unsupported_format"
    counts = {name: count for name, count in job["result"]["totals"].items() if count}
    assert counts == {"match": 2, "no_match": 2, "error": 2}
    assert job["result"]["statement"] == "2 matches, 2 with no match, 2 not compared"
    assert [e["data"]["done"] for e in service.stream(job["id"]) if e["event"] == "row"] == [
        1,
        2,
        3,
        4,
        5,
        6,
    ]
    assert service.http.get("/v1/results", params={"case_ref": "batch"}).json()["rows"] == rows
    report = service.http.get(f"/v1/jobs/{rows[3]['job_id']}/report.json").json()
    assert report["result"]["query"]["filename"] == "two.jpg"
    assert report["result"]["parameters"]["cameras_tried"] == 2

    sheet = service.http.get("/v1/results.csv", params={"job_id": job["id"]})
    first = next(csv.DictReader(io.StringIO(sheet.content.decode("utf-8-sig"))))
    assert (first["filename"], first["verdict"]) == ("'=one.jpg", "match")
    assert service.verify().faults == []


def test_a_batch_that_cannot_work_is_refused_whole(embedded):
    camera = [embedded.camera(1)]
    for fields, refusal in [
        ({}, (422, "invalid_request")),
        ({"camera_ids": camera, "exhibit_refs": ["only one"]}, (422, "invalid_request")),
        ({"camera_ids": camera, "search": "exhaustive"}, (422, "conflicting_options")),
        ({"camera_ids": [embedded.new_camera()]}, (409, "no_fingerprint")),
    ]:
        assert problem(embedded.send_photos("batches", IMAGES, **fields)) == refusal


def test_a_case_has_no_report_while_it_runs_and_says_what_was_cancelled(embedded):
    camera, scope = embedded.camera(1), {"case_ref": "stopped"}
    with workers_frozen(embedded):
        batch = job_id(embedded.send_photos("batches", IMAGES, camera_ids=[camera], **scope))
        assert problem(embedded.http.get("/v1/cases/report.json", params=scope)) == (
            409,
            "job_not_finished",
        )
        embedded.http.post(f"/v1/jobs/{batch}/cancel").raise_for_status()
    report = embedded.http.get("/v1/cases/report.json", params=scope).json()
    assert list(report["warned"]) == ["not_compared"] and "did not finish" in report["summary"][0]
    assert embedded.http.get("/v1/cases/report.pdf", params=scope).content.startswith(b"%PDF")
