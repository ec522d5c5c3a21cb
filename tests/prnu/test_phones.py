"""What recent phones do to sensor noise, on simulated ones, and the support for a result."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy import ndimage

from app.prnu.compute.resample import resize
from app.prnu.decision.same_model import Sibling
from app.prnu.decision.thresholds import LOWEST_THRESHOLD, calibration
from app.prnu.enrolment import Reference, enrol
from app.prnu.examination import Known, Question
from app.prnu.examination import examine as decide
from app.prnu.fingerprint import finish
from app.prnu.matcher import match
from app.prnu.optics import other_sensor
from app.prnu.options import MatchOptions
from app.prnu.photo import Hints, Photo
from app.prnu.query import Query
from app.prnu.results import Optics
from app.prnu.search.hypotheses import ALIGNED, CENTRED, SHIFTED
from app.prnu.signal.bands import learn_bands
from app.prnu.signal.residual import extract_residual
from app.prnu.simulate import SimulatedCamera
from app.validation.corrections import corrections
from tests.prnu.scenes import (
    SHAPE,
    camera,
    codes,
    examine,
    fingerprint,
    flats,
    noise,
    photo,
    references,
)

MAIN = Hints(camera_model="Phone", focal_length_mm=6.3, focal_length_35mm=23)
WIDE = replace(MAIN, focal_length_mm=2.2, focal_length_35mm=13)


def faint(strength, shot=7, pattern=None):
    """A grey frame with the first sensor's noise at this strength, under noise of its own."""
    pattern = camera().prnu / camera().prnu.std() if pattern is None else pattern
    return (128.5 + strength * pattern + 4 * noise(SHAPE, 1000 + shot)).astype(np.uint8)


@pytest.mark.parametrize("rate", [1e-6, 1e-12])
def test_auto_finds_whatever_plain_finds_at_the_same_bar(rate):
    verdicts = []
    for strength in np.linspace(0.03, 0.085, 12):
        options = {"false_match_rate": rate, "cameras_tried": 1 if rate == 1e-6 else 10_000}
        plain, auto = (examine(faint(strength), method=m, **options) for m in ("plain", "auto"))
        assert min(plain.threshold, auto.threshold) >= LOWEST_THRESHOLD
        assert auto.verdict == "match" or plain.verdict == "no_match"
        verdicts.append(plain.verdict)
    assert set(verdicts) == {"match", "no_match"}


def test_an_uncorrected_photo_does_not_pay_for_the_search():
    assert examine(photo()).threshold == LOWEST_THRESHOLD


def test_support_grows_with_the_score_up_to_what_the_trials_back():
    results = [examine(faint(strength)) for strength in (0, 0.03, 0.045, 1)]
    none, some, more, most = (result.support for result in results)
    assert [result.verdict for result in results] == ["no_match"] * 3 + ["match"]
    assert none.likelihood_ratio < some.likelihood_ratio < more.likelihood_ratio
    assert none.favours == "another_sensor" and "does not exclude" in none.statement
    assert more.favours == "this_sensor" and "falls short" in more.statement
    assert most.capped and most.likelihood_ratio == calibration()["searches"]["auto"]["cap"]


def sibling(matrix):
    return Sibling("cam_2", "The twin", "fp_2", lambda: matrix)


@pytest.mark.parametrize("turns", [0, 1, 2])
def test_a_pattern_that_a_model_shares_is_caught_by_its_twin(turns):
    def shot(seed, number):
        own = SimulatedCamera(SHAPE, seed).prnu
        return faint(80, 10 * seed + number, own + 0.006 * noise(SHAPE, 99))

    own, twin = (enrol(references([shot(s, n) for n in range(5)])).fingerprint for s in (11, 12))
    stranger = Query.from_photo(Photo(shot(13, 0)))
    assert match(stranger, own).verdict == "match"
    controls = [sibling(np.ascontiguousarray(np.rot90(twin.matrix, turns)))]
    guarded = match(stranger, own, same_model=controls)
    assert guarded.verdict == "no_match" and "same_model_control" in codes(guarded)
    assert guarded.support.likelihood_ratio < 10
    true = match(Query.from_photo(Photo(shot(11, 6))), own, same_model=controls)
    assert true.verdict == "match"


def test_an_unrelated_twin_is_shown_and_changes_nothing():
    query = Query.from_photo(Photo(photo()))
    result = match(query, fingerprint(), same_model=[sibling(fingerprint(seed=2).matrix)])
    (control,) = result.evidence.same_model
    assert control.camera_label == "The twin" and control.cpce < 12
    assert (result.threshold, result.warnings) == (LOWEST_THRESHOLD, [])


def test_bands_follow_where_the_halves_agree():
    shape = (1024, 1024)
    coarse = ndimage.gaussian_filter(noise(shape, 1), 1.5)
    fine = noise(shape, 2) - ndimage.gaussian_filter(noise(shape, 2), 0.8)
    for shared, sign in ((coarse, 1), (0.3 * fine, -1)):
        weights = learn_bands([shared + noise(shape, seed) for seed in (3, 4)], [1, 1]).weights
        assert sign * np.log(weights[1] / weights[-1]) > 1
    unrelated = learn_bands([noise(shape, seed) for seed in (3, 4)], [1, 1])
    assert np.abs(unrelated.weights - 1).max() < 0.5 and unrelated.agreement < 10


def test_faint_references_that_have_moved_are_registered():
    shifts = [(0, 0)] * 4 + [(3, -2), (-6, 4), (1, 9)]
    moved = [np.roll(faint(0.7, shot), shift, (0, 1)) for shot, shift in enumerate(shifts)]
    enrolment = enrol(references(moved))
    assert [each.code for each in enrolment.outcomes] == [None] * 4 + ["registered"] * 3
    alone = enrol(references(moved[:4])).fingerprint
    assert (
        examine(faint(0.3, 50), enrolment.fingerprint).cpce
        > 1.4 * examine(faint(0.3, 50), alone).cpce
    )


def test_references_too_faint_in_pairs_are_confirmed_as_a_body():
    enrolment = enrol(references([faint(0.24, shot) for shot in range(12)]))
    assert [each.code for each in enrolment.outcomes] == [None] * 12


def test_two_faint_cameras_do_not_confirm_each_other():
    other = camera(2).prnu / camera(2).prnu.std()
    mixed = [faint(0.24, shot, other if shot % 2 else None) for shot in range(20)]
    enrolment = enrol(references(mixed))
    confirmed = {
        at % 2 for at, each in enumerate(enrolment.outcomes) if each.used and not each.code
    }
    assert len(confirmed) < 2 and enrolment.warnings


def test_a_reference_is_laid_as_its_container_says():
    shown = [
        (np.rot90(flat, -turns), turns)
        for flat, turns in zip(flats(), (0, 1, 2, 3, 0), strict=True)
    ]
    photos = [Photo(pixels, Hints(stored_turns=turns)) for pixels, turns in shown]
    enrolment = enrol([Reference("x.heic", each.shape, lambda p=each: p) for each in photos])
    assert [each.code for each in enrolment.outcomes] == [None] * 5


def test_each_lens_of_a_device_gets_its_own_fingerprint():
    hints = dict(enumerate([MAIN] * 5 + [WIDE] * 3))
    main = enrol(references([*flats(), *flats(seed=2, count=3)], hints))
    (wide,) = main.other_lenses
    assert [each.code for each in main.outcomes] == [None] * 5 + ["other_lens"] * 3
    assert [each.used for each in wide.outcomes] == [False] * 5 + [True] * 3
    assert (main.warnings, wide.optics.focal_length_mm) == ([], 2.2)
    assert examine(photo(seed=2), wide.fingerprint).verdict == "match"
    assert examine(photo(seed=2), main.fingerprint).verdict == "no_match"


def test_one_photo_from_another_lens_is_not_called_another_cameras():
    hints = dict(enumerate([MAIN] * 5 + [WIDE]))
    enrolment = enrol(references([*flats(), photo(seed=2)], hints))
    assert (enrolment.outcomes[-1].code, enrolment.other_lenses) == ("other_lens", [])


@pytest.mark.parametrize(
    ("one", "other", "expected"),
    [
        ((None, 6.3, 23), (None, 2.2, 13), True),
        (("back camera 7.5mm", 7.5, 65), ("back camera 1.54mm", 1.54, 14), True),
        ((None, 4.9, 27), (None, 15.4, 85), False),
        (("18-55mm", 18, 27), ("50mm", 50, 75), False),
        ((None, 6.3, None), (None, 2.2, None), False),
    ],
)
def test_a_zoom_or_a_changed_lens_is_the_same_sensor(one, other, expected):
    assert other_sensor(Optics("Model", *one), Optics("Model", *other)) == expected


def test_a_fine_residual_holds_more_of_the_sensor_under_texture():
    pattern = noise(SHAPE, 1)
    scene = 128 + 60 * ndimage.gaussian_filter(noise(SHAPE, 2), 1.5)
    pixels = (scene + pattern).astype(np.float32)
    quick, fine = (
        np.corrcoef(extract_residual(pixels, fine=each).values.ravel(), pattern.ravel())[0, 1]
        for each in (False, True)
    )
    assert fine > quick


def test_a_copys_residual_holds_more_of_the_sensor_than_the_usual_one():
    pattern = noise(SHAPE, 1)
    scene = 128 + 90 * ndimage.gaussian_filter(noise(SHAPE, 2), 1.5) * np.linspace(0, 1, SHAPE[1])
    copy = corrections("messenger")[0].apply(Photo((scene + pattern).astype(np.uint8)))
    query = Query.from_photo(copy)
    pattern = resize(pattern, query.shape)
    usual, closer = (
        np.corrcoef(each.ravel(), pattern.ravel())[0, 1]
        for each in (query.residual.values, query.copy_residual)
    )
    assert closer > usual


def test_a_near_miss_of_any_map_gets_a_closer_look_and_a_stranger_gains_no_match():
    """The scene's texture is what the slower residual sees through."""
    scene = 128 + 110 * ndimage.gaussian_filter(noise(SHAPE, 2), 1.5)
    pattern, without = camera().prnu / camera().prnu.std(), [ALIGNED, CENTRED, SHIFTED]
    gained = 0
    for strength in np.linspace(0.04, 0.06, 6):
        shot = np.roll(scene + strength * pattern + noise(SHAPE, 3), (3, 5), (0, 1))
        query = Query.from_photo(Photo(np.rint(shot).clip(0, 255).astype(np.uint8)))
        own, other = (Question(query, Known(fingerprint(n)), MatchOptions()) for n in (1, 2))
        before, after = decide(own, without), decide(own)
        assert after.matched >= before.matched and not decide(other).matched
        if after.matched > before.matched:
            gained += 1
            assert after.threshold > before.threshold
            assert after.lead.finding.shift_px == pytest.approx(before.lead.finding.shift_px)
    assert gained


def test_references_that_show_little_of_the_sensor_count_for_less():
    shots = [faint(strength, at) for at, strength in enumerate([2.5] * 4 + [0.5] * 5)]
    made = enrol([Reference(f"{at}", SHAPE, partial(Photo, each)) for at, each in enumerate(shots)])
    evenly = finish(sum(extract_residual(each).values for each in shots))
    weighted, even = (
        np.corrcoef(each.ravel(), camera().prnu.ravel())[0, 1]
        for each in (made.fingerprint.matrix, evenly)
    )
    assert made.fingerprint.quality.references_used == len(shots)
    assert weighted > 1.08 * even
