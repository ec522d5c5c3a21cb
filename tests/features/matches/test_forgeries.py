import io

import numpy as np
from PIL import Image

from tests.features.reports import reading
from tests.support import pictures


def test_a_spliced_photo_is_mapped_and_reported_as_a_match_in_part(embedded):
    job = embedded.wait(embedded.submit(embedded.camera(1), pictures.spliced(1, 2), localise=True))
    [region] = job["result"]["missing_regions"]
    assert np.abs(np.subtract(region, (0, 0, 400, 300))).max() < 40

    route = f"/v1/jobs/{job['id']}"
    drawn = np.asarray(Image.open(io.BytesIO(embedded.http.get(f"{route}/map.png").content)))
    missing, present = drawn[100:200, 100:200], drawn[100:200, 800:900]
    assert drawn.shape == (840, 1120, 4)
    assert np.ptp(missing[..., :3].mean(axis=2)) > 80 and np.ptp(present, axis=(0, 1)).max() == 0

    text = " ".join(reading.text(embedded.http.get(f"{route}/report.pdf").content).split())
    assert "Match in part" in text and "Part of the exhibit matches" in text
    assert "Where the photo holds the sensor" in text
    graph = embedded.http.get(f"{route}/report.jsonld").text
    assert "Partly_Matches_Sensor_Noise_Of" in graph and '"Matches_Sensor' not in graph


def test_an_identification_also_speaks_only_of_the_part(embedded):
    job = embedded.wait(embedded.identify(pictures.spliced(1, 2), camera_ids=[embedded.camera(1)]))
    report = embedded.http.get(f"/v1/jobs/{job['id']}/report.json").json()
    assert report["conclusion"]["headline"].startswith("Part of the exhibit matches")


def test_a_job_without_a_map_says_how_to_get_one(embedded):
    job = embedded.wait(embedded.submit(embedded.camera(1), pictures.query(1)))
    fingerprint = embedded.http.get(f"/v1/fingerprints/{job['result']['fingerprint_id']}").json()
    assert job["result"]["missing_regions"] is None
    for job_id in (job["id"], fingerprint["job_id"]):
        problem = embedded.http.get(f"/v1/jobs/{job_id}/map.png").json()
        assert (problem["status"], problem["code"]) == (409, "no_map")
        assert "localise=true" in problem["detail"]


def test_a_no_match_reports_what_a_true_photo_would_have_scored(embedded):
    job = embedded.wait(embedded.submit(embedded.camera(1), pictures.query(2)))
    report = embedded.http.get(f"/v1/jobs/{job['id']}/report.json").json()
    assert job["result"]["expected"]["statement"] in report["conclusion"]["statement"]


def test_a_resized_reference_is_known_from_the_stored_fingerprint(embedded):
    camera, (name, reference) = embedded.camera(1), pictures.references(1)[2]
    embedded.camera(7)  # An enrolment empties the worker's memory of fingerprints.
    copy = pictures.encode(np.asarray(Image.open(io.BytesIO(reference)).resize((640, 480))))
    warnings = embedded.result(embedded.submit(camera, copy))["warnings"]
    [message] = [each["message"] for each in warnings if "resembles" in each["code"]]
    assert name in message
