"""Work that is stopped on purpose: by a time limit, or for a shutdown."""

import sys

from app.records.jobs.models import JobRow
from tests.support import pictures
from tests.support.faults import assert_ended_once, held_match
from tests.support.service import job_id


def keeper(service):
    """Return the process that an operator would stop to stop the workers."""
    return service.workers[-1] if service.deployed else service.api


def restart(service, **settings):
    keeper(service).kill()
    (service.start_worker if service.deployed else service.start_api)(**settings)


def row(service, accepted):
    with service.database.read() as session:
        return session.get(JobRow, job_id(accepted))


def test_an_overrun_fails_with_its_cause_and_the_queue_moves_on(fragile):
    camera = fragile.camera(1)
    restart(fragile, job_time_limit_s=3)
    try:
        with held_match(fragile) as held:
            behind = fragile.submit(camera, pictures.query(1), method="plain")
            job = assert_ended_once(fragile, held.id, "failed")
            assert (job["attempts"], job["error"]["code"]) == (1, "time_limit_exceeded")
            assert_ended_once(fragile, behind)
    finally:
        restart(fragile)


def test_shutdown_hands_back_a_long_job_at_no_cost_to_it(fragile):
    with held_match(fragile) as held:
        stream = fragile.stream(held.id)
        next(stream)
        assert keeper(fragile).stop() == 0
        stream.close()
    job = row(fragile, held.id)
    assert (job.status, job.workers_lost) == ("queued", 0)
    restart(fragile)
    assert_ended_once(fragile, held.id)


def test_shutdown_lets_a_short_job_finish_and_starts_no_other(fragile):
    camera = fragile.camera(1)
    restart(fragile, shutdown_grace_s=40)
    with held_match(fragile) as held:
        queued = fragile.submit(camera, pictures.query(1))
        keeper(fragile).popen.terminate()
        fragile.wait_for_log(held.id, "worker stopping")
    assert keeper(fragile).popen.wait(60) == 0
    assert [row(fragile, job).status for job in (held.id, queued)] == ["succeeded", "queued"]
    restart(fragile)
    assert_ended_once(fragile, queued)


def test_a_worker_whose_processes_are_spawned_hands_its_job_back_too(fragile_deployed):
    """Celery spawns them on macOS, so they inherit no memory."""
    service = fragile_deployed
    spawning = (
        "import billiard, runpy; billiard.set_start_method('spawn'); runpy.run_module('app.cli', "
        "run_name='__main__')"
    )
    service.camera(1)
    keeper(service).kill()
    service.start_worker([sys.executable, "-c", spawning])
    try:
        with held_match(service) as held:
            assert "spawn_main" in " ".join(held.worker().cmdline())
            assert keeper(service).stop() == 0
        job = row(service, held.id)
        assert (job.status, job.workers_lost) == ("queued", 0)
    finally:
        restart(service)
    assert_ended_once(service, held.id)
