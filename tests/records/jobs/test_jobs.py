import io
import unicodedata
import uuid
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from PIL import Image

from tests.support import pictures
from tests.support.faults import assert_ended_once, held_match, workers_frozen
from tests.support.service import job_id, problem


def once():
    return {"Idempotency-Key": uuid.uuid4().hex}


def test_a_repeat_gets_the_first_job_and_other_content_is_refused(service):
    camera, image, headers = service.camera(1), pictures.query(1), once()
    first = service.wait(service.submit(camera, image, headers=headers))
    repeat = service.submit(camera, image, headers=headers)
    assert (repeat.status_code, repeat.json()) == (202, first)
    assert repeat.headers["Location"].endswith(first["id"])

    for other in (
        service.submit(camera, image + b"\0", headers=headers),
        service.submit(camera, image, headers=headers, case_ref="another"),
        service.submit(service.camera(2), image, headers=headers),
    ):
        assert problem(other) == (422, "idempotency_key_reused")


def test_repeats_at_the_same_moment_make_one_job(service):
    camera, image, headers = service.camera(1), pictures.query(1), once()
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda _: service.submit(camera, image, headers=headers), range(8)))
    assert len({job_id(answer) for answer in answers}) == 1
    assert_ended_once(service, answers[0])


def test_idempotency_keys_belong_to_their_api_key(embedded):
    camera, headers = embedded.camera(1), once()
    theirs = headers | {"Authorization": f"Bearer {embedded.new_key('examiner', 'Bench 2')['key']}"}
    jobs = [
        embedded.wait(embedded.submit(camera, pictures.query(1), headers=each))
        for each in (headers, theirs)
    ]
    assert [job["submitted_by"] for job in jobs] == ["admin", "Bench 2"]


def test_a_cancelled_job_is_never_started(service):
    camera = service.camera(1)
    with workers_frozen(service):
        cancelled, later = (job_id(service.submit(camera, pictures.query(1))) for _ in range(2))
        for _ in range(2):
            assert service.http.post(f"/v1/jobs/{cancelled}/cancel").json()["status"] == "cancelled"
    service.result(later)
    assert assert_ended_once(service, cancelled, "cancelled")["attempts"] == 0
    assert problem(service.http.post(f"/v1/jobs/{later}/cancel")) == (409, "job_finished")


def test_a_running_job_that_is_cancelled_gets_no_result(service):
    with held_match(service) as held:
        assert service.http.post(f"/v1/jobs/{held.id}/cancel").json()["status"] == "cancelled"
    service.wait_for_log(held.id, "job dropped")
    assert assert_ended_once(service, held.id, "cancelled")["result"] is None


def test_jobs_are_listed_by_case_status_kind_and_camera(service):
    case, black = f"2026/{uuid.uuid4().hex} №1 Köln", np.zeros((600, 800, 3), np.uint8)
    good = service.wait(service.submit(service.camera(1), pictures.query(1), case_ref=case))["id"]
    retyped = unicodedata.normalize("NFD", f" {case} ")
    bad = service.submit(service.camera(2), pictures.encode(black), case_ref=retyped)
    bad = service.wait(bad)["id"]

    def listed(**filters):
        page = service.http.get("/v1/jobs", params={"case_ref": case, **filters}).json()
        return [job["id"] for job in page["items"]]

    assert listed() == [bad, good]
    assert listed(status="failed") == [bad]
    assert listed(camera_id=service.camera(1)) == listed(cursor=bad) == [good]
    assert listed(kind="enrolment") == []
    newest = service.http.get("/v1/cases").json()["items"][0]
    assert (newest["case_ref"], newest["jobs"]) == (case, 2)


def test_the_photo_comes_back_whole_and_as_a_preview(embedded):
    tiff = pictures.encode(np.asarray(Image.open(io.BytesIO(pictures.query(1)))), "TIFF")
    job = embedded.wait(embedded.submit(embedded.camera(1), tiff, 'a "b"\r\nX-Evil: 1 №.tif'))

    preview = embedded.http.get(f"/v1/jobs/{job['id']}/thumbnail", params={"size": 200})
    assert Image.open(io.BytesIO(preview.content), formats=["JPEG"]).size == (200, 150)
    download = embedded.http.get(f"/v1/jobs/{job['id']}/photo")
    assert download.content == tiff and "X-Evil" not in download.headers
    assert embedded.audit(subject=job["id"])[-1]["action"] == "photo.exported"

    enrolment = embedded.http.get(f"/v1/cameras/{job['camera_id']}").json()["fingerprint"]["job_id"]
    assert problem(embedded.http.get(f"/v1/jobs/{enrolment}/thumbnail")) == (404, "no_photo")
