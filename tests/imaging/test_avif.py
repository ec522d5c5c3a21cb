import imagecodecs
import numpy as np
import pytest
from PIL import ExifTags, Image

from app.imaging import ImageLimits, inspect_image
from tests.support import pictures


def noise(bits, *planes):
    dtype = np.uint8 if bits == 8 else np.uint16
    return np.random.default_rng(bits).integers(2**bits, size=(48, 64, *planes), dtype=dtype)


@pytest.mark.parametrize("bits", [8, 10, 12])
@pytest.mark.parametrize("planes", [(), (3,), (4,)])
def test_every_stored_bit_is_kept(decode, stored, bits, planes):
    samples = noise(bits, *planes)
    content = imagecodecs.avif_encode(samples, level=100, speed=10, bitspersample=bits)
    header = inspect_image(stored(content), ImageLimits(min_side=16))
    assert (header.format, header.width, header.height, header.bit_depth) == ("AVIF", 64, 48, bits)
    pixels = decode(content).pixels
    levels = np.round(pixels / np.iinfo(pixels.dtype).max * (2**bits - 1))
    np.testing.assert_array_equal(levels, samples[..., :3] if planes else samples)


def test_a_turned_and_mirrored_picture_stays_as_it_is_stored(decode):
    exif = Image.Exif()
    exif.update({ExifTags.Base.Orientation: 5, ExifTags.Base.Model: "Model 7"})
    plain, turned = (pictures.encode(noise(8, 3), "AVIF", **more) for more in ({}, {"exif": exif}))
    assert b"irot" in turned and b"imir" in turned
    np.testing.assert_array_equal(decode(turned).pixels, decode(plain).pixels)
    assert decode(turned).hints.camera_model == "Model 7"


def test_a_file_cut_anywhere_is_truncated(refusal):
    content = pictures.encode(noise(8, 3), "AVIF")
    cuts = range(32, len(content), 37)
    assert {refusal(content[:cut]).code for cut in cuts} == {"truncated_image"}
