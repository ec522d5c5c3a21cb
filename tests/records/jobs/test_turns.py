"""One service for a whole lab: whose job runs next, and what a large one may hold up."""

import pytest
from sqlalchemy import event, func, select

from app.records.jobs import turns
from app.records.jobs.models import JobRow
from tests.support import pictures
from tests.support.faults import assert_ended_once, held_match, workers_frozen
from tests.support.processes import wait_until
from tests.support.service import job_id, problem


@pytest.fixture(scope="module", params=["embedded", "deployed"])
def lab(request, start_module_service):
    """It has one worker."""
    service = start_module_service(request.param, max_queued_jobs=8, lease_s=3)
    service.camera(1)
    return service


def match(lab, case, key=None):
    headers = key and {"Authorization": f"Bearer {key}"}
    photo = pictures.query(1)
    return job_id(lab.submit(lab.camera(1), photo, headers=headers, case_ref=case, method="plain"))


def batch(lab, count, case):
    """All but its first file are no photos, so their parts end quickly."""
    files = [(f"{at}.jpg", b"not a photo %d" % at) for at in range(count - 1)]
    files.insert(0, ("photo.jpg", pictures.query(1)))
    return job_id(lab.send_photos("batches", files, camera_ids=[lab.camera(1)], case_ref=case))


def count_parts(lab, whole, *conditions):
    with lab.database.read() as session:
        return session.scalar(select(func.count()).where(JobRow.parent_id == whole, *conditions))


def test_keys_take_turns_and_so_do_the_cases_of_one_key(lab):
    other = lab.new_key("examiner")["key"]
    with workers_frozen(lab):
        large = [match(lab, "large") for _ in range(4)]
        second_case, second_key = match(lab, "small"), match(lab, "large", other)
        order = [large[0], second_key, large[1], second_case, *large[2:]]
        assert [lab.job(each)["queue_position"] for each in order] == [1, 2, 3, 4, 5, 6]
    ended = [lab.wait(each) for each in order]
    assert ended == sorted(ended, key=lambda job: job["started_at"])
    assert {job["queue_position"] for job in ended} == {None}


def test_a_match_passes_a_batch_whose_parts_do_not_fill_the_queue(lab):
    whole = batch(lab, 330, "backlog")
    wait_until(lambda: count_parts(lab, whole, turns.IN_LINE), "the batch's parts")
    with workers_frozen(lab):
        urgent = match(lab, "urgent")
        assert lab.job(urgent)["queue_position"] == 1
        assert count_parts(lab, whole, turns.IN_LINE) > 100
        assert lab.http.post(f"/v1/jobs/{whole}/cancel").json()["status"] == "cancelled"
        assert count_parts(lab, whole, turns.IN_LINE) == 0
        begun = count_parts(lab, whole, JobRow.attempts > 0)
    assert lab.result(urgent)
    wait_until(lambda: not count_parts(lab, whole, JobRow.finished_at.is_(None)), "the sweeper")
    assert (count_parts(lab, whole), count_parts(lab, whole, JobRow.attempts > 0)) == (330, begun)
    assert not lab.verify().faults


def test_a_batch_that_is_killed_while_it_expands_has_each_part_once(lab):
    whole = batch(lab, 1500, "killed")
    wait_until(lambda: count_parts(lab, whole), "the first step")
    with lab.database.write():
        assert 0 < count_parts(lab, whole, turns.HELD) < 1500
        for process in lab.worker_processes().values():
            process.kill()
    (part,) = lab.http.get("/v1/jobs", params={"parent_id": whole, "limit": 1}).json()["items"]
    assert problem(lab.http.post(f"/v1/jobs/{part['id']}/cancel")) == (409, "job_not_finished")
    wait_until(lambda: count_parts(lab, whole, turns.IN_LINE), "the release", seconds=120)
    job = lab.http.post(f"/v1/jobs/{whole}/cancel").json()
    assert (job["attempts"], job["progress"]["total"], count_parts(lab, whole)) == (2, 1500, 1500)


def test_a_large_batch_is_gathered_in_order(service):
    whole = batch(service, 105, "gathered")
    job = assert_ended_once(service, whole)
    names = [row["filename"] for row in job["result"]["rows"]]
    assert names == ["photo.jpg", *(f"{at}.jpg" for at in range(104))]
    assert job["result"]["rows"][0]["verdict"] == "match"
    assert (job["progress"]["done"], job["progress"]["total"]) == (105, 105)
    assert sum(each["event"] == "row" for each in service.stream(whole)) == 105


def test_verifying_a_batch_does_not_load_it_again_for_each_part(service):
    whole, loaded = assert_ended_once(service, batch(service, 12, "verified"))["id"], []

    def note(job, _):
        loaded.append(job.id)

    event.listen(JobRow, "load", note)
    try:
        assert service.verify().faults == []
    finally:
        event.remove(JobRow, "load", note)
    assert 1 <= loaded.count(whole) <= 3


@pytest.mark.parametrize("mode", ["embedded", "deployed"])
def test_a_quick_job_runs_beside_a_long_one(start_service, mode):
    service = start_service(mode, long_job_s=0.5)
    with held_match(service) as held:
        slow = service.submit(service.camera(1), pictures.query(1, 1), search="thorough")
        quick = service.submit(service.camera(1), pictures.query(1, 2))
        assert assert_ended_once(service, quick)["result"]["verdict"] == "match"
        assert [service.job(each)["status"] for each in (held.id, slow)] == ["running", "queued"]
    for each in (held.id, slow):
        assert assert_ended_once(service, each)["attempts"] == 1
