"""Every ordinary form of a picture decodes to the pixels that were stored."""

import io

import imagecodecs
import numpy as np
import pillow_heif
import pytest
from PIL import Image, PngImagePlugin

from app.imaging import ImageLimits, inspect_image, thumbnail
from tests.imaging.pictures import ALPHA, DEEP, IMAGE, RGB, by_pillow, saved, tiff

GREY, DEEP_GREY = RGB[..., 1].copy(), DEEP[..., 1].copy()
RGBA = Image.fromarray(np.dstack([RGB, ALPHA]))
PALETTE = IMAGE.quantize(200)
BLACK_AND_WHITE = IMAGE.convert("1")
INKS = Image.fromarray(np.dstack([255 - RGB, ALPHA])).tobytes()
CMYK = Image.frombytes("CMYK", IMAGE.size, INKS)
GAMMA = PngImagePlugin.PngInfo()
GAMMA.add(b"gAMA", (80_000).to_bytes(4))
SMALL = ImageLimits(min_side=16)


def orientation(value):
    exif = Image.Exif()
    exif[0x0112] = value
    return exif


def rgb_of(image):
    return np.asarray(image.convert("RGB"))


LOSSLESS = {
    **{f"{kind}": (saved(kind), RGB) for kind in ("PNG", "TIFF", "BMP")},
    **{f"{kind} alpha": (saved(kind, RGBA), RGB) for kind in ("PNG", "TIFF", "BMP")},
    **{f"{k} grey": (saved(k, Image.fromarray(GREY)), GREY) for k in ("PNG", "TIFF", "BMP")},
    **{f"{k} palette": (saved(k, PALETTE), rgb_of(PALETTE)) for k in ("PNG", "TIFF", "BMP")},
    **{
        f"{kind} 1-bit": (saved(kind, BLACK_AND_WHITE), np.asarray(BLACK_AND_WHITE.convert("L")))
        for kind in ("PNG", "TIFF", "BMP")
    },
    **{f"{k} orientation tag": (saved(k, exif=orientation(6)), RGB) for k in ("PNG", "TIFF")},
    "PNG transparent palette": (saved("PNG", PALETTE, transparency=3), rgb_of(PALETTE)),
    "PNG 16-bit": (imagecodecs.png_encode(DEEP), DEEP),
    "PNG 16-bit grey, alpha": (imagecodecs.png_encode(DEEP[..., 1:].copy()), DEEP_GREY),
    "PNG gamma": (saved("PNG", pnginfo=GAMMA), RGB),
    "PNG trailing data": (saved("PNG") + b"trailer", RGB),
    "PNG animated": (saved("PNG", save_all=True, append_images=[IMAGE.rotate(180)]), RGB),
    "WebP": (saved("WEBP", lossless=True), RGB),
    "WebP alpha, EXIF": (saved("WEBP", RGBA, lossless=True, exact=True, exif=orientation(6)), RGB),
    "TIFF 16-bit LZW": (tiff((DEEP, {"compression": "lzw", "predictor": True})), DEEP),
    "TIFF 16-bit tiles": (tiff((DEEP, {"tile": (32, 32), "compression": "zlib"})), DEEP),
    "TIFF 16-bit grey, big-endian": (
        saved("TIFF", Image.fromarray(DEEP_GREY.astype(">u2"))),
        DEEP_GREY,
    ),
    "TIFF planes": (
        tiff((np.moveaxis(DEEP, 2, 0), {"planarconfig": "separate", "photometric": "rgb"})),
        DEEP,
    ),
    "TIFF white is zero": (tiff((255 - GREY, {"photometric": "miniswhite"})), GREY),
    "TIFF 12-bit": (
        tiff((DEEP_GREY >> 4, {"bitspersample": 12})),
        np.round((DEEP_GREY >> 4) / 4095 * 65535).astype(np.uint16),
    ),
    "TIFF CMYK": (saved("TIFF", CMYK), rgb_of(CMYK)),
    "TIFF YCbCr": (saved("TIFF", IMAGE.convert("YCbCr")), rgb_of(IMAGE.convert("YCbCr"))),
    "TIFF preview first": (tiff((RGB[::2, ::2], {"subfiletype": 1}), (RGB, {})), RGB),
    "TIFF BigTIFF": (saved("TIFF", big_tiff=True), RGB),
}
LOSSY = {
    **{
        f"JPEG {chroma}": saved("JPEG", subsampling=chroma)
        for chroma in ("4:4:4", "4:2:2", "4:2:0")
    },
    "JPEG progressive": saved("JPEG", progressive=True),
    "JPEG restart markers": saved("JPEG", restart_marker_blocks=3),
    "JPEG stored as RGB": saved("JPEG", keep_rgb=True),
    "JPEG CMYK": saved("JPEG", CMYK),
    "JPEG orientation tag": saved("JPEG", exif=orientation(6)),
    "JPEG motion photo": saved("JPEG") + b"\0\0\0\x18ftypmp42" + bytes(5000),
    "MPO": saved("MPO", save_all=True, append_images=[IMAGE.reduce(2)]),
    "TIFF JPEG": saved("TIFF", compression="jpeg"),
    "TIFF JPEG YCbCr": tiff((RGB, {"compression": "jpeg"})),
    "WebP": saved("WEBP"),
    "WebP alpha": saved("WEBP", RGBA),
}


@pytest.mark.parametrize("form", LOSSLESS)
def test_lossless_files_give_back_what_was_stored(decode, form):
    content, expected = LOSSLESS[form]
    pixels = decode(content).pixels
    np.testing.assert_array_equal(pixels, expected, strict=True)
    assert pixels.flags.c_contiguous


@pytest.mark.parametrize("form", LOSSY)
def test_lossy_files_hash_like_pillows_png_of_them(decode, form):
    as_png = saved("PNG", Image.fromarray(by_pillow(LOSSY[form])))
    assert decode(LOSSY[form]).pixel_sha256 == decode(as_png).pixel_sha256


def test_a_grey_jpeg_has_no_channel_axis(decode):
    content = saved("JPEG", IMAGE.convert("L"))
    np.testing.assert_array_equal(decode(content).pixels, by_pillow(content, "L"), strict=True)


@pytest.mark.parametrize(("image", "expected"), [(RGBA, RGB), (Image.fromarray(GREY), GREY)])
def test_heic_keeps_its_colours_at_an_odd_size(decode, image, expected):
    pixels = decode(saved("HEIC", image, quality=-1, chroma=444)).pixels
    assert pixels.dtype == np.uint8 and pixels.shape == expected.shape
    assert np.abs(pixels.astype(int) - expected).max() <= 2


@pytest.mark.parametrize(("mode", "source"), [("RGB;16", DEEP), ("I;16", DEEP_GREY)])
def test_a_10_bit_heic_keeps_its_depth(decode, mode, source):
    buffer = io.BytesIO()
    pillow_heif.encode(mode, IMAGE.size, source.tobytes(), buffer, quality=-1, chroma=444)
    pixels = decode(buffer.getvalue()).pixels
    assert pixels.dtype == np.uint16 and np.abs(pixels.astype(int) - source).max() < 200


def turned_heic(value):
    buffer = io.BytesIO()
    exif = orientation(value).tobytes()
    pillow_heif.encode("RGB", IMAGE.size, RGB.tobytes(), buffer, quality=-1, chroma=444, exif=exif)
    return buffer.getvalue()


@pytest.mark.parametrize("value", range(1, 9))
def test_heic_is_never_mirrored_and_tells_how_it_was_turned(decode, value):
    photo = decode(turned_heic(value))
    assert np.abs(np.rot90(photo.pixels, photo.hints.stored_turns).astype(int) - RGB).max() <= 2


@pytest.mark.parametrize("mirror_first", [False, True])
def test_heic_turns_are_right_for_every_rotation_with_every_mirror(decode, mirror_first):
    content = bytearray(turned_heic(5))
    places = sorted(content.index(kind) for kind in (b"irot", b"imir"))
    for angle, axis in np.ndindex(4, 2):
        boxes = [b"irot" + bytes([angle]), b"imir" + bytes([axis])]
        for place, box in zip(places, boxes[::-1] if mirror_first else boxes, strict=True):
            content[place : place + 5] = box
        photo = decode(content)
        assert np.abs(np.rot90(photo.pixels, photo.hints.stored_turns).astype(int) - RGB).max() <= 2


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (LOSSY["MPO"], ("JPEG", 8, 1)),
        (LOSSLESS["PNG 16-bit"][0], ("PNG", 16, 1)),
        (LOSSLESS["PNG animated"][0], ("PNG", 8, 2)),
        (LOSSLESS["TIFF preview first"][0], ("TIFF", 8, 1)),
        (tiff((DEEP, {}), (RGB, {})), ("TIFF", 16, 2)),
        (LOSSY["WebP"], ("WebP", 8, 1)),
        (saved("BMP"), ("BMP", 8, 1)),
        (saved("HEIC"), ("HEIC", 8, 1)),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else str(value),
)
def test_the_header_gives_format_size_depth_and_frames(stored, content, expected):
    header = inspect_image(stored(content), SMALL)
    assert (header.format, header.bit_depth, header.frames) == expected
    assert (header.width, header.height) == IMAGE.size


@pytest.mark.parametrize("form", ["PNG orientation tag", "TIFF 16-bit LZW"])
@pytest.mark.parametrize(("longest", "size"), [(20, (20, 15)), (500, IMAGE.size)])
def test_a_thumbnail_shows_the_stored_frame(stored, form, longest, size):
    small = Image.open(io.BytesIO(thumbnail(stored(LOSSLESS[form][0]), SMALL, longest)))
    assert (small.format, small.size, len(small.getexif())) == ("JPEG", size, 0)
    assert np.abs(np.asarray(small).astype(int) - IMAGE.resize(size)).mean() < 6
