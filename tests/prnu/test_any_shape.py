import json
from dataclasses import asdict

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

from app.prnu.enrolment import enrol
from app.prnu.photo import Hints
from tests.prnu.scenes import examine, noise, references

SHAPES = st.tuples(st.integers(128, 420), st.integers(128, 420))
SEARCHES = [
    {"search": "thorough"},
    {"hints": Hints(digital_zoom=1.3)},
    {"hints": Hints(digital_zoom=40)},
    {"method": "adaptive"},
    {"method": "single_alpha", "downsample": True},
    {"method": "linear_pattern"},
    {"hints": Hints(digital_zoom=10)},
    {"search": "thorough", "hints": Hints(crop_degrees=3, crop_share=0.11)},
]


def picture(shape, seed, lit):
    """Noise in the top ``lit`` share of the rows, and white below."""
    pixels = (128 + 4 * noise(shape, seed)).astype(np.uint8)
    pixels[int(lit * shape[0]) :] = 255
    return pixels


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(SHAPES, SHAPES, st.sampled_from(SEARCHES), st.sampled_from([1, 0.5, 0.1]))
@example((128, 3000), (300, 400), SEARCHES[0], 1)
@example((300, 400), (128, 3000), SEARCHES[0], 1)
@example((128, 3000), (300, 400), SEARCHES[3], 1)
@example((300, 400), (128, 3000), SEARCHES[3], 1)
@example((290, 372), (335, 349), SEARCHES[4], 0.1)
@example((420, 188), (159, 283), SEARCHES[4], 0.1)
@example((128, 128), (128, 128), SEARCHES[0], 0.1)
@example((151, 152), (151, 286), SEARCHES[6], 0.5)
@example((128, 128), (420, 420), SEARCHES[7], 0.1)
def test_unrelated_noise_of_any_shape_gets_a_whole_no_match(query, sensor, search, lit):
    enrolled = enrol(references([picture(sensor, seed, lit) for seed in (1, 2)])).fingerprint
    result = examine(picture(query, 3, lit), enrolled, **search)
    assert result.verdict == "no_match" and result.alpha_profile
    assert json.dumps(asdict(result), allow_nan=False)
