import hashlib
import io
from dataclasses import fields

import numpy as np
import pytest
from PIL import Image

from app.features.matches.schemas import MatchResult
from app.prnu import results
from app.prnu.simulate import Lens
from tests.support import pictures
from tests.support.service import problem


def test_a_corrected_photo_matches_and_gives_back_its_correction(service):
    image = pictures.query(1)
    accepted = service.submit(service.camera(1), image, "exhibit.jpg", case_ref="2026/0417")
    assert accepted.headers["Location"] == f"/v1/jobs/{accepted.json()['id']}"
    job = service.wait(accepted)
    result = job["result"]

    assert (result["verdict"], result["profile_meaningful"]) == ("match", True)
    assert result["cpce"] > result["threshold"]
    rows = [row for row in result["alpha_profile"] if row["query_radius_px"] < 400]
    radii = np.array([row["query_radius_px"] for row in rows])
    truth = Lens(alpha=pictures.ALPHA).reference_radius(radii, pictures.SHAPE)
    assert len(rows) >= 2
    assert np.abs([row["reference_radius_px"] for row in rows] - truth).max() < 1
    assert result["query"]["sha256"] == hashlib.sha256(image).hexdigest()
    assert (result["query"]["filename"], result["query"]["format"]) == ("exhibit.jpg", "JPEG")
    assert (job["case_ref"], job["submitted_by"]) == ("2026/0417", "admin")
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert job["progress"]["annuli_done"] == job["progress"]["annuli_total"] > 0


def test_a_stranger_does_not_match(service):
    result = service.result(service.submit(service.camera(1), pictures.query(2)))
    assert (result["verdict"], result["profile_meaningful"]) == ("no_match", False)


def test_the_result_schema_holds_all_that_the_matcher_reports():
    assert {field.name for field in fields(results.MatchResult)} <= set(MatchResult.model_fields)


@pytest.mark.parametrize(
    ("form", "recorded"),
    [
        ({"method": "adaptive", "variant": "dir", "model": "linear"}, ["variant", "model"]),
        ({"method": "single_alpha", "downsample": "true"}, ["downsample"]),
        ({"method": "auto", "search": "thorough"}, ["search"]),
        ({"method": "plain"}, []),
        ({"method": "linear_pattern"}, []),
    ],
)
def test_the_chosen_options_reach_the_matcher(embedded, form, recorded):
    result = embedded.result(embedded.submit(embedded.camera(1), pictures.query(1), **form))
    assert result["method"] == form["method"]
    for name in recorded:
        assert str(result["parameters"][name]).lower() == form[name]


@pytest.mark.parametrize(
    ("form", "code", "named"),
    [
        ({"variant": "inv"}, "conflicting_options", "method=adaptive"),
        ({"method": "plain", "model": "linear"}, "conflicting_options", "`model`"),
        ({"method": "adaptive", "downsample": "true"}, "conflicting_options", "single_alpha"),
        ({"method": "plain", "search": "thorough"}, "conflicting_options", "method=auto"),
        ({"method": "magic"}, "invalid_request", "'adaptive'"),
        ({"serach": "thorough"}, "invalid_request", "`serach`"),
        ({"method": ["auto", "plain"]}, "invalid_request", "twice"),
        ({"case_ref": "a\0b"}, "invalid_request", "control characters"),
    ],
)
def test_senseless_fields_are_refused_by_name(embedded, form, code, named):
    answer = embedded.submit(embedded.camera(1), pictures.query(1), **form)
    assert problem(answer) == (422, code)
    assert named in answer.json()["detail"]


def test_fields_left_blank_count_as_left_out(embedded):
    accepted = embedded.submit(embedded.camera(1), pictures.query(1), variant="", case_ref=" ")
    assert embedded.wait(accepted)["case_ref"] is None


def test_the_camera_must_exist_and_have_that_fingerprint(service):
    image = pictures.query(1)
    other = service.http.get(f"/v1/cameras/{service.camera(2)}").json()["fingerprint"]["id"]
    assert problem(service.submit("nonsense", image)) == (404, "camera_not_found")
    assert problem(service.submit(service.new_camera(), image)) == (409, "no_fingerprint")
    mixed_up = service.submit(service.camera(1), image, fingerprint_id=other)
    assert problem(mixed_up) == (422, "conflicting_options")


def test_a_reference_is_refused_as_the_query_by_file_and_by_pixels(service):
    name, jpeg = pictures.references(1)[2]
    same_file = service.submit(service.camera(1), jpeg)
    assert problem(same_file) == (422, "query_is_reference")
    assert name in same_file.json()["detail"]

    png = pictures.encode(np.asarray(Image.open(io.BytesIO(jpeg))), "PNG")
    error = service.wait(service.submit(service.camera(1), png))["error"]
    assert error["code"] == "query_is_reference"
    assert name in error["detail"]


@pytest.mark.parametrize(
    ("make", "code"),
    [
        (lambda: b"", "empty_file"),
        (lambda: b"exhibit 7: see attached", "unsupported_format"),
        (lambda: pictures.encode(np.zeros((90, 120, 3), np.uint8)), "image_too_small"),
        (lambda: pictures.query(1)[:30_000], "truncated_image"),
        (lambda: pictures.encode(np.zeros((600, 800, 3), np.uint8), "PNG"), "no_usable_signal"),
    ],
)
def test_an_unusable_file_gets_its_code_and_its_name(embedded, make, code):
    answer = embedded.submit(embedded.camera(1), make(), "item 7.jpg")
    error = embedded.wait(answer)["error"] if answer.status_code == 202 else answer.json()
    assert error["code"] == code
    assert error["detail"].startswith("item 7.jpg: ")


def test_a_file_of_several_pictures_is_flagged(embedded):
    page, file = Image.open(io.BytesIO(pictures.query(1))), io.BytesIO()
    page.save(file, "TIFF", save_all=True, append_images=[page.rotate(180)])
    result = embedded.result(embedded.submit(embedded.camera(1), file.getvalue()))
    assert "several_frames" in [warning["code"] for warning in result["warnings"]]


def test_a_job_runs_with_the_settings_it_was_accepted_under(fragile_embedded):
    service, camera = fragile_embedded, fragile_embedded.camera(1)
    service.api.stop()
    service.start_api(workers=0, false_match_rate=1e-3, tracker_annulus_width_px=32)
    accepted = service.submit(camera, pictures.query(1))
    service.api.stop()
    service.start_api()

    result = service.result(accepted)
    assert result["false_match_rate"]["rate"] == 1e-3
    assert result["parameters"]["annulus_width_px"] == 32
