"""One device with several sensors, and several devices of one model."""

import secrets

import numpy as np
import pytest
from PIL import ExifTags, Image

from app.prnu.simulate import SimulatedCamera
from tests.support import pictures
from tests.support.service import problem

MAIN, WIDE = (6.3, 23), (2.2, 13)


def shot(sensor, number, model, lens=MAIN, shared=0):
    pixels = SimulatedCamera(pictures.SHAPE, sensor).photo(number, flat=True)
    pattern = shared * np.random.default_rng(5).standard_normal(pictures.SHAPE)[..., None]
    exif = Image.Exif()
    exif[ExifTags.Base.Model] = model
    details = exif.get_ifd(ExifTags.IFD.Exif)
    details[ExifTags.Base.FocalLength], details[ExifTags.Base.FocalLengthIn35mmFilm] = lens
    return pictures.encode((pixels + pattern).round().astype(np.uint8), exif=exif)


def shots(sensor, model, lens=MAIN, numbers=range(4), **more):
    return [(f"{sensor}-{n}.jpg", shot(sensor, n, model, lens, **more)) for n in numbers]


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


@pytest.fixture
def model():
    """A model that no other test's camera is of."""
    return f"Phone {secrets.token_hex(3)}"


def test_a_match_tries_every_lens(service, model):
    camera = service.new_camera()
    photos = [*shots(71, model), *shots(72, model, WIDE, range(3))]
    made = service.result(service.enrol(camera, photos))
    (wide,) = made["other_lenses"]
    assert "several_lenses" in codes(made) and "references_left_out" not in codes(made)
    assert (made["optics"]["focal_length_mm"], wide["optics"]["focal_length_mm"]) == (6.3, 2.2)

    # Its EXIF names the wrong lens, which may cost only time.
    query = shot(72, 9, model, MAIN)
    job = service.wait(service.submit(camera, query))
    result = job["result"]
    assert (result["verdict"], result["fingerprint_id"]) == ("match", wide["fingerprint_id"])
    assert result["parameters"]["lenses_tried"] == 2 and "several_lenses" in codes(result)
    ranked = service.wait(service.identify(query, camera_ids=[camera]))
    assert ranked["result"]["candidates"][0]["fingerprint_id"] == wide["fingerprint_id"]
    for each in (job, ranked):
        report = service.http.get(f"/v1/jobs/{each['id']}/report.json").raise_for_status().json()
        assert report["comparisons"][0]["fingerprint"]["id"] == wide["fingerprint_id"]

    named = service.result(service.submit(camera, query, fingerprint_id=made["fingerprint_id"]))
    assert (named["verdict"], named["parameters"]["lenses_tried"]) == ("no_match", 1)
    assert problem(service.submit(camera, photos[-1][1])) == (422, "query_is_reference")
    path = f"/v1/fingerprints/{wide['fingerprint_id']}/withdraw"
    service.http.post(path, json={"reason": "Another phone's."}).raise_for_status()
    assert service.result(service.submit(camera, query))["verdict"] == "no_match"
    assert [
        fault for fault in service.verify().faults if camera in fault or job["id"] in fault
    ] == []


def test_extending_adds_a_lens_and_keeps_the_others(service, model):
    camera = service.new_camera()
    made = service.result(service.enrol(camera, shots(73, model)))
    for photos in (shots(74, model, WIDE, range(3)), shots(73, model, numbers=[5])):
        made = service.result(service.enrol(camera, photos, extends=made["fingerprint_id"]))
        assert codes(made) == codes(made["other_lenses"][0]) == ["several_lenses"]
    for sensor in (73, 74):
        assert service.result(service.submit(camera, shot(sensor, 9, model)))["verdict"] == "match"


def test_other_cameras_of_the_model_are_scored_as_controls(service, model):
    own, twin, copy = (service.new_camera(label) for label in ("Own", "Twin", "The same again"))
    for camera, sensor in ((own, 75), (twin, 76), (copy, 75)):
        service.result(service.enrol(camera, shots(sensor, model)))
    result = service.result(service.submit(own, shot(75, 9, model)))
    (control,) = result["evidence"]["same_model"]
    assert (result["verdict"], control["camera_id"], control["camera_label"]) == (
        "match",
        twin,
        "Twin",
    )
    assert control["cpce"] < 12


def test_a_pattern_that_the_model_shares_gives_no_match_once_a_twin_is_held(embedded, model):
    own, twin, stranger = (
        embedded.new_camera(),
        embedded.new_camera(),
        shot(79, 0, model, shared=0.5),
    )
    embedded.result(embedded.enrol(own, shots(77, model, shared=0.5)))
    assert embedded.result(embedded.submit(own, stranger))["verdict"] == "match"
    embedded.result(embedded.enrol(twin, shots(78, model, shared=0.5)))
    result = embedded.result(embedded.submit(own, stranger))
    assert result["verdict"] == "no_match" and "same_model_control" in codes(result)


def test_one_device_enrolled_twice_is_no_control_once_the_serials_agree(embedded, model):
    first, second, query = embedded.new_camera(), embedded.new_camera(), shot(80, 20, model)
    for camera, numbers in ((first, range(4)), (second, range(4, 8))):
        embedded.result(embedded.enrol(camera, shots(80, model, numbers=numbers)))
    assert "same_model_control" in codes(embedded.result(embedded.submit(first, query)))
    for camera in (first, second):
        embedded.http.patch(f"/v1/cameras/{camera}", json={"serial": "A1"}).raise_for_status()
    result = embedded.result(embedded.submit(first, query))
    assert (result["verdict"], result["evidence"]["same_model"]) == ("match", [])
