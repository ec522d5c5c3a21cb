"""Clips through the running service, from an enrolment to a report."""

from functools import cache

import numpy as np
import pytest
from PIL import Image

from tests.features.reports import reading
from tests.support import pictures
from tests.support.clips import SHAPE, encoded, frames, sensor, sound, stabilised
from tests.support.packing import zipped
from tests.support.service import job_id, problem


def codes(result):
    return {each["code"] for each in result["warnings"]}


@cache
def reference_clip(first):
    """On some processors x264 does not give the same bytes twice."""
    return encoded(frames(31, first=first))


@pytest.fixture(scope="module")
def phone(embedded):
    """A roll with stills, two of its own clips, and a friend's."""
    camera = embedded.new_camera("A phone that films")
    files = {f"DCIM/{at}.jpg": pictures.encode(sensor(31).photo(at, flat=True)) for at in range(4)}
    files |= {f"DCIM/{at}.mp4": reference_clip(at) for at in (10, 20)}
    files["DCIM/friend.mp4"] = encoded(frames(32, first=30))
    return embedded.result(embedded.enrol(camera, [("roll.zip", zipped(files))]))


def test_a_rolls_clips_enrol_beside_its_stills(phone):
    (video,) = phone["other_lenses"]
    assert (phone["quality"]["frames_used"], video["quality"]["references_used"]) == (None, 2)
    assert video["images"][-1]["code"] == "not_this_device"
    assert codes(phone) | codes(video) == {"references_left_out"}


def test_a_clip_is_matched_streamed_and_reported(embedded, phone):
    shaken = stabilised([*frames(31, 16, first=40), *frames(32, 16)], (320, 432), zoom=1)[0]
    accepted = embedded.submit(phone["camera_id"], encoded(shaken), "cut.mp4")
    result = embedded.result(accepted)
    assert (result["outcome"], result["video"]["stabilised"]) == ("partial_match", True)
    assert (result["query"]["format"], result["parameters"]["lenses_tried"]) == ("MP4", 2)
    assert "stretch" in {event["event"] for event in embedded.stream(accepted)}
    route = f"/v1/jobs/{job_id(accepted)}"
    assert embedded.http.get(f"{route}/thumbnail").headers["content-type"] == "image/jpeg"
    text = reading.text(embedded.http.get(f"{route}/report.pdf").raise_for_status().content)
    for said in (
        "is missing from 0.5 to 1.0 s",
        "stabiliser’s path",
        "whole real clips",
        "few devices",
    ):
        assert said in text
    assert "calibration has since been replaced" not in text and "annuli" not in text


def test_a_photo_is_not_tried_against_the_clips(embedded, phone):
    result = embedded.result(
        embedded.submit(phone["camera_id"], pictures.encode(sensor(31).photo(9)))
    )
    assert (result["verdict"], result["video"]) == ("match", None)
    assert result["parameters"]["lenses_tried"] == 1


def test_a_clip_is_an_exhibit_of_every_kind_of_search(embedded, phone):
    clip, cameras = (
        encoded(frames(31, 8, first=50), "mov"),
        [phone["camera_id"], embedded.camera(1)],
    )
    best = embedded.result(embedded.identify(clip, camera_ids=cameras))["candidates"][0]
    assert (best["camera_id"], best["verdict"]) == (phone["camera_id"], "match")
    cut = encoded(frames(31, 24, first=60))
    files = [("a.mov", clip), ("cut.mp4", cut[: len(cut) // 2]), ("voice.mp4", sound())]
    rows = embedded.result(embedded.send_photos("batches", files, camera_ids=cameras[:1]))["rows"]
    assert [row["verdict"] for row in rows] == ["match", "match", None]
    assert "partial_clip" in codes(rows[1]) and rows[2]["error"]["code"] == "unsupported_format"
    pair = embedded.send_photos("comparisons", [files[0], ("b.mp4", cut)])
    assert embedded.result(pair)["verdict"] == "match"
    assert "two exhibits match" in embedded.job(pair)["summary"]["headline"]
    embedded.http.get(f"/v1/jobs/{job_id(pair)}/report.pdf").raise_for_status()


def test_a_motion_photos_clip_is_examined_on_request(embedded, phone):
    still = pictures.encode(np.asarray(Image.fromarray(sensor(33).photo(1)).resize((800, 600))))
    motion = still + encoded(frames(31, 8, first=70))
    as_a_still = embedded.submit(phone["camera_id"], motion)
    assert embedded.result(as_a_still)["verdict"] == "no_match"
    again = embedded.http.post(f"/v1/jobs/{job_id(as_a_still)}/rerun", json={"motion_clip": True})
    result = embedded.result(again)
    assert (result["verdict"], result["video"]["from_motion_photo"]) == ("match", True)
    assert (result["query"]["height"], result["query"]["width"]) == SHAPE
    plain = embedded.result(embedded.submit(phone["camera_id"], still, motion_clip=True))
    assert "no_motion_clip" in codes(plain)


def test_what_cannot_be_given_a_verdict_is_refused(embedded, phone):
    camera, clip = phone["camera_id"], encoded(frames(31, 4, first=80))
    assert problem(embedded.submit(camera, sound())) == (415, "unsupported_format")
    assert problem(embedded.submit(camera, reference_clip(10))) == (422, "query_is_reference")
    for accepted in (
        embedded.submit(camera, clip, method="plain"),
        embedded.identify(clip, camera_ids=[camera, embedded.camera(1)], shortlist=1),
    ):
        assert embedded.wait(accepted)["error"]["code"] == "uncalibrated"
