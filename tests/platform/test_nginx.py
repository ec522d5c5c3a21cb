"""The nginx example of docs/operations.md, with only its ports and its certificate changed."""

import re
import ssl

import httpx
import pytest

from tests.support import pictures
from tests.support.faults import assert_ended_once, held_match
from tests.support.servers import Nginx, certificate
from tests.support.service import problem

MANUAL = (pictures.CHECKOUT / "docs" / "operations.md").read_text()
(EXAMPLE,) = re.findall(r"```nginx\n(.*?)```", MANUAL, re.DOTALL)


@pytest.fixture(scope="module")
def behind(start_module_service):
    return start_module_service(max_file_mb=4)


@pytest.fixture(scope="module")
def http(behind, tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificate")
    trusted = ssl.create_default_context(cafile=certificate(folder, "annulus")[0])
    site = EXAMPLE.replace("/etc/ssl", str(folder)).replace("http://127.0.0.1:8000", behind.url)
    with (
        Nginx(lambda port: site.replace("listen 443", f"listen 127.0.0.1:{port}")) as nginx,
        httpx.Client(
            base_url=f"https://127.0.0.1:{nginx.port}",
            headers={"Authorization": f"Bearer {behind.key}"},
            verify=trusted,
            timeout=60,
            # After an early refusal, nginx closes a connection that it had offered to keep.
            limits=httpx.Limits(max_keepalive_connections=0),
            trust_env=False,
        ) as client,
    ):
        yield client


@pytest.mark.parametrize(
    ("headers", "refusal"),
    [({"Authorization": "Bearer wrong"}, (401, "unauthorized")), ({}, (413, "file_too_large"))],
)
def test_a_refusal_sent_before_the_body_has_arrived_reaches_the_client(http, headers, refusal):
    upload = {"data": {"camera_id": "unused"}, "files": {"image": bytes(40 * 2**20)}}
    for _ in range(10):
        assert problem(http.post("/v1/matches", headers=headers, **upload)) == refusal


def test_an_upload_over_nginxs_default_limit_is_matched(behind, http):
    image = pictures.query(1) + bytes(2 * 2**20)
    accepted = http.post(
        "/v1/matches", data={"camera_id": behind.camera(1)}, files={"image": image}
    )
    assert behind.result(accepted)["verdict"] == "match"


def test_events_arrive_while_the_job_runs(behind, http):
    with held_match(behind) as held, http.stream("GET", f"/v1/jobs/{held.id}/events") as stream:
        assert any('"running"' in line for line in stream.iter_lines())
        assert behind.job(held.id)["status"] == "running"
    assert_ended_once(behind, held.id)


def test_a_client_cannot_choose_the_address_that_is_logged(behind, http):
    headers = {"X-Forwarded-For": "127.0.0.9", "X-Request-ID": "through-nginx"}
    http.post("/v1/cameras", json={"label": "A"}, headers=headers).raise_for_status()
    behind.wait_for_log("through-nginx", '"client": "127.0.0.1"')
