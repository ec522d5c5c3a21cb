import pytest

from app.features.batches.numbering import numbering
from app.features.batches.schemas import BatchForm
from app.platform.problems import Problem
from app.records.jobs.models import JobFileRow
from tests.support import pictures
from tests.support.service import job_id, problem

NAMES = ["Café.jpg", "a/x.jpg", "b/x.jpg", "p.zip/DCIM/y.jpg", "p.zip/DCIM/z.jpg"]


def numbered(text, **more):
    files = [
        JobFileRow(filename=name, sha256=letter * 64, format="JPEG")
        for name, letter in zip(NAMES, "abcde", strict=True)
    ]
    for number, file in enumerate(files[3:], 1):
        file.container_sha256, file.container = "f" * 64, {"filename": "p.zip", "member": number}
    data = text if isinstance(text, bytes) else text.encode()
    return numbering(BatchForm(camera_ids=["c"], exhibit_list=data, **more), files)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("top", ["", "sep=~\r\n", 'Case "7~~\r\n\r\n'])
@pytest.mark.parametrize("heading", [" Note ~FILE~Exhibit", "Remarks~File name~Exhibit no."])
def test_a_list_is_read_as_spreadsheets_save_it(encoding, separator, top, heading):
    lines = [top + heading, '"é, and\nmore"~cafe\u0301.JPG~007', "~~", '~b\\x.jpg~ "2" ']
    found = numbered("\r\n".join(lines).replace("~", separator).encode(encoding))
    assert found["exhibit_refs"] == ["007", "", "2", "", ""]
    assert found["exhibit_notes"] == ["é, and\nmore", "", "", "", ""]


@pytest.mark.parametrize(
    ("rows", "numbers"),
    [
        (r"E:\Case 7\a\x.jpg,1", "-1---"),
        ("/mnt/export/DCIM/z.jpg,1", "----1"),
        ("y.jpg,1\np.zip,2," + "F" * 64, "---12"),
        ("x.jpg,1," + "c" * 64, "--1--"),
        ("a/x.jpg,1\na/x.jpg,1", "-1---"),
    ],
)
def test_a_row_finds_its_photo(rows, numbers):
    found = numbered(f"file,exhibit,Hash\n{rows}")
    assert "".join(each or "-" for each in found["exhibit_refs"]) == numbers


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("", "no rows"),
        ("x.jpg,1", "Line 2: “x.jpg” fits several photos"),
        ("c/x.jpg,1", "not among"),
        (",1", "names no file"),
        ("a/x.jpg,1\na/x.jpg,2", "Line 3.*twice.*line 2"),
        ("a/x.jpg,1,,one,two", "Line 2 has more cells"),
        ("a/x.jpg," + "1" * 201, "200 characters"),
        ('y.jpg,1,"two\nlines"\na/x.jpg,1,"open”\nb/x.jpg,2,', "On line 4, a quote"),
        ('a/x.jpg,1,"open\nb/x.jpg,2,"closed"', "On line 2, a quote"),
        ('a/x.jpg,1,"open\nb/x.jpg,2,a screen of 5"', "On line 2, a quote"),
        (f"a/x.jpg,1,,{'0' * 64}\ny.jpg,2,,12", "“a/x.jpg” has the SHA-256 bb.*\n.*“y.jpg” has"),
    ],
)
def test_a_doubtful_row_is_refused(rows, cause):
    with pytest.raises(Problem, match=cause):
        numbered(f"file,exhibit,note,SHA-256\n{rows}")


@pytest.mark.parametrize(
    ("data", "more", "cause"),
    [
        (b"", {}, "headings"),
        (b"PK\x03\x04", {}, "workbook"),
        (b"file,exhibit\nCaf\xe9.jpg,1", {}, "Line 2.*name its code page"),
        (b"file,exhibit", {"exhibit_list_encoding": "zip"}, "not a code page"),
        (b"file,exhibit", {"exhibit_refs": ["1"]}, "not both"),
    ],
)
def test_what_is_no_list_is_refused(data, more, cause):
    with pytest.raises(Problem, match=cause):
        numbered(data, **more)


def test_what_is_not_used_is_named():
    text = "file,exhibit,MD5,\nCafé.jpg,,0f,x\np.zip,1".encode("cp850")
    warnings = numbered(text, exhibit_list_encoding="cp850")["warnings"]
    ignored, blank, unlisted = (each["finding"] for each in warnings)
    assert ignored.endswith("“MD5”, “column 4”.") and blank.endswith("blank for “Café.jpg”.")
    assert unlisted.endswith("does not name “a/x.jpg”, “b/x.jpg”.")


def test_the_services_own_table_numbers_another_batch(service):
    photos = [("images", (name, pictures.query(1))) for name in ("=a.jpg", "card/b.jpg")]
    form = {"camera_ids": [service.camera(1), service.camera(2)]}

    def send(listing):
        files, key = [*photos, ("exhibit_list", ("l.csv", listing))], {"Idempotency-Key": "listed"}
        return service.http.post("/v1/batches", data=form, files=files, headers=key)

    first = service.wait(
        service.http.post("/v1/batches", data=form | {"exhibit_refs": ["-1", "2"]}, files=photos)
    )
    table = service.http.get("/v1/results.csv", params={"job_id": first["id"]}).content
    wrong = table.replace(first["files"][0]["sha256"].encode(), b"0" * 64)
    assert problem(send(wrong)) == (422, "invalid_exhibit_list")
    job = service.wait(send(table))
    assert [row["exhibit_ref"] for row in job["result"]["rows"]] == ["-1", "-1", "2", "2"]
    assert [each["code"] for each in job["result"]["warnings"]] == ["list_columns_ignored"]
    assert job_id(send(table)) == job["id"]
    assert problem(send(table + b"\n")) == (422, "idempotency_key_reused")
    assert service.verify().faults == []
