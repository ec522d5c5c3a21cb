"""What a case tool follows: the feed, its own ids, and webhooks to a receiver on loopback."""

import json
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest
from standardwebhooks import Webhook
from typer.testing import CliRunner

from annulus_client import AnnulusError, Client, verify_webhook
from app.cli.main import app
from tests.support import pictures
from tests.support.processes import wait_until
from tests.support.service import job_id, problem


def read(service, after, **more):
    return service.http.get("/v1/feed", params={"after": after, **more}).raise_for_status().json()


def the_end(service):
    return service.http.get("/v1/audit", params={"limit": 1}).json()["items"][0]["number"]


def upload(service, **fields):
    return job_id(service.send_photos("uploads", [("a.jpg", pictures.query(1))], **fields))


def test_the_cursor_skips_nothing_while_jobs_end_at_once(service):
    case, seen, cursor = uuid.uuid4().hex, [], the_end(service)

    def submit(number):
        job = upload(service, case_ref=case)
        if number % 3 == 0:
            service.http.post(f"/v1/jobs/{job}/cancel")
        return service.wait(job)

    with ThreadPoolExecutor(6) as pool:
        jobs = [pool.submit(submit, number) for number in range(24)]
        while True:
            over, page = all(job.done() for job in jobs), read(service, cursor, limit=3)
            seen, cursor = seen + page["items"], page["next_cursor"]
            if over and not page["items"]:
                break
    ended = sorted((job.result() for job in jobs), key=lambda job: job["finished_at"])
    assert [(each["id"], each["type"]) for each in seen if each["case_ref"] == case] == [
        (job["id"], f"job.{job['status']}") for job in ended
    ]
    beyond = service.http.get("/v1/feed", params={"after": 10**9})
    assert problem(beyond) == (422, "invalid_request")


def test_a_tools_id_follows_its_job_and_an_issued_report_is_in_the_feed(service):
    camera, case, own_id = service.camera(1), uuid.uuid4().hex, f"LIMS/{uuid.uuid4().hex} 'é'"
    start, photos = the_end(service), [("a.jpg", pictures.query(1))]
    sent = service.send_photos(
        "batches", photos, camera_ids=[camera], case_ref=case, external_id=own_id
    )
    job = service.wait(sent)
    draft = service.http.post("/v1/reports", json={"case_ref": case}).headers["Location"]
    service.http.post(f"{draft}/submit", json={}).raise_for_status()
    with service.client(service.new_key("examiner")["key"]) as reviewer:
        reviewer.post(f"{draft}/approve", json={}).raise_for_status()
    with Client(service.url, service.key) as client:
        assert [each.id for each in client.jobs(external_id=own_id)] == [job["id"]]
        entries = [each for each in client.feed(str(start)) if each.case_ref == case]
        again = client.rerun(job["result"]["rows"][0]["job_id"], external_id="second")
        assert client.wait(again).external_id == "second"
    assert [(each.type, each.kind, each.external_id, each.href) for each in entries] == [
        ("job.succeeded", "batch", own_id, f"/v1/jobs/{job['id']}"),
        ("report.issued", "report", None, draft),
    ]
    environment = {"ANNULUS_URL": service.url, "ANNULUS_KEY": service.key}
    assert own_id in CliRunner().invoke(app, ["feed", f"--after={start}"], env=environment).stdout


@pytest.mark.parametrize("mode", ["embedded", "deployed"])
def test_a_webhook_gets_each_entry_through_failures_and_a_restart(start_service, receiver, mode):
    service = start_service(mode, webhook_hosts=f"cases.example, {receiver.host}")
    service.wait(upload(service))
    with Client(service.url, service.key) as client:
        made = client.add_webhook(f"http://{receiver.host}/hook")
        receiver.answers += [307, 500]
        jobs = [service.wait(upload(service))["id"] for _ in range(2)]
        wait_until(lambda: next(client.webhooks()).failures == 2, "two failures")
        assert "500" in next(client.webhooks()).last_error
        service.api.kill()
        service.start_api()
        wait_until(lambda: len(receiver.heard) == 4, "the deliveries", seconds=90)
        assert client.remove_webhook(made.id).secret is None and not list(client.webhooks())
    assert {path for path, _, _ in receiver.heard} == {"/hook"}
    heard = [verify_webhook(made.secret, headers, body).id for _, headers, body in receiver.heard]
    assert heard == [jobs[0]] * 3 + [jobs[1]]
    _, headers, body = receiver.heard[-1]
    assert Webhook(made.secret).verify(body, headers) == json.loads(body)
    assert made.secret not in service.logs() + json.dumps(service.audit())
    assert not service.verify().faults


def test_a_delivery_that_was_changed_or_is_stale_is_refused():
    secret, body = "whsec_c2VjcmV0", '{"data": {}}'
    for age_s, sent, said in ((0, body + " ", "not signed"), (400, body, "too old")):
        at = datetime.fromtimestamp(int(time.time()) - age_s, UTC)
        headers = {
            "Webhook-Id": "m",
            "Webhook-Timestamp": str(int(at.timestamp())),
            "Webhook-Signature": Webhook(secret).sign("m", at, body),
        }
        with pytest.raises(AnnulusError, match=said):
            verify_webhook(secret, headers, sent.encode())


def test_only_the_allowed_hosts_can_be_set(start_service, receiver):
    service = start_service(webhook_hosts=receiver.host, workers=0)
    for url in (
        f"http://localhost:{receiver.server_port}/",
        f"http://{receiver.host}@cases.example/",
        f"http://cases.example#@{receiver.host}/",
        f"http://{receiver.host}0/",
        f"ftp://{receiver.host}/",
        "not an address\0",
    ):
        answer = service.http.post("/v1/webhooks", json={"url": url})
        assert problem(answer) == (422, "invalid_request"), url
    service.http.post("/v1/webhooks", json={"url": f"http://{receiver.host}/"}).raise_for_status()
    service.api.kill()
    service.start_api(webhook_hosts="cases.example")
    service.http.post(f"/v1/jobs/{upload(service)}/cancel").raise_for_status()
    error = wait_until(
        lambda: service.http.get("/v1/webhooks").json()["items"][0]["last_error"], "a try"
    )
    assert "may not be sent" in error and not receiver.heard
