import numpy as np
import pytest

from app.prnu.photo import Hints
from app.prnu.simulate import Lens
from app.validation.trials import profile_error
from tests.prnu.scenes import SHAPE, codes, examine, fingerprint, photo, resized, zoomed

LENS = Lens(0.08, zoom=1.01)


def found(pixels, against=None, **options):
    result = examine(pixels, against, **options)
    assert result.verdict == "match", result.cpce
    return result.geometry


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize("mirrored", [False, True])
def test_turns_and_mirroring(turns, mirrored):
    pixels = LENS.correct(photo())
    pixels = np.rot90(pixels[:, ::-1] if mirrored else pixels, turns)
    geometry = found(pixels, search="thorough" if mirrored else "standard")
    assert (geometry.turn_degrees, geometry.mirrored) == (90 * turns, mirrored)


@pytest.mark.parametrize("scale", [0.53, 0.68, 1.37])
def test_resizing(scale):
    result = examine(resized(LENS.correct(photo()), scale))
    assert (result.verdict, result.geometry.framing) == ("match", "resized")
    assert result.geometry.scale == pytest.approx(scale, abs=1e-3)

    def scaled_map(radius, _):
        return scale * LENS.reference_radius(radius / scale, SHAPE)

    assert profile_error(result, scaled_map, np.multiply(SHAPE, scale)) < 0.2


@pytest.mark.parametrize(
    ("rows", "columns", "scale"), [(75, 0, 1), (0, 100, 1), (0, 175, 1), (75, 0, 0.8), (90, 50, 1)]
)
def test_centred_crops(rows, columns, scale):
    pixels = LENS.correct(photo())[rows : 600 - rows, columns : 800 - columns]
    geometry = found(resized(pixels, scale))
    assert (geometry.framing, geometry.turn_degrees) == ("centred_crop", 0)


@pytest.mark.parametrize("turns", [0, 1])
def test_the_optical_centre_is_refined(turns):
    pixels = np.rot90(Lens(0.1, offset_px=(12, -9)).correct(photo()), turns)
    assert found(pixels).reference_centre_px == pytest.approx((411.5, 290.5), abs=3)


@pytest.mark.parametrize("options", [{"hints": Hints(digital_zoom=1.5)}, {"search": "thorough"}])
def test_digital_zoom(options):
    geometry = found(np.rot90(zoomed(photo(), 1.57, shift=(4, -3))), **options)
    assert (geometry.framing, geometry.turn_degrees) == ("digital_zoom", 90)
    assert geometry.scale == pytest.approx(1.57, abs=0.01)
    assert geometry.shift_px == pytest.approx((3 * 1.57, 4 * 1.57), abs=1)


def test_any_crop_of_an_uncorrected_photo_needs_the_thorough_search():
    pixels = np.rot90(photo()[7:400, 301:790][:, ::-1])
    assert "size_unexplained" in codes(examine(pixels))
    geometry = found(pixels, search="thorough")
    assert (geometry.framing, geometry.turn_degrees, geometry.mirrored) == ("crop", 90, True)
    assert geometry.reference_centre_px == (545, 203)


def test_an_off_centre_crop_of_a_corrected_photo_that_keeps_the_middle():
    shape = (1000, 1300)
    pixels = Lens(0.04, zoom=1.05).correct(photo(shape=shape))[5:900, 200:1290]
    geometry = found(pixels, fingerprint(shape=shape), search="thorough")
    assert geometry.framing == "crop"
    assert geometry.centre_px == pytest.approx((449.5, 494.5), abs=4)


@pytest.mark.parametrize("rows", [slice(None), slice(11, 420), slice(0, 256)])
def test_the_thorough_search_does_not_match_a_stranger(rows):
    assert examine(photo(seed=2)[rows], search="thorough").verdict == "no_match"
