"""Small simulated photos, as the files that a client would send."""

import io
import os
import secrets
from functools import cache
from pathlib import Path

import numpy as np
from PIL import ExifTags, Image

from app.prnu.simulate import Lens, SimulatedCamera

SHAPE = (600, 800)
ALPHA = -0.08
CHECKOUT = Path(__file__).parents[2]


def real_photos():
    return Path(os.environ.get("ANNULUS_TEST_PHOTOS") or CHECKOUT.parent / "shared" / "photos")


def encode(pixels, format="JPEG", **options):
    buffer = io.BytesIO()
    defaults = {"JPEG": {"quality": 95}, "PNG": {"compress_level": 1}}.get(format, {})
    Image.fromarray(pixels).save(buffer, format, **defaults | options)
    return buffer.getvalue()


@cache
def references(sensor, count=4, shape=SHAPE):
    """Return (name, JPEG) pairs of flat scenes. ``sensor`` seeds the simulated camera."""
    camera = SimulatedCamera(shape, sensor)
    return tuple(
        (f"wall-{n}.jpg", encode(camera.photo(1000 * sensor + n, flat=True))) for n in range(count)
    )


@cache
def query(sensor, scene=0, alpha=ALPHA, shape=SHAPE):
    """Return a lens-corrected JPEG from the same simulated camera."""
    pixels = SimulatedCamera(shape, sensor).photo(1000 * sensor + 500 + scene)
    return encode(Lens(alpha=alpha).correct(pixels) if alpha else pixels)


def unique(jpeg):
    """Return the same picture as a file that no other test has stored."""
    return jpeg + secrets.token_bytes(8)


def edited(pixels, degrees, box):
    """Rotate anticlockwise about the middle, and crop."""
    return np.asarray(Image.fromarray(pixels).rotate(degrees, Image.Resampling.BICUBIC).crop(box))


@cache
def spliced(sensor, other):
    """Return a JPEG of ``sensor`` whose top left quarter is the ``other`` camera's."""
    own, foreign = (SimulatedCamera(SHAPE, each).photo(700) for each in (sensor, other))
    own[:300, :400] = foreign[:300, :400]
    return encode(own)


def collection(sensors, each, shape=SHAPE):
    """Return (name, JPEG) pairs of uncorrected photos. A name starts with its sensor."""
    return [(f"{s}-{n}.jpg", query(s, n, None, shape)) for s in sensors for n in range(each)]


def with_exif(jpeg, **tags):
    exif = Image.Exif()
    for name, value in tags.items():
        inner = name in ("BodySerialNumber", "DateTimeOriginal")
        (exif.get_ifd(ExifTags.IFD.Exif) if inner else exif)[ExifTags.Base[name]] = value
    return encode(np.asarray(Image.open(io.BytesIO(jpeg))), exif=exif)
