"""A whole picture is accepted whatever follows it. Of a broken one, only true rows are given."""

import io
import random
import shutil
import struct
import subprocess
from functools import cache

import imagecodecs
import numpy as np
import pytest
from PIL import Image

from app.imaging import ImageError, ImageLimits, decode_image, inspect_image, thumbnail
from tests.imaging.pictures import saved, tiff

HEIGHT, WIDTH = 400, 480
LIMITS = ImageLimits(min_side=32)
END = b"\xff\xd9"
TRAILER = b"\0\0\x30\x0a\x04\0\0\0Time1499SEFH\0\0SEFT"
NOISE = random.Random(0).randbytes(100_000)
UNMARKED_NOISE = NOISE.replace(b"\xff", b"\x7f")
TEXT = b"The contents of some other file on the same card.\r\n" * 3000


def scene(seed):
    rng = np.random.default_rng(seed)
    shapes = Image.fromarray(rng.integers(30, 220, (10, 12, 3), np.uint8))
    smooth = np.asarray(shapes.resize((WIDTH, HEIGHT), Image.Resampling.BICUBIC))
    return (smooth + rng.normal(0, 4, smooth.shape)).clip(1, 255).astype(np.uint8)


PIXELS = scene(1)
PICTURE = Image.fromarray(PIXELS)
BY_PILLOW = {
    "baseline": {},
    "optimised": {"optimize": True, "subsampling": "4:4:4"},
    "progressive": {"progressive": True},
    "restarts": {"restart_marker_blocks": 7},
    "progressive restarts": {"progressive": True, "restart_marker_rows": 1},
}
BY_JPEGTRAN = {
    "arithmetic": "-arithmetic",
    "arithmetic restarts": "-arithmetic -restart 1",
    "arithmetic progressive": "-arithmetic -progressive",
}
CODINGS = [*BY_PILLOW, *BY_JPEGTRAN]
ANOTHER_JPEG = saved("JPEG", Image.fromarray(scene(2)), quality=92)


def jpegtran(content, *options):
    if not shutil.which("jpegtran"):
        pytest.skip("jpegtran is not installed")
    return subprocess.run(
        ["jpegtran", *options], input=content, capture_output=True, check=True
    ).stdout


@cache
def jpeg(coding):
    if coding in BY_JPEGTRAN:
        return jpegtran(jpeg("baseline"), *BY_JPEGTRAN[coding].split())
    return saved("JPEG", PICTURE, quality=92, **BY_PILLOW[coding])


@pytest.fixture
def salvage(stored):
    return lambda content, limits=LIMITS: decode_image(stored(content), limits, allow_partial=True)


def assert_true_rows_on_black(photo, whole, at_least):
    rows = photo.intact_rows
    assert at_least * HEIGHT <= rows < HEIGHT and photo.pixels.shape == whole.shape
    np.testing.assert_array_equal(photo.pixels[:rows], whole[:rows], strict=True)
    assert not photo.pixels[rows:].any()


ENDINGS = {
    "nothing": b"",
    "a trailer": TRAILER,
    "padding and a trailer": bytes(5000) + TRAILER,
    "erased flash": b"\xff" * 5000,
    "random sectors": NOISE,
    "text": TEXT,
    "another JPEG": ANOTHER_JPEG,
    "spare bytes and the marker": UNMARKED_NOISE[:200] + END,
    "padding and the marker": bytes(100_000) + END,
    "the marker": END,
}


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("coding", CODINGS)
def test_a_whole_jpeg_is_accepted_however_it_ends(decode, coding, ending):
    photo = decode(jpeg(coding)[:-2] + ENDINGS[ending])
    wrong = photo.pixels != decode(jpeg(coding)).pixels
    if coding in BY_JPEGTRAN:  # Its decoder reads a little way past the end of the data.
        wrong[-17:, -17:] = False
    assert photo.intact_rows is None and not wrong.any()


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("coding", CODINGS)
def test_a_cut_jpeg_is_truncated_however_it_ends(refusal, coding, ending):
    content = jpeg(coding)
    for share in (0.6, 0.9):
        error = refusal(content[: int(len(content) * share)] + ENDINGS[ending])
        assert error.code == "truncated_image"


def test_the_first_picture_of_an_mpo_needs_no_end_marker(decode):
    content = saved("MPO", PICTURE, save_all=True, append_images=[PICTURE.reduce(2)])
    assert decode(content.replace(END, b"", 1)).pixel_sha256 == decode(content).pixel_sha256


@pytest.mark.parametrize("options", [[], ["-arithmetic"], ["-arithmetic", "-progressive"]], ids=str)
def test_a_plain_bar_is_no_sign_of_damage(decode, options):
    barred = PIXELS.copy()
    barred[320:] = 0
    content = saved("JPEG", Image.fromarray(barred), quality=92, optimize=True)
    odd = jpegtran(content, *options) if options else content[:-2] + UNMARKED_NOISE[:200] + END
    assert decode(odd).pixel_sha256 == decode(content).pixel_sha256


def test_a_jpeg_with_a_scan_for_each_colour_needs_them_all(decode, refusal, tmp_path):
    (tmp_path / "scans").write_text("0; 1; 2;")
    content = jpegtran(jpeg("baseline"), "-scans", tmp_path / "scans")
    assert decode(content[:-2] + TRAILER).pixel_sha256 == decode(jpeg("baseline")).pixel_sha256
    assert refusal(content[: content.rindex(b"\xff\xda")] + END).code == "truncated_image"


@pytest.mark.parametrize(
    "ending", ["nothing", "a trailer", "padding and a trailer", "random sectors", "text"]
)
@pytest.mark.parametrize("coding", CODINGS)
def test_a_carved_jpeg_gives_the_rows_above_the_cut(decode, salvage, coding, ending):
    content = jpeg(coding)
    photo, whole = salvage(content[: len(content) * 9 // 10] + ENDINGS[ending]), decode(content)
    assert_true_rows_on_black(photo, whole.pixels, 0.5 if "progressive" in coding else 0.75)
    assert photo.hints == whole.hints


DAMAGE = {
    "lost sectors": lambda head, tail: head + tail[2048:],
    "repeated sectors": lambda head, tail: head + head[-2048:] + tail,
    "zeroed sectors": lambda head, tail: head + bytes(2048) + tail[2048:],
    "another photo's sectors": lambda head, tail: head + ANOTHER_JPEG[4096:],
    "noise with no marker": lambda head, tail: head + UNMARKED_NOISE + END,
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("coding", [coding for coding in CODINGS if "progressive" not in coding])
def test_damage_inside_a_jpeg_is_refused_or_cut_off(decode, refusal, salvage, coding, damage):
    content = jpeg(coding)
    place = len(content) * 6 // 10
    damaged = DAMAGE[damage](content[:place], content[place:])
    assert "allow a damaged file" in refusal(damaged).detail
    assert_true_rows_on_black(salvage(damaged), decode(content).pixels, 0.4)


def top_down_bmp():
    content = bytearray(saved("BMP", Image.fromarray(PIXELS[::-1])))
    struct.pack_into("<i", content, 22, -HEIGHT)
    return bytes(content)


OTHER_FORMATS = {
    "PNG": saved("PNG", PICTURE),
    "PNG palette": saved("PNG", PICTURE.quantize(16)),
    "PNG 16-bit": imagecodecs.png_encode(PIXELS * np.uint16(251)),
    "BMP": top_down_bmp(),
    "TIFF in one strip": tiff((PIXELS, {"rowsperstrip": HEIGHT})),
    "TIFF strips": tiff((PIXELS, {"rowsperstrip": 16, "compression": "lzw", "predictor": True})),
    "TIFF tiles": tiff((PIXELS, {"tile": (64, 64), "compression": "zlib"})),
}


@pytest.mark.parametrize("form", OTHER_FORMATS)
def test_other_formats_give_the_rows_above_the_cut(decode, refusal, salvage, form):
    content = OTHER_FORMATS[form]
    cut = content[: len(content) * 7 // 10] + TRAILER
    assert "allow a damaged file" in refusal(cut).detail
    assert_true_rows_on_black(salvage(cut), decode(content).pixels, 0.55)
    assert salvage(content).intact_rows is None


@pytest.mark.parametrize("form", ["PNG", "TIFF tiles"])
def test_rows_end_before_a_failed_checksum(salvage, form):
    content = bytearray(OTHER_FORMATS[form])
    content[len(content) * 7 // 10] ^= 1
    assert_true_rows_on_black(salvage(content), PIXELS, 0.45)


def test_an_ordinary_bmp_keeps_its_bottom_rows(salvage):
    content = saved("BMP", PICTURE)
    photo = salvage(content[: len(content) * 7 // 10])
    assert 270 < photo.intact_rows <= 280 and not photo.pixels[: -photo.intact_rows].any()
    np.testing.assert_array_equal(photo.pixels[-photo.intact_rows :], PIXELS[-photo.intact_rows :])


BEYOND_SALVAGE = {
    "at least 32 are needed": jpeg("baseline")[:3000],
    "rows survive": OTHER_FORMATS["TIFF strips"][:9000],
    "every row lacks detail": jpeg("progressive").rpartition(b"\xff\xda")[0][:-500],
    "cannot be found": jpeg("progressive")[:-6000] + jpeg("progressive")[-4000:],
    "header is lost": jpeg("baseline")[:100],
    "WebP file cannot be decoded in part": saved("WEBP", PICTURE)[:-500],
    "HEIC file cannot be decoded in part": saved("HEIC")[:-100],
}


@pytest.mark.parametrize("cause", BEYOND_SALVAGE)
def test_what_cannot_be_salvaged_says_why_and_raises_no_false_hope(stored, salvage, cause):
    with pytest.raises(ImageError, match=f"a damaged file cannot help.*{cause}") as raised:
        salvage(BEYOND_SALVAGE[cause])
    assert raised.value.code == "truncated_image"
    with pytest.raises(ImageError) as raised:
        decode_image(stored(BEYOND_SALVAGE[cause]), LIMITS)
    assert "a damaged file" not in raised.value.detail


def test_the_header_check_and_the_thumbnail_take_the_option(stored):
    content = OTHER_FORMATS["TIFF strips"]
    path = stored(content[: len(content) // 2])
    with pytest.raises(ImageError, match="allow a damaged file"):
        inspect_image(path, LIMITS)
    assert inspect_image(path, LIMITS, allow_partial=True).height == HEIGHT
    small = np.asarray(Image.open(io.BytesIO(thumbnail(path, LIMITS, 120, allow_partial=True))))
    assert small.shape[:2] == (100, 120) and small[:40].mean() > 60 and small[64:].max() < 5
