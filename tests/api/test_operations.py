import json

import numpy as np
from prometheus_client.parser import text_string_to_metric_families

from tests.support import pictures
from tests.support.faults import workers_frozen
from tests.support.processes import wait_until


def scrape(service):
    families = text_string_to_metric_families(service.http.get("/v1/metrics").text)
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def test_readiness_counts_warm_workers(service):
    expected = 2 if service.deployed else 1
    wait_until(lambda: service.http.get("/readyz").json()["workers"] == expected, "all workers")
    assert service.http.get("/readyz").status_code == 200
    info = service.http.get("/v1/service").json()
    assert info["mode"] == ("deployed" if service.deployed else "embedded")
    limits = info["limits"]
    assert limits["max_megapixels"] >= 200
    assert limits["max_file_mb"] >= 500 and limits["max_references"] >= 500


def test_metrics_follow_the_queue_and_count_each_job_once(service):
    camera, black = service.camera(1), pictures.encode(np.zeros((600, 800), np.uint8))
    before = scrape(service)
    with workers_frozen(service):
        jobs = [service.submit(camera, image) for image in (pictures.query(1), black)]
        assert scrape(service)["annulus_jobs", "queued"] == 2
    for accepted in jobs:
        service.wait(accepted)
    scrape(service)
    after = scrape(service)

    def rise(*name):
        return after[name] - before.get(name, 0)

    assert after["annulus_jobs", "queued"] == 0
    assert rise("annulus_jobs_finished_total", "match", "succeeded") == 1
    assert rise("annulus_job_failures_total", "no_usable_signal") == 1
    assert rise("annulus_job_wait_seconds_count", "match") == 2
    assert rise("annulus_job_stage_seconds_count", "match", "search") == 1
    assert rise("annulus_http_requests_total", "create_match", "202") == 2


def test_one_request_id_follows_a_job_through_the_logs(service):
    headers = {"X-Request-ID": "from-the-case-tool"}
    accepted = service.submit(service.camera(1), pictures.query(1), headers=headers)
    assert accepted.headers["X-Request-ID"] == "from-the-case-tool"
    job_id = accepted.json()["id"]
    service.wait_for_log(job_id, "job done")

    lines = [json.loads(line) for line in service.logs().splitlines() if job_id in line]
    assert {line["message"] for line in lines} >= {"job accepted", "job started", "job done"}
    assert {(line["request_id"], line["job_id"]) for line in lines} == {
        ("from-the-case-tool", job_id)
    }
