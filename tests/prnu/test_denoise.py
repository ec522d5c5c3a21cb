import numpy as np
import pytest
import pywt
from scipy.ndimage import uniform_filter

from app.prnu.photo import NoUsableSignal, Photo
from app.prnu.query import Query
from app.prnu.signal.denoise import wavelet_noise
from app.prnu.signal.residual import extract_residual
from app.prnu.signal.wavelet import analyse, synthesise
from tests.prnu.scenes import noise, photo

SHAPES = [(9, 8), (37, 50), (64, 41), (131, 203)]


@pytest.mark.parametrize("shape", SHAPES)
def test_the_transform_is_pywavelets_db4(shape):
    image = noise(shape)
    smooth, details = pywt.dwt2(image, "db4")
    np.testing.assert_allclose(analyse(image), [smooth, *details], atol=1e-5)
    np.testing.assert_allclose(synthesise(analyse(image), shape), image, atol=1e-5)


def test_the_filter_is_mihcaks():
    image = photo()[200:431, 100:403, 1].astype(np.float32)

    def shrunk(band):
        local = np.min([uniform_filter(band**2, size) for size in (3, 5, 7, 9)], axis=0)
        return band * 4 / np.maximum(local, 4)

    coarse, *levels = pywt.wavedec2(image.astype(float), "db4", level=4)
    expected = pywt.waverec2([0 * coarse, *(tuple(map(shrunk, each)) for each in levels)], "db4")
    np.testing.assert_allclose(wavelet_noise(image, sigma=2), expected[:231, :303], atol=1e-3)


def test_bit_depth_and_grey_storage_leave_the_residual_alone():
    grey = photo()[..., 1].clip(0, 249)
    expected = extract_residual(grey).values
    for same in (np.dstack([grey] * 3), grey.astype(np.uint16) * 257):
        values = extract_residual(same).values
        assert np.corrcoef(values.ravel(), expected.ravel())[0, 1] > 0.9999


def test_saturated_pixels_carry_no_weight():
    pixels = photo()
    pixels[:100] = 255
    values = extract_residual(pixels).values
    assert not values[:100].any() and values[110:].std() > 1


@pytest.mark.parametrize(("level", "cause"), [(0, "black"), (255, "saturated"), (128, "blank")])
def test_an_even_frame_is_refused(level, cause):
    with pytest.raises(NoUsableSignal, match=cause):
        extract_residual(np.full((300, 400, 3), level, np.uint8))


def test_a_query_survives_the_trip_between_workers(tmp_path):
    query = Query.from_photo(Photo(photo()))
    query.save(tmp_path / "query")
    loaded = Query.load(tmp_path / "query")
    np.testing.assert_array_equal(loaded.residual.values, query.residual.values)
    assert loaded.photo.pixel_sha256 == query.photo.pixel_sha256
