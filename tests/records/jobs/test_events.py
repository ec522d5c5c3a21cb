from tests.support import pictures
from tests.support.faults import held_enrolment, held_match
from tests.support.processes import wait_until
from tests.support.service import problem


def test_a_live_reader_and_a_late_one_see_the_same(service):
    with held_match(service) as held:
        stream = service.stream(held.id)
        events = [next(stream), next(stream)]
    events += stream

    assert [event["data"]["status"] for event in events[:2]] == ["queued", "running"]
    assert {event["event"] for event in events[2:-1]} == {"annulus"}
    assert events[2]["data"].keys() >= {"stage", "index", "alpha", "cpce"}
    assert (events[-1]["event"], events[-1]["data"]) == ("finished", service.job(held.id))
    ids = [event["id"] for event in events]
    assert ids == sorted(set(ids))
    assert list(service.stream(held.id)) == events


def test_a_reader_resumes_after_the_last_event_it_saw(service):
    accepted = service.submit(service.camera(1), pictures.query(1))
    events = list(service.stream(accepted))
    for seen in (1, 2, len(events) // 2, len(events) - 1, len(events)):
        assert list(service.stream(accepted, after=events[seen - 1]["id"])) == events[seen:]


def test_progress_shows_by_stream_and_by_polling_while_the_job_runs(service):
    with held_enrolment(service, service.new_camera()) as held:
        event = next(each for each in service.stream(held.id) if each["event"] == "progress")
        progress = wait_until(lambda: (p := service.job(held.id)["progress"])["done"] and p, "it")
        assert service.job(held.id)["status"] == "running"
        assert 0 < progress["done"] < progress["total"] == event["data"]["total"]
        if service.deployed:
            with service.redis.client() as redis:
                assert redis.xlen(f"annulus:events:{held.id}:1") > 0
    service.result(held.id)


def test_a_cancelled_job_keeps_the_events_that_were_seen(service):
    with held_enrolment(service, service.new_camera()) as held:
        stream = service.stream(held.id)
        seen = [next(stream) for _ in range(3)]
        service.http.post(f"/v1/jobs/{held.id}/cancel")
        assert list(stream)[-1]["data"]["status"] == "cancelled"
    assert seen[2]["event"] == "progress"
    assert list(service.stream(held.id))[:3] == seen


def test_an_unknown_job_has_no_stream(embedded):
    assert problem(embedded.http.get("/v1/jobs/nothing/events")) == (404, "job_not_found")
