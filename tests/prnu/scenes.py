"""Simulated cameras, enrolled once, and short ways to examine their photos."""

import io
from functools import cache

import numpy as np
from PIL import Image

from app.prnu.enrolment import Reference, enrol
from app.prnu.many.comparison import compare
from app.prnu.matcher import match
from app.prnu.options import MatchOptions
from app.prnu.outcome import outcome_of
from app.prnu.photo import Hints, Photo
from app.prnu.query import Query
from app.prnu.simulate import SimulatedCamera

SHAPE = (600, 800)


@cache
def camera(seed=1, shape=SHAPE):
    return SimulatedCamera(shape, seed)


def references(pictures, hints=None):
    photos = [Photo(pixels, (hints or {}).get(at, Hints())) for at, pixels in enumerate(pictures)]
    return [Reference(f"{at}.png", p.shape, lambda p=p: p) for at, p in enumerate(photos)]


def flats(seed=1, shape=SHAPE, count=5):
    return [camera(seed, shape).photo(shot, flat=True) for shot in range(count)]


@cache
def fingerprint(seed=1, shape=SHAPE):
    return enrol(references(flats(seed, shape))).fingerprint


def photo(seed=1, shape=SHAPE):
    return camera(seed, shape).photo(100)


def examine(pixels, against=None, *, hints=None, on_annulus=None, **options):
    query = Query.from_photo(Photo(pixels, hints or Hints()))
    return match(query, against or fingerprint(), MatchOptions(**options), on_annulus=on_annulus)


def compared(first, second):
    return compare(*(Query.from_photo(Photo(each)) for each in (first, second)), MatchOptions())


def outcome(result):
    return outcome_of(result.verdict, result.support.likelihood_ratio, codes(result))


def codes(result):
    return {warning.code for warning in result.warnings}


def jpeg(pixels, quality):
    saved = io.BytesIO()
    Image.fromarray(pixels).save(saved, "JPEG", quality=quality)
    return np.asarray(Image.open(saved))


def resized(pixels, scale):
    size = round(pixels.shape[1] * scale), round(pixels.shape[0] * scale)
    return np.asarray(Image.fromarray(pixels).resize(size, Image.Resampling.LANCZOS))


def zoomed(pixels, zoom, shift=(0, 0)):
    height, width = pixels.shape[:2]
    left, top = width * (1 - 1 / zoom) / 2 + shift[0], height * (1 - 1 / zoom) / 2 + shift[1]
    box = left, top, left + width / zoom, top + height / zoom
    return np.asarray(
        Image.fromarray(pixels).resize((width, height), Image.Resampling.BICUBIC, box)
    )


def noise(shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape, np.float32)


def slow_sample(image, x, y):
    """Keys' cubic interpolation (a = -0.75), from its definition, with zeros outside."""

    def weight(distance):
        t, a = np.abs(distance), -0.75
        near, far = (a + 2) * t**3 - (a + 3) * t**2 + 1, a * (t**3 - 5 * t**2 + 8 * t - 4)
        return np.where(t <= 1, near, far)

    total = 0
    for row in np.floor(y).astype(int) + np.arange(-1, 3).reshape(-1, *[1] * y.ndim):
        for column in np.floor(x).astype(int) + np.arange(-1, 3).reshape(-1, *[1] * x.ndim):
            inside = (row >= 0) & (row < image.shape[0]) & (column >= 0) & (column < image.shape[1])
            value = image[row % image.shape[0], column % image.shape[1]] * inside
            total = total + value * weight(y - row) * weight(x - column)
    return total


def slow_warp(image, shape, radius_in_image):
    """Resample ``image`` onto ``shape``, centre on centre, by a function of the radius."""
    y, x = np.indices(shape) - (np.array(shape)[:, None, None] - 1) / 2
    radius = np.hypot(x, y) + 1e-9
    gain = radius_in_image(radius) / radius
    middle_y, middle_x = (np.array(image.shape) - 1) / 2
    return slow_sample(image, middle_x + gain * x, middle_y + gain * y), radius


def textbook_pce(query, reference):
    """The correlation at zero shift, squared, over its mean square at all shifts."""
    surface = np.fft.irfft2(np.fft.rfft2(query) * np.fft.rfft2(reference).conj(), query.shape)
    return surface[0, 0] * abs(surface[0, 0]) / np.mean(surface**2)
