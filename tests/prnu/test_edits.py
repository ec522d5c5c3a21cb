"""Corrected, and then straightened, cropped and exported."""

import numpy as np
import pytest
from PIL import Image

from app.imaging import decode_image
from app.prnu.maps.radial import Orientation, RadialMap
from app.prnu.maps.warp import warp
from app.prnu.photo import Hints
from app.prnu.simulate import Lens
from tests.prnu.scenes import SHAPE, examine, fingerprint, noise, photo, resized, slow_sample
from tests.support.pictures import edited

LENS = Lens(0.07, zoom=1.02)
OFF_CENTRE = (140, 45, 760, 510)


def corrected(seed=1):
    return LENS.correct(photo(seed))


def test_the_compiled_warp_follows_a_homography_and_a_curve():
    image, radius = noise((120, 150)), np.arange(200.0)
    skew, lean = np.array([[0.98, 0.11], [-0.09, 1.03]]), (3e-4, -2e-4)
    mapping = RadialMap((40.2, 33.0), (70.0, 61.5), Orientation(), -1e-6 * radius**3, skew, lean)
    x, y = mapping.apply(np.indices((70, 90))[::-1].reshape(2, -1).T).T
    expected = slow_sample(image, x, y).reshape(70, 90)
    assert np.abs(warp(image, mapping, (70, 90)) - expected).mean() < 0.03


@pytest.mark.parametrize(
    ("degrees", "box", "scale", "turns"),
    [
        (1.7, (20, 15, 780, 585), 1, 0),
        (-9.5, (90, 68, 710, 532), 0.8, 1),
        (4, (50, 38, 749, 562), 0.7, 2),
    ],
)
def test_straightening_is_found_and_measured(degrees, box, scale, turns):
    pixels = np.rot90(resized(edited(corrected(), degrees, box), scale), turns)
    assert examine(pixels).verdict == "no_match"
    result = examine(pixels, search="thorough")
    geometry = result.geometry
    assert (result.verdict, geometry.framing, geometry.turn_degrees) == (
        "match",
        "straightened",
        90 * turns,
    )
    assert geometry.rotation_degrees == pytest.approx(degrees, abs=0.03)
    assert geometry.scale == pytest.approx(scale, rel=0.03)
    assert f"rotated {abs(degrees):.1f}" in geometry.description


@pytest.mark.parametrize(("scale", "turns"), [(1, 0), (0.75, 3)])
def test_a_crop_is_found_with_its_outline_on_the_sensor(scale, turns):
    events, pixels = [], np.rot90(resized(edited(corrected(), 0, OFF_CENTRE), scale), turns)
    result = examine(pixels, search="thorough", on_annulus=events.append)
    assert (result.verdict, result.geometry.framing) == ("match", "crop")
    assert "growth" in {event.stage for event in events}
    left, top, right, bottom = OFF_CENTRE
    middle = (np.array(SHAPE[::-1]) - 1) / 2
    offsets = (
        np.array([(left, top), (right - 1, top), (right - 1, bottom - 1), (left, bottom - 1)])
        - middle
    )
    radius = np.hypot(*offsets.T)
    corners = middle + offsets * (LENS.reference_radius(radius, SHAPE) / radius)[:, None]
    found = np.array(result.geometry.outline_px[::6])
    np.testing.assert_allclose(found, np.roll(corners, -turns, 0), atol=1.5)
    assert "corrected for lens distortion" in result.geometry.description


def test_both_together_need_the_exhaustive_search_or_a_hint():
    pixels = resized(edited(corrected(), 2.9, OFF_CENTRE), 0.85)
    assert examine(pixels, search="thorough").verdict == "no_match"
    hinted = examine(pixels, search="thorough", hints=Hints(crop_degrees=2.9, crop_share=0.78))
    for result in (hinted, examine(pixels, search="exhaustive")):
        assert result.verdict == "match"
        assert result.geometry.rotation_degrees == pytest.approx(2.9, abs=0.03)


def test_a_false_hint_changes_no_result():
    pixels = edited(corrected(), 0, OFF_CENTRE)
    results = [examine(pixels, search="thorough", hints=h) for h in (None, Hints(crop_degrees=7))]
    assert len({(each.verdict, each.cpce, each.threshold) for each in results}) == 1


def test_a_stranger_is_not_matched_by_any_edit():
    pixels = resized(edited(corrected(seed=2), 2.9, OFF_CENTRE), 0.6)
    result = examine(pixels, fingerprint(), search="exhaustive")
    assert result.verdict == "no_match" and result.support.likelihood_ratio < 100


@pytest.mark.parametrize(
    ("xmp", "expected"),
    [
        ('crs:CropAngle="-2.4" crs:CropLeft="0.1" crs:CropRight="0.9"', (2.4, 0.8)),
        ("<crs:CropAngle>3</crs:CropAngle>", (3, None)),
        ('crs:CropAngle="0" crs:CropTop="0" crs:CropBottom="0.5"', (None, None)),
        ('crs:CropAngle="999"', (None, None)),
    ],
)
def test_an_editors_crop_is_read_from_xmp(tmp_path, xmp, expected):
    Image.fromarray(photo()).save(tmp_path / "edited.jpg", xmp=xmp.encode())
    hints = decode_image(tmp_path / "edited.jpg").hints
    assert (hints.crop_degrees, hints.crop_share) == pytest.approx(expected)
