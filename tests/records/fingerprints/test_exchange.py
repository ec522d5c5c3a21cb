import hashlib
import io

import numpy as np
import pytest

from tests.support import pictures
from tests.support.service import problem


def export(service, format):
    fingerprint = service.http.get(f"/v1/cameras/{service.camera(3)}").json()["fingerprint"]
    answer = service.http.get(f"/v1/fingerprints/{fingerprint['id']}/export?format={format}")
    return fingerprint, answer.raise_for_status().content


def upload(service, camera, content):
    files = {"file": ("theirs.bin", content)}
    return service.http.post(f"/v1/cameras/{camera}/fingerprints/import", files=files)


def test_an_export_is_the_stored_matrix_and_is_logged(service):
    fingerprint, content = export(service, "npy")
    matrix = np.load(io.BytesIO(content))
    assert matrix.shape == pictures.SHAPE
    assert hashlib.sha256(matrix.astype("<f2").tobytes()).hexdigest() == fingerprint["sha256"]
    assert service.audit(subject=fingerprint["id"])[-1]["action"] == "fingerprint.exported"


@pytest.mark.parametrize("format", ["npy", "mat"])
def test_an_import_scores_the_same_and_is_marked(service, format):
    copy = service.new_camera()
    imported = service.result(upload(service, copy, export(service, format)[1]))
    assert imported["imported"] and service.camera(3) in imported["same_sensor_as"]

    original = service.result(service.submit(service.camera(3), pictures.query(3)))
    result = service.result(service.submit(copy, pictures.query(3)))
    assert result["cpce"] == pytest.approx(original["cpce"], rel=0.1)
    for each, marked in ((original, False), (result, True)):
        warned = "imported_fingerprint" in [warning["code"] for warning in each["warnings"]]
        assert each["fingerprint_imported"] == warned == marked
    extension = service.enrol(copy, pictures.references(3), extends=imported["fingerprint_id"])
    assert problem(extension) == (422, "conflicting_options")


@pytest.mark.parametrize(
    ("matrix", "causes"),
    [
        (np.full((300, 300), np.nan), ["invalid_fingerprint"]),
        (np.array([{"a": 1}], object), ["invalid_fingerprint", "unsupported_format"]),
        (np.zeros((300, 300)), ["invalid_fingerprint", "no_usable_signal"]),
    ],
)
def test_a_bad_matrix_fails_with_a_cause(embedded, matrix, causes):
    file = io.BytesIO()
    np.save(file, matrix)
    error = embedded.wait(upload(embedded, embedded.new_camera(), file.getvalue()))["error"]
    assert error["code"] in causes
    assert error["detail"].startswith("theirs.bin: ")


def test_an_empty_file_is_refused_at_once(embedded):
    assert problem(upload(embedded, embedded.new_camera(), b"")) == (422, "empty_file")
