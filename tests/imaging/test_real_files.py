"""Files from real devices and programs, against ImageMagick's reading of them."""

import subprocess

import numpy as np
import pytest
from PIL import Image

from app.imaging import ImageLimits, decode_image
from app.validation import corrections
from app.validation.corpus import CorpusError
from tests.imaging.pictures import DEEP, tiff

ANY_SIZE = ImageLimits(min_side=1)


def imagemagick(*arguments):
    try:
        program = corrections.imagemagick()
    except CorpusError:
        pytest.skip("ImageMagick is not installed")
    return subprocess.run([program, *arguments], capture_output=True, check=True).stdout


def difference_from_imagemagick(path, *options):
    pixels = decode_image(path, ANY_SIZE).pixels
    depth = ["-depth", str(8 * pixels.itemsize), "-endian", "LSB"]
    raw = imagemagick(f"{path}[0]", *options, *depth, "rgb:-")
    expected = np.frombuffer(raw, f"<u{pixels.itemsize}").reshape(*pixels.shape[:2], 3)
    return np.abs(np.atleast_3d(pixels).astype(np.int32) - expected)


@pytest.mark.parametrize(
    ("name", "options", "tolerance"),
    [
        ("Issue_242.jpg", [], 0),
        ("frozenpond.mpo", [], 0),
        ("tiff_16bit_RGB.tiff", [], 0),
        ("pil_sample_cmyk.jpg", ["-colorspace", "sRGB"], 1),
    ],
)
def test_sample_files_decode_as_in_imagemagick(photos, name, options, tolerance):
    assert difference_from_imagemagick(photos / "formats" / name, *options).max() <= tolerance


def test_an_iphone_heic_decodes_as_in_imagemagick(photos):
    """The two round differently and interpolate chroma differently, which shows at sharp edges."""
    if b"HEIC" not in imagemagick("-list", "format"):
        pytest.skip("this ImageMagick does not read HEIC")
    path = photos / "formats" / "IMG_2927.HEIC"
    difference = difference_from_imagemagick(path, "-colorspace", "sRGB")
    assert np.count_nonzero(difference > 2) < difference.size / 1000


def test_camera_jpegs_decode_exactly_as_in_pillow(photos):
    folders = sorted(photos.glob("*/reference"))
    assert folders
    for folder in folders:
        path = min(folder.iterdir())
        assert np.array_equal(decode_image(path).pixels, Image.open(path)), path


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("interlaced.png", "-interlace PNG"),
        ("4-bit.png", "-colorspace Gray -depth 4"),
        ("4-1-1.jpg", "-sampling-factor 4x1"),
        ("4-4-0.jpg", "-sampling-factor 1x2"),
        ("odd-sampling.jpg", "-sampling-factor 3x1"),
        ("mixed-sampling.jpg", "-sampling-factor 2x2,2x1,1x1"),
        ("planes.tif", "-interlace plane -compress zip"),
        ("14-bit.tif", "-depth 14"),
        ("rle.bmp", "-colors 100 -compress RLE"),
    ],
)
def test_imagemagicks_own_files_decode_as_it_reads_them(tmp_path, name, options):
    (tmp_path / "source.tif").write_bytes(tiff((DEEP, {})))
    imagemagick(tmp_path / "source.tif", *options.split(), tmp_path / name)
    assert difference_from_imagemagick(tmp_path / name).max() <= 1
