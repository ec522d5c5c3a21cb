from tests.features.reports import reading
from tests.support import pictures


def cut(data):
    return data[: len(data) * 7 // 10]


def codes(warnings):
    return [warning["code"] for warning in warnings]


def test_what_survives_of_a_damaged_file_is_matched_and_reported(embedded):
    own, other, damaged = embedded.camera(1), embedded.camera(2), cut(pictures.query(1))
    assert embedded.wait(embedded.submit(own, damaged))["error"]["code"] == "truncated_image"
    match = embedded.wait(embedded.submit(own, damaged, allow_partial=True))
    search = embedded.wait(embedded.identify(damaged, camera_ids=[other, own], allow_partial=True))

    found = [match["result"], *search["result"]["candidates"]]
    assert [each["verdict"] for each in found] == ["match", "match", "no_match"]
    assert all("partial_image" in codes(each["warnings"]) for each in found)
    rows = match["result"]["query"]["intact_rows"]
    assert 0.6 < rows / pictures.SHAPE[0] < 0.8
    for job_id in (match["id"], search["id"], found[1]["job_id"]):
        document = embedded.http.get(f"/v1/jobs/{job_id}/report.pdf").content
        text = reading.text(document)
        assert reading.count_images(document)
        assert "partial_image" in text and f"{rows} of 600 rows survive" in text


def test_a_whole_file_is_matched_as_it_would_be_without_the_option(embedded):
    camera, photo = embedded.camera(1), pictures.query(1)
    plain = embedded.result(embedded.submit(camera, photo))
    assert embedded.result(embedded.submit(camera, photo, allow_partial=True)) == plain


def test_a_damaged_copy_of_a_reference_is_refused(embedded):
    name, reference = pictures.references(1)[2]
    for damaged in (cut(reference), cut(reference) + bytes(len(reference))):
        job = embedded.wait(embedded.submit(embedded.camera(1), damaged, allow_partial=True))
        assert job["error"]["code"] == "query_is_reference" and name in job["error"]["detail"]
