from tests.features.reports import reading
from tests.support import pictures
from tests.support.service import problem

OWN, PLAIN, OTHER = (
    ("a.jpg", pictures.query(1)),
    ("b.jpg", pictures.query(1, 1, None)),
    ("c.jpg", pictures.query(2)),
)


def test_two_photos_get_a_verdict_a_map_and_a_report(service):
    job = service.wait(service.send_photos("comparisons", [OWN, PLAIN], exhibit_ref="P/1"))
    result = job["result"]
    assert (result["verdict"], job["exhibit_ref"]) == ("match", "P/1")
    assert [photo["filename"] for photo in result["photos"]] == ["a.jpg", "b.jpg"]
    assert "corrected" in result["geometry"]["description"]
    first = reading.pages(service.http.get(f"/v1/jobs/{job['id']}/report.pdf").content)[0]
    assert "The two photos match" in first and "One sensor took the photos" in first
    assert (
        service.result(service.send_photos("comparisons", [OTHER, PLAIN]))["verdict"] == "no_match"
    )


def test_it_takes_two_good_photos_and_no_other_number(embedded):
    for images, refusal in [
        ([OWN], (422, "invalid_request")),
        ([OWN, PLAIN, OTHER], (413, "too_many_files")),
        ([OWN, ("notes.txt", b"no photo")], (415, "unsupported_format")),
    ]:
        assert problem(embedded.send_photos("comparisons", images)) == refusal


def test_new_kinds_are_listed_only_when_asked_for(embedded):
    job = embedded.wait(embedded.send_photos("comparisons", [OWN, PLAIN], case_ref="new kinds"))

    def listed(**filters):
        page = embedded.http.get("/v1/jobs", params={"case_ref": "new kinds", **filters})
        return [each["id"] for each in page.json()["items"]]

    assert listed() == listed(sha256=job["files"][0]["sha256"]) == []
    assert listed(kind="comparison") == listed(all_kinds=True) == [job["id"]]
