import pytest
from PIL import ExifTags, Image

from app.prnu.simulate import SimulatedCamera
from app.records.cameras.claims import contradictions
from tests.support import pictures


@pytest.mark.parametrize(
    ("recorded", "in_exif", "warned"),
    [
        (("Nikon", "D70"), ("NIKON CORPORATION", "NIKON D70"), False),
        ((" nikon\u00a0", "Nikon d-70"), ("NIKON CORPORATION", "NIKON D70"), False),
        (("Ｎｉｋｏｎ", None), ("NIKON CORPORATION", "NIKON D70"), False),
        (("Canon", "5D"), ("Canon", "Canon EOS 5D"), False),
        (("Fuji", "FinePix J50"), ("FUJIFILM", "FinePix J50"), False),
        (("HP", None), ("Hewlett-Packard", "R707"), False),
        (("Pentax", "K-3"), ("RICOH IMAGING COMPANY, LTD.", "PENTAX K-3"), False),
        (("Kodak", "M1063"), ("EASTMAN KODAK COMPANY", "KODAK EASYSHARE M1063 DIGITAL"), False),
        (("Samsung", "Galaxy S21"), ("samsung", "SM-G991B"), False),
        (("Sony", "Alpha 7 III"), ("SONY", "ILCE-7M3"), False),
        (("Nikon", "D70"), (None, None), False),
        ((None, None), ("Canon", "Canon EOS 5D"), False),
        (("Nikon", None), ("Canon", "Canon EOS 5D"), True),
        (("Nikon", "D70"), ("NIKON CORPORATION", "NIKON D700"), True),
        (("Nikon", "D70"), ("NIKON CORPORATION", "NIKON D70s"), True),
        ((None, "iPhone 12"), ("Apple", "iPhone 13"), True),
        (("Samsung", "SM-A515F"), ("samsung", "SM-G991B"), True),
        (("Apple", "iPhone 12"), ("samsung", "SM-G991B"), True),
        (("Olympus Corporation", None), ("NIKON CORPORATION", None), True),
    ],
)
def test_spellings_agree_and_other_cameras_do_not(recorded, in_exif, warned):
    assert bool(contradictions(recorded, [in_exif])) == warned


def test_references_that_name_another_camera_are_warned_of_in_each_verdict(embedded):
    exif, sensor = Image.Exif(), SimulatedCamera(pictures.SHAPE, 37)
    exif.update({ExifTags.Base.Make: "Canon", ExifTags.Base.Model: "Canon EOS 5D"})
    files = [("images", pictures.encode(sensor.photo(n, flat=True), exif=exif)) for n in range(3)]
    details = {"label": "Exhibit 37", "make": "Nikon", "model": "D70"}
    made = embedded.result(embedded.http.post("/v1/enrolments", files=files, data=details))
    result = embedded.result(embedded.submit(made["camera_id"], pictures.query(37)))
    (warning,) = [each for each in result["warnings"] if each["code"] == "exif_names_other_camera"]
    assert "Nikon D70" in warning["message"] and "Canon EOS 5D" in warning["message"]
