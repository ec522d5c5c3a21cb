"""Ordinary things that happen to a photo on its way to the lab."""

import io
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageOps
from scipy import ndimage

from app.prnu.enrolment import enrol
from app.prnu.fingerprint import adopt
from app.prnu.signal.borders import find_picture
from app.prnu.simulate import Lens
from tests.prnu.scenes import (
    camera,
    examine,
    fingerprint,
    flats,
    jpeg,
    photo,
    references,
    resized,
)


def nudged(pixels, degrees, shift):
    """Rotate anticlockwise about the middle, then move by ``shift`` (x, y)."""
    turned = ndimage.rotate(pixels, degrees, reshape=False, mode="nearest")
    return ndimage.shift(turned, (shift[1], shift[0], 0), mode="nearest")


def turned_without_loss(pixels, *options):
    if not shutil.which("jpegtran"):
        pytest.skip("jpegtran is not installed")
    saved = io.BytesIO()
    Image.fromarray(pixels).save(saved, "JPEG", quality=95)
    turned = subprocess.check_output(["jpegtran", *options], input=saved.getvalue())
    return np.asarray(Image.open(io.BytesIO(turned)))


@pytest.mark.parametrize("shift", [(2, 0), (-8, 0), (0, 15), (5, -11)])
@pytest.mark.parametrize("turns", [0, 1, 2])
def test_a_small_shift_is_found_and_named(shift, turns):
    moved = np.roll(np.rot90(photo(), turns), shift[::-1], (0, 1))
    result = examine(moved)
    assert (result.verdict, result.geometry.framing) == ("match", "full_frame")
    assert result.geometry.turn_degrees == 90 * turns
    assert result.geometry.shift_px == pytest.approx(shift, abs=0.3)
    assert (
        max(abs(row.query_radius_px - row.reference_radius_px) for row in result.alpha_profile)
        < 0.5
    )
    assert examine(moved, fingerprint(seed=2)).verdict == "no_match"


def test_a_slight_rotation_is_found_with_the_shift():
    geometry = examine(nudged(photo(), 0.12, (6.5, -9))).geometry
    assert geometry.rotation_degrees == pytest.approx(0.12, abs=0.02)
    assert geometry.shift_px == pytest.approx((6.5, -9), abs=0.3)


@pytest.mark.parametrize("search", ["standard", "thorough"])
@pytest.mark.parametrize("lens", [None, Lens(0.08, zoom=1.03)])
def test_a_lossless_turn_of_part_blocks_is_seen_through(lens, search):
    pixels = lens.correct(photo()) if lens else photo()
    result = examine(turned_without_loss(pixels, "-rotate", "90"), search=search)
    assert (result.verdict, result.geometry.framing) == ("match", "full_frame")
    assert result.geometry.shift_px == pytest.approx((-8, 0), abs=0.6)
    assert examine(turned_without_loss(pixels, "-trim", "-rotate", "90")).verdict == "match"


def test_a_reference_that_was_turned_without_loss_is_registered():
    slid = turned_without_loss(camera().photo(50, flat=True), "-rotate", "90")
    enrolment = enrol(references([*flats(), slid]))
    assert (enrolment.outcomes[-1].code, enrolment.warnings) == ("registered", [])
    assert "8.0 px" in enrolment.outcomes[-1].reason
    truth = camera().prnu.ravel()
    with_it, without = (
        each.matrix.ravel() @ truth for each in (enrolment.fingerprint, fingerprint())
    )
    assert with_it > 1.01 * without


@pytest.mark.parametrize(
    ("margins", "colour", "scale"),
    [((0, 0, 0, 83), "white", 1), ((133, 0, 133, 0), "black", 1), ((21, 75, 30, 150), "#445", 0.8)],
)
def test_plain_borders_are_cut_off_and_reported(margins, colour, scale):
    picture = Image.fromarray(resized(photo(), scale))
    framed = ImageOps.expand(picture, margins, colour)
    if margins[3]:
        ImageDraw.Draw(framed).text(
            (30, framed.height - 60), "A caption " * 8, "grey", font_size=24
        )
    pixels, (left, top) = jpeg(np.asarray(framed), 88), margins[:2]
    result = examine(pixels)
    assert result.verdict == "match"
    assert result.geometry.picture_box == (left, top, left + picture.width, top + picture.height)
    middle = left + (picture.width - 1) / 2, top + (picture.height - 1) / 2
    assert result.geometry.centre_px == pytest.approx(middle, abs=1)
    grid = np.array(result.evidence.grid)
    assert not (grid[-1] if margins[3] else grid[:, 0]).any()
    assert examine(pixels, fingerprint(seed=2)).verdict == "no_match"


def test_a_white_sky_is_no_border_to_a_match():
    pixels = photo().copy()
    pixels[:150] = 255
    assert find_picture(pixels) == (0, 150, 800, 600)
    result = examine(resized(pixels, 0.8))
    assert (result.verdict, result.geometry.picture_box) == ("match", None)


@pytest.mark.parametrize("shape", [(384, 384), (300, 400), (383, 385)])
@pytest.mark.parametrize("turns", [0, 1])
def test_a_fingerprint_of_the_sensors_middle_matches(shape, turns):
    top, left = (np.array(camera().shape) - shape) // 2
    middle = adopt(fingerprint().matrix[top : top + shape[0], left : left + shape[1]])
    result = examine(np.rot90(photo(), turns), middle)
    assert (result.verdict, result.geometry.framing) == ("match", "wider_than_fingerprint")
    assert examine(photo(seed=2), middle).verdict == "no_match"
