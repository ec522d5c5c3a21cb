"""An exhaustive match is spread over the workers as sweeps."""

import io

import numpy as np
from PIL import Image

from tests.support import pictures
from tests.support.processes import wait_until
from tests.support.service import job_id, problem


def fully_edited(sensor):
    pixels = np.asarray(Image.open(io.BytesIO(pictures.query(sensor))))
    return pictures.encode(pictures.edited(pixels, 1.9, (140, 45, 760, 510)))


def sweeps(service, accepted):
    return service.http.get("/v1/jobs", params={"parent_id": job_id(accepted)}).json()["items"]


def test_the_search_ends_with_the_sweep_that_finds_the_edit(service):
    accepted = service.submit(service.camera(1), fully_edited(1), search="exhaustive")
    result = service.result(accepted)
    assert (result["verdict"], result["geometry"]["framing"]) == ("match", "straightened")
    parts = sweeps(service, accepted)
    assert {part["status"] for part in parts} == {"succeeded", "cancelled"}
    assert sum(bool(part["result"] and part["result"]["found"]) for part in parts) >= 1
    counted = [each["data"] for each in service.stream(accepted) if each["event"] == "progress"]
    assert [each["done"] for each in counted] == list(range(1, len(counted) + 1))
    assert counted[0]["total"] == len(parts)
    listed = service.http.get("/v1/jobs", params={"limit": 30}).json()["items"]
    assert "sweep" not in {job["kind"] for job in listed}
    assert service.http.get(f"/v1/jobs/{job_id(accepted)}/report.pdf").content.startswith(b"%PDF")
    ids = [job_id(accepted), *(part["id"] for part in parts)]
    assert [fault for fault in service.verify().faults if any(each in fault for each in ids)] == []


def test_a_stranger_gets_no_match_once_every_sweep_has_run(embedded):
    accepted = embedded.submit(embedded.camera(1), fully_edited(2), search="exhaustive")
    assert embedded.result(accepted)["verdict"] == "no_match"
    assert {part["status"] for part in sweeps(embedded, accepted)} == {"succeeded"}


def test_a_photo_that_needs_no_sweep_queues_none(embedded):
    accepted = embedded.submit(embedded.camera(1), pictures.query(1), search="exhaustive")
    assert embedded.result(accepted)["verdict"] == "match" and sweeps(embedded, accepted) == []


def test_cancelling_the_match_or_a_sweep_ends_them_all_with_no_verdict(embedded):
    for of_a_sweep, status in ((False, "cancelled"), (True, "failed")):
        accepted = embedded.submit(embedded.camera(1), fully_edited(2), search="exhaustive")
        last = wait_until(lambda a=accepted: sweeps(embedded, a), "the sweeps")[0]["id"]
        target = last if of_a_sweep else job_id(accepted)
        embedded.http.post(f"/v1/jobs/{target}/cancel").raise_for_status()
        assert embedded.job(accepted)["status"] == status
        assert all(part["finished_at"] for part in sweeps(embedded, accepted))


def test_an_identification_cannot_be_exhaustive(embedded):
    refused = embedded.identify(pictures.query(1), search="exhaustive")
    assert problem(refused) == (422, "conflicting_options")
