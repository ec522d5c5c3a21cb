"""kill -9 and SIGSTOP against real processes, while a job is in a worker's hands."""

import psutil

from app.platform.doorbell import QUEUE
from tests.support import pictures
from tests.support.faults import assert_ended_once, freeze, held_match
from tests.support.processes import wait_until


def assert_matched_once(service, accepted):
    """The job ended once, with the score that an undisturbed one gets."""
    job = assert_ended_once(service, accepted)
    undisturbed = service.result(service.submit(service.camera(1), pictures.query(1)))
    assert (job["result"]["verdict"], job["result"]["cpce"]) == ("match", undisturbed["cpce"])
    return job


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_killed_worker_process_is_replaced_and_its_job_run_again(fragile):
    with held_match(fragile) as held:
        held.worker().kill()
    assert assert_matched_once(fragile, held.id)["attempts"] >= 2


def test_a_whole_celery_worker_killed(fragile_deployed):
    service = fragile_deployed
    with held_match(service) as held:
        queued = service.submit(service.camera(1), pictures.query(1))
        service.workers[-1].kill()
    wait_until(lambda: service.http.get("/readyz").json()["workers"] == 0, "readiness to notice")
    assert service.http.get("/readyz").status_code == 503
    service.start_worker()
    assert assert_matched_once(service, held.id)["attempts"] >= 2
    assert_ended_once(service, queued)


def test_the_api_killed_alone(fragile):
    with held_match(fragile) as held:
        worker = held.worker()
        queued = fragile.submit(fragile.camera(1), pictures.query(1))
        fragile.api.popen.kill()
        fragile.api.popen.wait()
        if not fragile.deployed:
            wait_until(lambda: is_gone(worker), "the embedded worker to follow its service")
    fragile.start_api()
    assert_matched_once(fragile, held.id)
    assert_ended_once(fragile, queued)


def test_the_whole_embedded_service_killed(fragile_embedded):
    service = fragile_embedded
    with held_match(service) as held:
        service.api.kill()
    service.start_api()
    assert assert_matched_once(service, held.id)["attempts"] >= 2


def test_a_job_that_kills_every_worker_fails_and_the_queue_moves_on(fragile):
    with held_match(fragile, name="poison.jpg") as held:
        behind = fragile.submit(fragile.camera(1), pictures.query(1))
        for attempt in (1, 2, 3):
            held.worker(attempt).kill()
        job = assert_ended_once(fragile, held.id, "failed")
    assert (job["attempts"], job["error"]["code"]) == (3, "worker_lost")
    assert "poison.jpg" in job["error"]["detail"]
    assert_ended_once(fragile, behind)


def test_a_stalled_worker_that_wakes_cannot_write(fragile):
    with held_match(fragile) as held:
        stalled = held.worker()
        freeze(fragile, [stalled])
        try:
            relief = fragile.start_worker()
            assert held.worker(attempt=2) != stalled
        finally:
            stalled.resume()
    # Both now run the same job, side by side.
    job = assert_ended_once(fragile, held.id)
    fragile.wait_for_log(held.id, "job dropped")
    assert fragile.job(held.id) == job
    assert relief.stop() == 0
    fragile.workers.remove(relief)
    assert_ended_once(fragile, held.id)


def test_a_message_delivered_twice_runs_the_job_once(fragile_deployed):
    service, camera = fragile_deployed, fragile_deployed.camera(1)
    with service.redis.client() as redis:
        with held_match(service):
            accepted = service.submit(camera, pictures.query(1))
            message = wait_until(lambda: redis.lindex(QUEUE, 0), "the message")
            redis.lpush(QUEUE, message, message)
        wait_until(lambda: redis.llen(QUEUE) == 0, "every copy to be taken")
    assert assert_matched_once(service, accepted)["attempts"] == 1
