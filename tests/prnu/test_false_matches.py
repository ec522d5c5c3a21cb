"""Two simulated sensors that share an artefact must not match."""

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage

from app.prnu.decision.echoes import find_echoes
from app.prnu.enrolment import enrol
from app.prnu.maps.blocks import rigid_z
from app.prnu.maps.finding import Finding
from app.prnu.maps.framing import Frame
from app.prnu.maps.radial import Orientation, RadialMap, frame_centre
from app.prnu.signal.residual import extract_residual
from app.prnu.simulate import Lens
from tests.prnu.scenes import (
    SHAPE,
    codes,
    examine,
    flats,
    jpeg,
    noise,
    outcome,
    photo,
    references,
    textbook_pce,
)

METHODS = ["auto", "adaptive", "single_alpha", "plain"]


def adding(pattern):
    return lambda pixels: (pixels + pattern[..., None]).clip(0, 255).round().astype(np.uint8)


def dither(strength):
    return adding(strength * np.tile(noise((128, 128), 5), (5, 7))[:600, :800])


def symmetric(strength, flip):
    pattern = noise(SHAPE, 6)
    return adding(strength * (pattern + np.flip(pattern, flip)))


def block_grid(pixels):
    seams = np.zeros(SHAPE, np.float32)
    seams[::8], seams[:, ::8] = 4, -4
    return jpeg(adding(seams * (1 + 0.5 * np.tile(noise((8, 8)), (75, 100))))(pixels), 70)


def date_stamp(pixels):
    image = Image.fromarray(pixels)
    ImageDraw.Draw(image).text((590, 550), "2026/04/17 10:42", (245, 150, 40), font_size=22)
    return np.asarray(image)


def watermark(strength):
    pattern = np.zeros(SHAPE, np.float32)
    pattern[480:540, 560:740] = strength * noise((60, 180), 7)
    return adding(pattern)


ARTEFACTS = {
    "faint dither": dither(0.5),
    "strong dither": dither(3),
    "JPEG grid": block_grid,
    "date stamp": date_stamp,
    "faint watermark": watermark(1),
    "strong watermark": watermark(4),
    "faint half-turn symmetry": symmetric(0.1, (0, 1)),
    "strong half-turn symmetry": symmetric(0.6, (0, 1)),
    "mirror symmetry": symmetric(0.3, 1),
}


def marked_fingerprint(mark):
    return enrol(references([mark(flat) for flat in flats()])).fingerprint


@pytest.mark.parametrize("name", ARTEFACTS)
def test_a_shared_artefact_never_gives_a_silent_match(name):
    mark = ARTEFACTS[name]
    enrolled = marked_fingerprint(mark)
    for seed in (2, 3):
        for method in METHODS:
            result = examine(mark(photo(seed)), enrolled, method=method)
            warned = codes(result) & {"high_control", "concentrated_evidence"}
            assert result.verdict == "no_match" or warned, (method, result.cpce)
    assert examine(mark(photo(seed=1)), enrolled).verdict == "match"


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("strong dither", None),
        ("JPEG grid", None),
        ("strong watermark", None),
        ("strong half-turn symmetry", "high_control"),
        ("mirror symmetry", "high_control"),
    ],
)
def test_an_artefact_that_fools_a_bare_correlation_is_removed_or_discounted(name, code):
    mark = ARTEFACTS[name]
    bare = sum(extract_residual(mark(flat)).values for flat in flats())
    stranger = extract_residual(mark(photo(2))).values
    assert max(textbook_pce(stranger, bare), rigid_z(stranger, bare, Orientation()) ** 2) > 100
    result = examine(mark(photo(2)), marked_fingerprint(mark))
    assert result.verdict == "no_match"
    assert code is None or code in codes(result)


def test_adaptive_goes_on_past_a_threshold_that_a_guard_has_raised():
    mark = ARTEFACTS["mirror symmetry"]
    events, against = [], marked_fingerprint(mark)
    result = examine(mark(photo(seed=1)), against, method="adaptive", on_annulus=events.append)
    assert (result.verdict, codes(result)) == ("match", {"high_control"})
    tracked = [event for event in events if event.stage == "tracker"]
    assert [event.done for event in tracked] == list(range(1, tracked[0].total + 1))


def repeating(gain):
    """A grain that comes round again every 50 rows and 70 columns, and grows with light."""
    grain = noise(SHAPE, 8)
    pattern = sum(np.roll(grain, (50 * y, 70 * x), (0, 1)) for y, x in np.ndindex(5, 5)) / 5
    return lambda pixels: (
        (pixels * (1 + gain * pattern[..., None])).clip(0, 255).round().astype(np.uint8)
    )


def test_a_grain_that_repeats_itself_does_not_make_a_stranger_match():
    mark = repeating(0.004)
    result = examine(mark(photo(2)), marked_fingerprint(mark))
    assert result.cpce > 200 and outcome(result) == "inconclusive"
    assert "repeating_pattern" in codes(result) and result.support.likelihood_ratio == 1


def test_a_sensor_still_shows_through_a_faint_repeating_grain():
    mark = repeating(0.002)
    assert examine(mark(photo(1)), marked_fingerprint(mark)).verdict == "match"


@pytest.mark.parametrize("corrected", ["the photo", "the references"])
def test_a_lens_correction_does_not_hide_a_grain_that_repeats_itself(corrected):
    mark, correct = repeating(0.006), Lens(alpha=-0.12).correct
    if corrected == "the photo":
        result = examine(correct(mark(photo(2))), marked_fingerprint(mark))
    else:
        result = examine(mark(photo(2)), marked_fingerprint(lambda each: correct(mark(each))))
    assert result.cpce > 200 and "repeating_pattern" in codes(result)


def repeated(strip, strength):
    pattern = np.resize(strip / strip.std(), SHAPE)[..., None]
    return lambda pixels: (pixels * (1 + strength * pattern)).clip(0, 255).round().astype(np.uint8)


def test_a_grain_that_repeats_only_a_few_times_is_discounted():
    mark = repeated(noise(SHAPE, 8)[: SHAPE[0] // 4], 0.003)
    own, stranger = (examine(mark(photo(n)), marked_fingerprint(mark)) for n in (1, 2))
    assert stranger.cpce > 200 and outcome(stranger) == "no_match"
    assert own.verdict == "match"
    assert [each.code for each in stranger.warnings].count("high_control") == 1


def test_a_wide_echo_counts_once_though_it_lies_where_four_cells_meet():
    pattern = ndimage.gaussian_filter(np.resize(noise(SHAPE, 8)[:96], (576, 800)), 1, mode="wrap")
    middle = frame_centre(pattern.shape)
    unmoved = RadialMap(middle, middle, Orientation(), np.zeros(2))
    frame = Frame("full", pattern, pattern, [Orientation()], middle)
    echoes = find_echoes(Finding("aligned", frame, unmoved))
    assert echoes.explained > 0.9 and not echoes.many


def test_a_crop_too_small_to_hold_an_echo_does_not_hide_a_grain_that_repeats():
    mark = repeated(np.tile(noise((300, 400), 8), 2), 0.003)
    own, stranger = (
        examine(mark(photo(n))[10:280, 30:330], marked_fingerprint(mark), search="thorough")
        for n in (1, 2)
    )
    assert stranger.cpce > 130 and outcome(stranger) == "no_match"
    assert own.verdict == "match"


def test_a_correction_and_a_straightening_do_not_hide_a_grain_that_repeats():
    mark = repeating(0.005)
    corrected = Image.fromarray(Lens(alpha=-0.12).correct(mark(photo(2))))
    edited = np.asarray(corrected.rotate(2.6, Image.Resampling.BICUBIC))[40:-40, 54:-54]
    result = examine(edited, marked_fingerprint(mark), search="thorough")
    assert result.geometry.framing == "straightened"
    assert result.cpce > 1000 and result.verdict == "no_match"


@pytest.mark.parametrize("repeats", [False, True])
def test_a_faint_agreement_is_discounted_if_it_has_one_echo_as_strong(repeats):
    pattern = np.resize(noise(SHAPE, 8)[: 300 if repeats else None], SHAPE)
    query, middle = noise(SHAPE, 9) + 0.014 * pattern, frame_centre(SHAPE)
    frame = Frame("full", query, pattern, [Orientation()], middle)
    finding = Finding("aligned", frame, RadialMap(middle, middle, Orientation(), np.zeros(2)))
    assert 64 < finding.cpce < 130
    assert find_echoes(finding).explained == pytest.approx(int(repeats), abs=0.1)
