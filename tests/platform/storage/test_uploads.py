"""Uploads against a service with small limits and no worker, so that jobs stay queued."""

import hashlib
import os

import numpy as np
import psutil
import pytest

from app.platform.storage.part_names import part_names
from tests.support import pictures
from tests.support.processes import wait_until
from tests.support.raw_http import END, MULTIPART, begun, part_header, refusal, send_chunk
from tests.support.service import job_id, problem

MEGABYTE = 2**20


@pytest.fixture(scope="module")
def limited(start_module_service):
    limits = {"max_file_mb": 2, "max_references": 3, "max_megapixels": 1, "max_queued_jobs": 2}
    return start_module_service(workers=0, upload_timeout_s=2, **limits)


@pytest.fixture
def path(limited):
    """An enrolment route. Afterwards, nothing may be half stored."""
    yield f"/v1/cameras/{limited.new_camera()}/fingerprints"
    wait_until(lambda: not incoming(limited), "the incoming folder to empty", seconds=10)
    found = limited.verify()
    assert found.faults == found.notes == []
    for job in limited.http.get("/v1/jobs?status=queued").json()["items"]:
        limited.http.post(f"/v1/jobs/{job['id']}/cancel")


def incoming(service):
    return list((service.data_dir / "incoming").iterdir())


def photo():
    return "a.jpg", pictures.unique(pictures.query(1))


def test_a_file_is_stored_once_under_its_hash(limited, path):
    name, data = photo()
    job_id(limited.http.post(path, files=[("images", (name, data)), ("images", ("b.jpg", data))]))
    assert limited.stored_file(hashlib.sha256(data).hexdigest()).read_bytes() == data


@pytest.mark.parametrize(
    ("sent", "kept"),
    [
        ("Beweisstück №7 (копия) 📷.JPG".encode(), "Beweisstück №7 (копия) 📷.JPG"),
        (b"../../outside.jpg", "../../outside.jpg"),
        (b"a; b %22c%22 100%.jpg", 'a; b "c" 100%.jpg'),
        (b"caf\xe9.jpg", "caf\\xe9.jpg"),
        (b"", ""),
        pytest.param(b"x" * 5000, "x" * 5000, id="long"),
    ],
)
def test_any_file_name_is_kept_as_text(service, sent, kept):
    body = part_header("camera_id") + service.camera(1).encode()
    body += part_header("image", sent) + pictures.query(1) + END
    accepted = service.http.post("/v1/matches", content=body, headers=MULTIPART)
    assert service.result(accepted)["query"]["filename"] == kept


@pytest.mark.parametrize(
    ("parameters", "kept"),
    [
        (b"filename=\"=?utf-8?B?w7xiZXIuanBn?=\"; filename*=utf-8''%C3%BCber.jpg", "über.jpg"),
        (b'filename="=?utf-8?B?w7xiZXIuanBn?="', "über.jpg"),
        (b'filename="=?UTF-8?q?=C3=BC?= =?UTF-8?q?ber_1.jpg?="', "über 1.jpg"),
        (b"filename*=UTF-8'de'%C3%BCber%2522.jpg", "über%22.jpg"),
        (b"filename*=iso-8859-1''%FCber.jpg; filename=uber.jpg", "über.jpg"),
        (b"filename*=utf-8''a%00b", "a\\x00b"),
        (b"filename=plain.jpg; filename*=nothing''%FC", "plain.jpg"),
        (b"filename*=utf-8''%FC", "utf-8''%FC"),
        (b'filename="=?utf-8?B?/w==?="', "=?utf-8?B?/w==?="),
        (b'filename="=?utf-7?Q?+2AA-?="', "=?utf-7?Q?+2AA-?="),
        (b'filename="a =?utf-8?B?w7w=?=.jpg"', "a =?utf-8?B?w7w=?=.jpg"),
        (b"filename=\"a; filename*=utf-8''b.jpg\"", "a; filename*=utf-8''b.jpg"),
    ],
)
def test_encoded_names_are_decoded_and_others_left_alone(parameters, kept):
    assert part_names(b"form-data; name=image; " + parameters) == ("image", kept)


def test_a_name_from_dotnet_is_sealed_as_its_owner_wrote_it(limited, path):
    named = b"; filename=\"=?utf-8?B?w7xiZXIuanBn?=\"; filename*=utf-8''%C3%BCber.jpg\r\n\r\n"
    body = part_header("images").rstrip().replace(b'"', b"") + named + photo()[1] + END
    (entry,) = limited.audit(
        subject=job_id(limited.http.post(path, content=body, headers=MULTIPART))
    )
    assert entry["details"]["files"][0]["filename"] == "über.jpg"


def test_a_file_over_the_limit_is_hashed_and_not_stored_among_others(limited, path):
    video = bytes(3 * MEGABYTE)
    files = [("images", ("clip.mp4", video)), ("images", photo())]
    listed, _ = limited.http.post(path, files=files).json()["files"]
    assert (listed["sha256"], listed["size_bytes"]) == (
        hashlib.sha256(video).hexdigest(),
        len(video),
    )
    assert not limited.stored_file(listed["sha256"]).exists()
    assert problem(limited.http.post(path, files=files[:1])) == (413, "file_too_large")


def test_a_body_may_arrive_a_few_bytes_at_a_time(limited, path):
    name, data = photo()
    body = part_header("images", name.encode()) + data + END
    pieces = (body[start : start + 37] for start in range(0, len(body), 37))
    (file,) = limited.http.post(path, content=pieces, headers=MULTIPART).json()["files"]
    assert file["sha256"] == hashlib.sha256(data).hexdigest()


def test_a_declared_size_over_the_limit_is_refused_before_the_body(limited):
    with begun(limited, "/v1/matches", limited.key, length=10 * MEGABYTE) as connection:
        assert refusal(connection) == (413, "file_too_large")


@pytest.mark.parametrize(
    ("opening", "code"),
    [
        (part_header("file", b"big.npy"), "file_too_large"),
        (part_header("case_ref"), "body_too_large"),
    ],
)
def test_a_chunked_body_is_refused_as_it_passes_the_limit(limited, path, opening, code):
    with begun(limited, f"{path}/import", limited.key) as connection:
        send_chunk(connection, opening + bytes(4 * MEGABYTE))
        assert refusal(connection) == (413, code)


def test_too_many_files_or_pixels_are_refused(limited, path):
    many = limited.http.post(path, files=[("images", photo()) for _ in range(4)])
    assert problem(many) == (413, "too_many_files")
    large = pictures.encode(np.zeros((1100, 1000), np.uint8), "PNG")
    assert problem(limited.http.post(path, files={"images": large})) == (413, "image_too_large")


def test_a_mistaken_form_says_what_to_send(limited, path):
    assert problem(limited.http.post(path, json={})) == (415, "unsupported_media_type")
    misnamed = limited.http.post(path, files={"photo": photo()})
    assert problem(misnamed) == (422, "invalid_request")
    assert "`images`" in misnamed.json()["detail"]
    path_only = limited.http.post(path, files={"images": (None, "wall.jpg")})
    assert "images=@FILE" in path_only.json()["detail"]
    for body in (b"not multipart", part_header("images", b"a.jpg") + photo()[1]):
        answer = limited.http.post(path, content=body, headers=MULTIPART)
        assert problem(answer) == (400, "malformed_request")


def test_a_dropped_upload_leaves_nothing(limited, path):
    with begun(limited, path, limited.key) as connection:
        send_chunk(connection, part_header("images", b"a.jpg") + bytes(MEGABYTE + 1))
        wait_until(lambda: incoming(limited), "the upload to reach the disk")


def test_a_stalled_upload_is_given_up(limited, path):
    with begun(limited, path, limited.key) as connection:
        send_chunk(connection, part_header("images", b"a.jpg") + bytes(MEGABYTE + 1))
        assert refusal(connection) == (408, "upload_timeout")


def test_a_disk_that_fills_during_an_upload_leaves_nothing(limited, path):
    """The kernel's cap on a file's size fails the write part way, as a full disk does."""
    api = psutil.Process(limited.api.pid)
    before = api.rlimit(psutil.RLIMIT_FSIZE)
    api.rlimit(psutil.RLIMIT_FSIZE, (MEGABYTE, before[1]))
    try:
        answer = limited.http.post(path, files={"images": photo()[1] + bytes(MEGABYTE)})
    finally:
        api.rlimit(psutil.RLIMIT_FSIZE, before)
    assert problem(answer) == (507, "storage_full")


def test_a_full_queue_refuses_new_jobs_but_not_repeats(limited, path):
    files, headers = {"images": photo()}, {"Idempotency-Key": "the first"}
    first = job_id(limited.http.post(path, files=files, headers=headers))
    job_id(limited.http.post(path, files=files))

    refused = limited.http.post(path, files={"images": photo()})
    assert problem(refused) == (429, "queue_full")
    assert int(refused.headers["Retry-After"]) > 0
    assert job_id(limited.http.post(path, files=files, headers=headers)) == first
    limited.http.post(f"/v1/jobs/{first}/cancel")
    job_id(limited.http.post(path, files=files))


def test_an_upload_cut_off_by_a_crash_is_cleared_and_the_reserve_is_kept(limited, path):
    with begun(limited, path, limited.key) as connection:
        send_chunk(connection, part_header("images", b"a.jpg") + bytes(MEGABYTE + 1))
        (folder,) = wait_until(lambda: incoming(limited), "the upload to reach the disk")
        limited.api.kill()
    for each in (*folder.iterdir(), folder):
        os.utime(each, (0, 0))

    limited.start_api(min_free_disk_mb=10**12)
    try:
        assert problem(limited.http.post(path, files={"images": photo()})) == (507, "storage_full")
        assert limited.http.get("/readyz").json()["storage"] is False
    finally:
        limited.api.kill()
        limited.start_api()
