import hashlib

import numpy as np

from tests.support import pictures
from tests.support.service import problem


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def test_every_file_is_accounted_for_and_bad_ones_cost_nothing(service):
    good = pictures.references(11)
    images = [
        ("notes.txt", b"taken on the 4th"),
        *good,
        ("empty.jpg", b""),
        ("cut.jpg", pictures.references(11, 5)[4][1][:40_000]),
        ("again.jpg", good[0][1]),
        ("stray.jpg", pictures.references(2)[0][1]),
    ]
    camera = service.new_camera()
    result = service.result(service.enrol(camera, images))

    rows = result["images"]
    assert [(row["filename"], row["sha256"]) for row in rows] == [
        (name, hashlib.sha256(data).hexdigest()) for name, data in images
    ]
    assert [row["filename"] for row in rows if row["used"]] == [name for name, _ in good]
    left_out = [row for row in rows if not row["used"]]
    expected = ["unsupported_format", "empty_file", "truncated_image", "duplicate"]
    assert [row["code"] for row in left_out[:4]] == expected
    assert all(row["reason"] for row in left_out)
    assert result["quality"]["references_used"] == 4
    assert "references_left_out" in codes(result)

    shown = service.http.get(f"/v1/cameras/{camera}").json()["fingerprint"]
    assert (shown["id"], shown["width"], shown["height"]) == (result["fingerprint_id"], 800, 600)
    assert service.http.get(f"/v1/fingerprints/{shown['id']}").json()["images"] == rows


def test_with_no_usable_file_each_is_named(embedded):
    camera = embedded.new_camera()
    refused = embedded.enrol(camera, [("a.txt", b"text"), ("b.jpg", b"")])
    assert problem(refused) == (422, "no_usable_references")
    assert "a.txt: " in refused.json()["detail"] and "b.jpg: " in refused.json()["detail"]

    black = pictures.encode(np.zeros((600, 800, 3), np.uint8))
    error = embedded.wait(embedded.enrol(camera, [("black.jpg", black), ("b.jpg", b"")]))["error"]
    assert error["code"] == "no_usable_references"
    assert "black.jpg: " in error["detail"] and "b.jpg: " in error["detail"]
    assert embedded.http.get(f"/v1/cameras/{camera}").json()["fingerprint"] is None


def test_a_sensor_that_is_already_enrolled_is_pointed_out(service):
    photos, first = pictures.references(120, 8), service.new_camera("The first")
    fresh = service.result(service.enrol(first, photos[:4]))
    assert (fresh["same_sensor_as"], "already_enrolled" in codes(fresh)) == ([], False)

    again = service.result(service.enrol(service.new_camera(), photos[4:]))
    assert again["same_sensor_as"] == [first]
    assert any("The first" in warning["message"] for warning in again["warnings"])


def test_more_references_make_a_new_fingerprint_and_leave_the_old(embedded):
    photos, camera = pictures.references(13, 7), embedded.new_camera()
    old = embedded.result(embedded.enrol(camera, photos[:4]))["fingerprint_id"]
    before = embedded.result(embedded.submit(camera, pictures.query(13)))

    assert "fewer_references" in codes(embedded.result(embedded.enrol(camera, photos[4:])))
    extended = embedded.result(embedded.enrol(camera, photos[4:], extends=old))
    assert extended["quality"]["references_used"] == 7
    listed = embedded.http.get(f"/v1/cameras/{camera}/fingerprints").json()["items"]
    assert [each["id"] for each in listed[::2]] == [extended["fingerprint_id"], old]

    newest = embedded.result(embedded.submit(camera, pictures.query(13)))
    pinned = embedded.result(embedded.submit(camera, pictures.query(13), fingerprint_id=old))
    assert newest["fingerprint_id"] == extended["fingerprint_id"]
    assert newest["cpce"] > pinned["cpce"] == before["cpce"]

    mistaken = embedded.result(embedded.enrol(camera, pictures.references(14)))
    assert "unlike_earlier_fingerprint" in codes(mistaken)


def test_a_match_repeats_that_its_references_could_not_be_confirmed(embedded):
    camera, mixed = embedded.new_camera(), [pictures.references(sensor)[0] for sensor in (1, 2)]
    assert "unconfirmed_references" in codes(embedded.result(embedded.enrol(camera, mixed)))
    result = embedded.result(embedded.submit(camera, pictures.query(2)))
    assert result["verdict"] == "match" and "unconfirmed_references" in codes(result)
