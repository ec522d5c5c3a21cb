import json
from dataclasses import asdict, replace

import numpy as np
import pytest

from app.prnu.compute.threads import set_thread_count, thread_count
from app.prnu.enrolment import enrol
from app.prnu.fingerprint import adopt
from app.prnu.options import TrackerSettings
from app.prnu.photo import Hints
from app.prnu.results import Strength
from app.prnu.simulate import Lens
from app.validation.methods import METHODS
from app.validation.trials import profile_error
from tests.prnu.scenes import (
    SHAPE,
    codes,
    examine,
    fingerprint,
    flats,
    jpeg,
    noise,
    photo,
    references,
)

LENSES = [Lens(0.08), Lens(-0.08), Lens(0.12, -0.09, 1.02), Lens(-0.1, 0.02, 1.09), Lens(0.0)]
TO_THE_END = TrackerSettings(early_stopping=False)


@pytest.mark.parametrize("lens", LENSES)
def test_auto_recovers_a_known_map(lens):
    result = examine(jpeg(lens.correct(photo()), 92))
    assert (result.verdict, result.profile_meaningful, result.warnings) == ("match", True, [])
    assert profile_error(result, lens.reference_radius, SHAPE) < 0.1
    assert result.alpha_profile[-1].cpce == pytest.approx(result.cpce)
    assert result.alpha_profile[-1].query_radius_px > 460
    assert all(row.has_signal for row in result.alpha_profile[:-3])
    assert sum(result.evidence.sector_shares) == pytest.approx(1, abs=1e-3)


def test_auto_recovers_the_map_when_the_references_were_the_corrected_ones():
    corrected = enrol(references([Lens(0.08).correct(flat) for flat in flats()])).fingerprint
    for row in examine(photo(), corrected).alpha_profile[:-3]:
        expected = row.query_radius_px * (1 + 0.08 * (row.query_radius_px / 500) ** 2)
        assert row.reference_radius_px == pytest.approx(expected, abs=0.15)


def test_the_path_search_crosses_annuli_that_hold_no_signal():
    lens = Lens(0.12, -0.09, 1.02)
    pixels = lens.correct(photo())
    radius = np.hypot(*(np.indices(SHAPE) - np.array([299.5, 399.5])[:, None, None]))
    pixels[(radius > 150) & (radius < 260)] = 255
    result = examine(pixels)
    assert profile_error(result, lens.reference_radius, SHAPE) < 0.15
    assert not any(r.has_signal for r in result.alpha_profile if 185 < r.query_radius_px < 230)


@pytest.mark.parametrize("alpha", [0.06, -0.06])
@pytest.mark.parametrize("name", [n for n in METHODS if "cubic" in n or "single" in n])
def test_each_direction_has_the_papers_sign(name, alpha):
    options = asdict(METHODS[name]) | {"tracker": TO_THE_END}
    result = examine(Lens(alpha).correct(photo()), **options)
    assert result.verdict == "match"
    found = [row.alpha for row in result.alpha_profile if 220 < row.query_radius_px < 400]
    assert np.median(found) == pytest.approx(alpha, abs=0.003)


@pytest.mark.parametrize("variant", ["inv", "dir"])
def test_the_linear_model_follows_a_gentle_correction(variant):
    lens = Lens(0.015)
    options = {"variant": variant, "model": "linear", "tracker": TO_THE_END}
    result = examine(lens.correct(photo()), method="adaptive", **options)
    assert result.verdict == "match"
    assert profile_error(result, lens.reference_radius, SHAPE) < 0.4


def test_early_stopping_ends_at_the_first_annulus_over_the_threshold():
    events = []
    result = examine(Lens(0.06).correct(photo()), method="adaptive", on_annulus=events.append)
    *before, last = [event for event in events if event.stage == "tracker"]
    assert last.done < last.total and last.cpce == result.cpce > result.threshold
    assert all(event.cpce <= result.threshold for event in before)


def test_linear_pattern_finds_a_correction_that_defeats_plain():
    stripes = 1.5 * (noise((SHAPE[0], 1, 1), 3) + noise((1, SHAPE[1], 1), 4))
    lens = Lens(0.15, 0.01)
    pixels = lens.correct((photo() + stripes).clip(0, 255).round().astype(np.uint8))
    result = examine(pixels, method="linear_pattern")
    assert profile_error(result, lens.reference_radius, SHAPE) < 0.4
    assert result.cpce > 20 * examine(pixels, method="plain").cpce
    assert examine(photo(), method="linear_pattern").alpha_profile[5].alpha == 0


@pytest.mark.parametrize("name", METHODS)
def test_no_method_matches_a_stranger(name):
    options = asdict(METHODS[name]) | {"tracker": TrackerSettings()}
    result = examine(Lens(0.05).correct(photo(seed=2)), **options)
    assert (result.verdict, result.profile_meaningful) == ("no_match", False)
    assert json.loads(json.dumps(asdict(result), allow_nan=False))["method"] == options["method"]


def test_events_come_annulus_by_annulus_and_end_with_the_profile():
    events = []
    result = examine(Lens().correct(photo()), on_annulus=events.append)
    assert list(dict.fromkeys(e.stage for e in events)) == ["tracker", "path_search", "score"]
    scored = [(e.index, e.alpha, e.cpce) for e in events if e.stage == "score"]
    assert scored == [(row.index, row.alpha, row.cpce) for row in result.alpha_profile]


def test_the_score_does_not_depend_on_the_number_of_threads():
    pixels, usual, scores = Lens().correct(photo()), thread_count(), []
    try:
        for count in (1, 3):
            set_thread_count(count)
            scores.append(examine(pixels).cpce)
    finally:
        set_thread_count(usual)
    assert scores[0] == pytest.approx(scores[1], rel=1e-5)


def test_an_exported_fingerprint_scores_the_same_at_any_scale():
    matrix = fingerprint().matrix
    imported = adopt(matrix * np.float32(1e-20))
    assert examine(photo(), imported).cpce == pytest.approx(examine(photo()).cpce, rel=0.03)
    for each in (matrix, imported.matrix):
        np.testing.assert_array_equal(each.astype(np.float16), each)


def test_the_threshold_allows_for_the_rate_the_search_and_the_cameras_tried():
    pixels = Lens(0.06).correct(photo())

    def bar(**options):
        return examine(pixels, false_match_rate=options.pop("rate", 1e-8), **options).threshold

    assert (
        bar() == bar(search="thorough") < bar(cameras_tried=100) == pytest.approx(bar(rate=1e-10))
    )


@pytest.mark.parametrize(
    ("code", "edit", "hints"),
    [
        ("photo_dark", lambda pixels: pixels // 6, None),
        (
            "photo_saturated",
            lambda pixels: np.where(np.arange(600)[:, None, None] < 380, 255, pixels),
            None,
        ),
        ("photo_compressed", lambda pixels: jpeg(pixels, 50), Hints(jpeg_quality=50)),
        (
            "photo_textured",
            lambda p: (p + 8 * noise((*SHAPE, 1))).clip(0, 245).astype(np.uint8),
            None,
        ),
        ("digital_zoom", lambda pixels: pixels, Hints(digital_zoom=1.4)),
    ],
)
def test_a_no_match_names_what_could_have_hidden_a_match(code, edit, hints):
    quality = replace(fingerprint().quality, strength=Strength(10, 0.2, 10, None))
    faint = replace(fingerprint(), quality=quality)
    result = examine(edit(photo(seed=2)), faint, hints=hints)
    assert codes(result) - {"too_little_signal"} == {code} and result.support.favours == "neither"


def test_a_no_match_names_a_weak_fingerprint():
    few = enrol(references(flats(count=2))).fingerprint
    assert "few_references" in codes(examine(photo(seed=2), few))
    faint = replace(fingerprint(), quality=replace(fingerprint().quality, grade="weak"))
    assert "weak_fingerprint" in codes(examine(photo(seed=2), faint))


def test_narrower_annuli_raise_the_threshold_and_a_warning():
    fine = TrackerSettings(disk_radius_px=32, annulus_width_px=8, min_candidates=31)
    usual, result = (examine(photo(2), method="adaptive", tracker=t) for t in (TO_THE_END, fine))
    assert result.cpce > usual.threshold and result.verdict == "no_match"
    assert codes(result) - codes(usual) == {"uncalibrated_settings"}
