"""Retries and resumption, against a loopback server that misbehaves to a script."""

import json
import threading
from dataclasses import dataclass, field
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, HTTPServer
from time import time

import pytest
from typer.testing import CliRunner

from annulus_client import AnnulusError, Client, Refused, ServiceUnreachable, UnknownResult
from app.cli.main import app

JOB = {
    **dict.fromkeys(["case_ref", "camera_id", "camera_label", "finished_at", "result", "error"]),
    "id": "job_1",
    "kind": "match",
    "status": "queued",
    "created_at": "2026-01-02T03:04:05Z",
    "files": [],
    "progress": {"stage": "queued", "done": 0, "total": 0, "cpce": None},
}
HANG_UP = b""


def answer(status, body, **headers):
    content = body if isinstance(body, bytes) else json.dumps(body).encode()
    headers = {"Content_Length": len(content), "Connection": "close", **headers}
    lines = "".join(f"{name.replace('_', '-')}: {value}\r\n" for name, value in headers.items())
    return f"HTTP/1.1 {status} X\r\n{lines}\r\n".encode() + content


def problem(status, code, **headers):
    return answer(status, {"code": code, "detail": f"Because of {code}."}, **headers)


def stream(text):
    return answer(200, text.encode(), Content_Type="text/event-stream")


@dataclass
class Script:
    url: str = ""
    answers: list = field(default_factory=list)
    requests: list = field(default_factory=list)
    waits: list = field(default_factory=list)

    def client(self, *answers, **options):
        self.answers += answers
        return Client(self.url, "k", on_retry=lambda _, wait: self.waits.append(wait), **options)

    def header(self, name):
        return [request.headers[name] for request in self.requests]


@pytest.fixture
def script():
    script = Script()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.body = self.rfile.read(int(self.headers["Content-Length"] or 0))
            script.requests.append(self)
            self.wfile.write(script.answers.pop(0))

        do_POST = do_GET

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        script.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield script
        server.shutdown()


@pytest.fixture
def photo(tmp_path):
    path = tmp_path / "photo.jpg"
    path.write_bytes(bytes(range(256)) * 1000)
    return path


def test_a_lost_answer_is_sent_again_whole_under_the_same_key(script, photo):
    progress = []
    with script.client(HANG_UP, answer(502, b"<html>"), answer(202, JOB), answer(202, JOB)) as api:
        assert api.match("cam", photo, on_upload=lambda *at: progress.append(at)).id == "job_1"
        api.match("cam", photo)
    *tries, next_call = script.header("Idempotency-Key")
    assert len(tries) == 3 and len(set(tries)) == 1 and next_call not in tries
    assert all(photo.read_bytes() in request.body for request in script.requests)
    assert max(progress) == progress[-1] == (256_000, 256_000)


def test_retry_after_sets_the_wait(script, photo):
    with script.client(problem(429, "queue_full", Retry_After=1), answer(202, JOB)) as api:
        api.match("cam", photo)
    assert script.waits == [1]


@pytest.mark.parametrize(
    "when", ["600", formatdate(time() + 86_400, usegmt=True)], ids=["s", "date"]
)
def test_a_wait_beyond_patience_is_raised_and_not_cut_short(script, when):
    busy = problem(503, "database_unavailable", Retry_After=when)
    with script.client(busy) as api, pytest.raises(Refused) as refused:
        api.job("job_1")
    assert (refused.value.code, refused.value.retry_after) == ("database_unavailable", when)
    assert len(script.requests) == 1


def test_a_refusal_is_final(script, photo):
    with script.client(problem(422, "empty_file")) as api, pytest.raises(Refused) as refused:
        api.match("cam", photo)
    assert (refused.value.status, refused.value.code) == (422, "empty_file")
    assert not script.waits


def test_a_camera_is_not_registered_twice_after_a_lost_answer(script):
    with script.client(problem(503, "busy"), HANG_UP) as api, pytest.raises(ServiceUnreachable):
        api.create_camera("Exhibit 1")
    assert len(script.requests) == 2


def test_the_stream_resumes_after_the_last_whole_event(script):
    answers = [
        stream('id: 0\nevent: status\ndata: {}\n\n: alive\n\nid: 1\nevent: annulus\ndata: {"cp'),
        problem(503, "database_unavailable"),
        stream('id: 1\nevent: annulus\ndata: {"cpce": 4}\n\n'),
        stream(f"id: 9\nevent: finished\ndata: {json.dumps(JOB)}\n\n"),
    ]
    with script.client(*answers) as api:
        assert [event.name for event in api.events("job_1")] == ["status", "annulus", "finished"]
    assert script.header("Last-Event-ID") == [None, "0", "0", "1"]


def test_a_stream_that_never_delivers_gives_up(script):
    with script.client(*[stream("")] * 9, patience=0.5) as api, pytest.raises(ServiceUnreachable):
        list(api.events("job_1"))


def test_a_download_cut_short_leaves_the_old_file_alone(script, tmp_path):
    report = tmp_path / "report.pdf"
    report.write_bytes(b"earlier")
    cut_short = answer(200, b"%PDF", Content_Length=100)
    with script.client(cut_short, patience=0) as api, pytest.raises(ServiceUnreachable):
        api.save_report("job_1", report)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"earlier"]
    with script.client(cut_short, answer(200, b"%PDF whole")) as api:
        assert api.save_report("job_1", report).read_bytes() == b"%PDF whole"


def test_lists_follow_their_cursor_and_keep_unknown_fields(script):
    first = {"items": [JOB], "next_cursor": "job_1"}
    last = {"items": [{**JOB, "novelty": 7}], "next_cursor": None}
    with script.client(answer(200, first), answer(200, last)) as api:
        _, newer = api.jobs(case_ref="2026/04 & 17")
    assert newer.model_dump()["novelty"] == 7
    assert script.requests[1].path.endswith("cursor=job_1&case_ref=2026%2F04+%26+17")


def test_more_files_than_descriptors_can_be_sent(script, photo):
    resource = pytest.importorskip("resource")
    photo.write_bytes(b"pixels")
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    with script.client(answer(202, JOB)) as api:
        resource.setrlimit(resource.RLIMIT_NOFILE, (256, limits[1]))
        try:
            api.enrol("cam", [photo] * 500)
        finally:
            resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert script.requests[0].body.count(b"pixels") == 500


def test_loopback_never_goes_through_a_proxy(script, monkeypatch):
    for name in ("http_proxy", "HTTP_PROXY"):
        monkeypatch.setenv(name, script.url)
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    with script.client(answer(200, JOB)) as api:
        api.job("job_1")
    assert script.requests[0].path == "/v1/jobs/job_1"  # A proxy is sent the whole URL.


@pytest.mark.parametrize(
    ("reply", "code", "words"),
    [
        (answer(200, b"<html>"), "unexpected_answer", "Check the address"),
        (answer(200, {"other": "service"}), "unexpected_answer", "Check the address"),
        (answer(308, b"", Location="/moved"), "http_308", "redirects to /moved"),
    ],
    ids=["page", "json", "redirect"],
)
def test_another_server_at_the_address_is_named_as_such(script, reply, code, words):
    with script.client(reply) as api, pytest.raises(AnnulusError, match=words) as error:
        api.whoami()
    assert error.value.code == code


@pytest.mark.parametrize(
    ("url", "key", "code"),
    [("127.0.0.1:8000", "k", "invalid_url"), ("http://127.0.0.1", "“k”", "invalid_key")],
)
def test_a_mistyped_address_or_key_is_refused_before_any_call(url, key, code):
    with pytest.raises(AnnulusError) as error:
        Client(url, key)
    assert error.value.code == code


FINISHED = {**JOB, "status": "succeeded", "finished_at": "2026-01-02T03:04:06Z"}
NEWER = {**FINISHED, "kind": "dating", "result": {"kind": "dating", "years": []}, "extra": 1}
NEWER_EVENTS = (
    'event: status\ndata: {"status": "paused"}\nid: 1\n\n'
    'event: pair\ndata: {"total": 3}\nid: 2\n\n'
    "event: remark\ndata: not JSON\nid: 3\n\n"
    f"event: finished\ndata: {json.dumps(NEWER)}\nid: 4\n\n"
)


def test_a_newer_services_kinds_statuses_fields_and_events_are_kept(script):
    paused, events = {**JOB, "kind": "dating", "status": "paused"}, []
    with script.client(answer(200, paused), stream(NEWER_EVENTS)) as client:
        job = client.wait(client.job("job_1"), events.append)
        assert isinstance(client.result(job), UnknownResult)
    assert job.model_dump(mode="json").items() >= NEWER.items()
    assert [event.name for event in events] == ["status", "pair", "remark", "finished"]


def test_a_newer_ending_is_a_failure_and_a_broken_match_is_no_new_kind(script):
    broken = {**FINISHED, "result": {"kind": "match"}}
    with script.client(
        answer(200, FINISHED | {"status": "expired"}), answer(200, broken)
    ) as client:
        for code in ("expired", "unexpected_answer"):
            with pytest.raises(AnnulusError) as raised:
                client.result(client.job("job_1"))
            assert raised.value.code == code


def test_the_commands_read_a_newer_service(script):
    def annulus(*arguments, answers):
        script.answers += [answer(200, {"name": "k", "role": "auditor"}), *answers]
        options = ["--url", script.url, "--key", "k"]
        return CliRunner().invoke(app, [*arguments, *options], catch_exceptions=False)

    failed = FINISHED | {"status": "failed", "error": {"code": "novel", "detail": "New."}}
    page = {"items": [NEWER, failed, JOB | {"status": "paused"}], "next_cursor": None}
    listed = annulus("jobs", answers=[answer(200, page)])
    assert listed.exit_code == 0
    assert all(word in listed.stdout for word in ("dating", "failed: novel", "paused"))
    shown = annulus("show", "job_1", answers=[answer(200, JOB), stream(NEWER_EVENTS)])
    assert shown.exit_code == 1 and "cannot read that kind" in shown.stdout
