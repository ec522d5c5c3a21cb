"""Overlays, filters and copies, through the service. All simulated."""

import io

import numpy as np
import pytest
from PIL import Image

from tests.features.reports import reading
from tests.features.test_groupings import changed, names
from tests.prnu import marks
from tests.support import pictures


def marked(images, mark):
    return [(name, changed(image, mark)) for name, image in images]


def report(service, job):
    return " ".join(
        reading.text(service.http.get(f"/v1/jobs/{job['id']}/report.pdf").content).split()
    )


def test_an_enrolments_mask_is_stored_and_shown_with_each_match(service):
    camera = service.new_camera("Stamped")
    made = service.result(service.enrol(camera, marked(pictures.references(21), marks.stamp)))
    stored = service.http.get(f"/v1/fingerprints/{made['fingerprint_id']}").json()
    assert stored["overlay"] == made["overlay"] and "#" in "".join(made["overlay"]["rows"])
    service.camera(22)  # An enrolment empties the worker's memory of fingerprints.
    true, stranger = (changed(pictures.query(each, 0, None), marks.stamp) for each in (21, 22))
    job = service.wait(service.submit(camera, true))
    assert job["result"]["outcome"] == "match" and job["result"]["overlay"]["share"] > 0.03
    assert "A shared overlay was masked" in report(service, job)
    assert service.result(service.submit(camera, stranger))["outcome"] == "no_match"


@pytest.mark.parametrize("mark", marks.OVERLAYS)
@pytest.mark.parametrize("flat", [False, True])
def test_photos_with_one_overlay_are_grouped_by_camera(embedded, mark, flat):
    images = pictures.collection((1, 2, 3), 3)
    if flat:
        images = [
            (f"{s}-{name}", image) for s in (1, 2, 3) for name, image in pictures.references(s)
        ]
    result = embedded.result(embedded.send_photos("groupings", marked(images, mark)))
    assert names(result) == [sorted(n for n, _ in images if n.startswith(s)) for s in "123"]
    assert [each["code"] for each in result["warnings"]] == ["shared_overlay"]


def test_a_fingerprint_of_filtered_photos_says_so_and_gives_no_verdict(embedded):
    def grain(pixels):
        return marks.grain(pixels, 4)

    camera = embedded.new_camera("Filtered")
    made = embedded.result(embedded.enrol(camera, marked(pictures.references(23), grain)))
    assert made["quality"]["filtered"] and made["warnings"][0]["code"] == "stronger_than_a_sensor"
    embedded.camera(24)  # An enrolment empties the worker's memory of fingerprints.
    job = embedded.wait(embedded.submit(camera, pictures.query(24, 0, None)))
    warned = [each["code"] for each in job["result"]["warnings"]]
    assert job["result"]["outcome"] == "inconclusive"
    assert warned.count("stronger_than_a_sensor") == 1
    assert "The references share a grain" in report(embedded, job)


@pytest.mark.parametrize("mode", ["embedded", "deployed"])
def test_strangers_with_one_filter_are_not_declared_one_sensor(start_service, mode):
    service = start_service(mode)

    def enrolled(sensor, levels):
        images = marked(pictures.references(sensor), lambda pixels: marks.grain(pixels, levels))
        return service.result(service.enrol(service.new_camera(), images))

    made = [enrolled(*each) for each in ((1, 4), (2, 1), (3, 4), (4, 1))]
    assert [each["quality"]["filtered"] for each in made] == [True, False, True, False]
    # Grain too faint to find still makes two fingerprints agree, and the warning allows for it.
    assert [each["same_sensor_as"] for each in made] == [[], [], [], [made[1]["camera_id"]]]
    (warning,) = (each for each in made[3]["warnings"] if each["code"] == "already_enrolled")
    assert "not a verdict" in warning["finding"] and "filter" in warning["finding"]


def test_a_filters_grain_merges_no_groups(embedded):
    clean = pictures.collection((1, 2), 3)
    grainy = marked(
        [(f"{s}-grainy", pictures.query(s, 8, None)) for s in (3, 4, 5, 6)], marks.grain
    )
    result = embedded.result(embedded.send_photos("groupings", clean + grainy))
    assert names(result) == [sorted(n for n, _ in clean if n.startswith(s)) for s in "12"]
    assert ["stronger_than_a_sensor" in e["warning_codes"] for e in result["ungrouped"]] == [
        True
    ] * 4


def test_a_mirrored_photo_joins_its_group(embedded):
    selfie = marked([("2-selfie", pictures.query(2, 8, None))], np.fliplr)
    images = pictures.collection((1, 2, 3, 4), 2) + selfie
    assert names(embedded.result(embedded.send_photos("groupings", images)))[1] == [
        "2-0.jpg",
        "2-1.jpg",
        "2-selfie",
    ]


def test_a_copy_is_scored_without_its_reference_until_the_references_are_purged(service):
    references = [("same name.jpg", pictures.unique(each)) for _, each in pictures.references(23)]
    camera = service.new_camera("Copied")
    enrolment = service.wait(service.enrol(camera, references))
    copy = pictures.encode(np.asarray(Image.open(io.BytesIO(references[2][1])).resize((640, 480))))
    result = service.result(service.submit(camera, copy))
    assert result["outcome"] == "match"
    assert result["references_left_out"] == [
        {"filename": "same name.jpg", "sha256": enrolment["files"][2]["sha256"]}
    ]
    purge = service.http.post(f"/v1/jobs/{enrolment['id']}/purge", json={"reason": "A test"})
    purge.raise_for_status()
    job = service.wait(service.submit(camera, copy))
    assert (job["result"]["outcome"], job["result"]["references_left_out"]) == ("inconclusive", [])
    assert "cannot be trusted" in report(service, job)
