import json
from dataclasses import asdict, replace

import pytest
from PIL import ExifTags, Image
from PIL.TiffImagePlugin import IFDRational

from app.prnu.photo import Hints
from tests.imaging.pictures import RGB, saved, tiff


def exif(zoom=(3, 2)):
    tags = Image.Exif()
    tags[ExifTags.Base.Model] = "Model 7  \0\0"
    tags[ExifTags.Base.Make] = "Maker"
    tags[ExifTags.IFD.Exif] = {
        ExifTags.Base.DigitalZoomRatio: IFDRational(*zoom),
        ExifTags.Base.FocalLength: IFDRational(49, 10),
        ExifTags.Base.FocalLengthIn35mmFilm: 26,
        ExifTags.Base.LensModel: "Back camera",
    }
    return tags.tobytes()


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "WEBP", "HEIC"])
def test_exif_fills_the_hints(decode, kind):
    quality = 75 if kind == "JPEG" else None
    found = decode(saved(kind, exif=exif())).hints
    expected = Hints(1.5, 4.9, "Model 7", quality, "Maker", "Back camera", 26)
    assert replace(found, jpeg_table=None) == expected
    assert Hints(**json.loads(json.dumps(asdict(found)))) == found


@pytest.mark.parametrize("first", [1, 250])
def test_the_jpeg_table_is_in_natural_order_at_either_width(decode, first):
    table = tuple(range(first, first + 64))
    assert decode(saved("JPEG", qtables=[table, [9] * 64])).hints.jpeg_table == table


def test_a_tiff_of_jpeg_strips_gives_their_table(decode):
    expected = decode(saved("JPEG", quality=60)).hints.jpeg_table
    shared = saved("TIFF", compression="jpeg", quality=60)
    in_each_strip = tiff((RGB, {"compression": "jpeg", "compressionargs": {"level": 60}}))
    assert decode(shared).hints.jpeg_table == decode(in_each_strip).hints.jpeg_table == expected


@pytest.mark.parametrize("kind", ["JPEG", "TIFF"])
@pytest.mark.parametrize("zoom", [(0, 1), (0, 0), (1, 1), (5, 0)])
def test_no_zoom_is_no_hint(decode, kind, zoom):
    assert decode(saved(kind, exif=exif(zoom))).hints.digital_zoom is None


@pytest.mark.parametrize("quality", [10, 50, 85, 92, 100])
def test_jpeg_quality_is_recovered(decode, quality):
    assert decode(saved("JPEG", quality=quality)).hints.jpeg_quality == quality


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP", "HEIC"])
def test_broken_exif_is_no_reason_to_refuse(decode, kind):
    block = exif()[6:]
    content = saved(kind, exif=exif())
    for start in range(0, len(block) - 4, 3):
        broken = block[:start] + b"\xff" * 4 + block[start + 4 :]
        assert block in content and decode(content.replace(block, broken)).shape == RGB.shape[:2]
