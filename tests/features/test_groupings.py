import io
import shutil

import numpy as np
from PIL import Image

from tests.features.reports import reading
from tests.prnu.scenes import resized
from tests.support import pictures
from tests.support.faults import HeldJob, assert_ended_once
from tests.support.service import job_id, problem

SMALL = (480, 640)


def changed(image, change):
    return pictures.encode(np.ascontiguousarray(change(np.asarray(Image.open(io.BytesIO(image))))))


def names(result):
    return sorted(
        sorted(image["filename"] for image in group["images"]) for group in result["groups"]
    )


def test_a_mixed_collection_is_sorted_reported_and_enrolled(service):
    known, images = service.camera(1), pictures.collection((1, 2), 3)
    images += [
        ("1-turned", changed(pictures.query(1, 4, None), np.rot90)),
        ("1-corrected", pictures.query(1, 5)),
        *(
            (f"2-small-{n}", changed(pictures.query(2, n, None), lambda p: resized(p, 0.75)))
            for n in (6, 7)
        ),
        ("2-copy", changed(images[3][1], np.asarray)),
        ("loner", pictures.query(3)),
        ("notes.txt", b"no photo"),
    ]
    job = service.wait(service.send_photos("groupings", images, case_ref="a collection"))
    result = job["result"]
    assert names(result) == [sorted(n for n, _ in images if n.startswith(s)) for s in "12"]
    assert [image["filename"] for image in result["ungrouped"]] == ["loner"]
    assert result["unusable"][0]["error"]["code"] == "unsupported_format"
    assert result["copies"] == [[3, 10]] and result["similarity"]["photos"] == 12
    assert [(len(each["images"]), each["pictures"]) for each in result["groups"]] == [
        (6, 5),
        (5, 5),
    ]
    assert {each["code"] for each in result["warnings"]} == {"same_picture", "photos_left_out"}

    text = reading.text(service.http.get(f"/v1/jobs/{job['id']}/report.pdf").content)
    assert "11 fall into 2 groups" in text and all(file["sha256"] in text for file in job["files"])

    route = f"/v1/jobs/{job['id']}/groups/%d/enrol"
    enrolment = service.wait(service.http.post(route % 2, json={"label": "Unknown"}))
    made = enrolment["result"]
    assert known in made["same_sensor_as"] and enrolment["case_ref"] == "a collection"
    assert {"enrolled_from_group", "already_enrolled"} <= {
        each["code"] for each in made["warnings"]
    }
    assert problem(service.http.post(route % 3, json={"label": "x"})) == (404, "group_not_found")
    service.http.post(
        f"/v1/fingerprints/{made['fingerprint_id']}/withdraw", json={"reason": "A test"}
    )
    service.http.delete(f"/v1/cameras/{made['camera_id']}")


def test_a_collection_in_parts_survives_its_worker_and_the_loss_of_its_scratch(fragile):
    images = pictures.collection((11, 12, 13), 15, SMALL)
    images[-1] = images[-1][0], pictures.unique(images[-1][1])
    parts = [job_id(fragile.send_photos("uploads", images[at : at + 20])) for at in (0, 20)]

    def submit():
        return fragile.send_photos("groupings", images[40:], job_ids=parts)

    with HeldJob(fragile, submit, images[-1][1]) as held:
        held.wait_for_the_worker()
        for worker in fragile.worker_processes().values():
            worker.kill()
        shutil.rmtree(fragile.data_dir / "scratch" / held.id)
    result = assert_ended_once(fragile, held.id)["result"]
    assert names(result) == [
        sorted(n for n, _ in images if n.startswith(s)) for s in ("11", "12", "13")
    ]
    steps = fragile.http.get("/v1/jobs", params={"parent_id": held.id}).json()["items"]
    assert max(step["attempts"] for step in steps) == 2
    assert "progress" in {event["event"] for event in fragile.stream(held.id)}
    assert fragile.verify().faults == []


def test_limits_and_sources_are_checked_before_anything_is_queued(start_service):
    service, images = start_service(max_collection=3, workers=0), pictures.collection((1,), 3)
    stored = job_id(service.send_photos("uploads", images))
    enrolment = job_id(service.enrol(service.new_camera(), images))
    for sent, fields, refusal in [
        (images[:1], {}, (422, "invalid_request")),
        (images[:1], {"job_ids": [stored]}, (413, "too_many_files")),
        (images[:1], {"job_ids": [enrolment]}, (404, "no_photo")),
        (images[:1], {"job_ids": ["job_1"]}, (404, "job_not_found")),
    ]:
        assert problem(service.send_photos("groupings", sent, **fields)) == refusal
    assert service.http.post("/v1/groupings", files={"job_ids": (None, stored)}).status_code == 202
