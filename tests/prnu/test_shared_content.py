"""Strangers who share an overlay, a filter or a picture must not match. All simulated."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from app.prnu.decision import overlays, plausibility
from app.prnu.enrolment import enrol
from app.prnu.examination import AtHand
from app.prnu.fingerprint import adopt
from app.prnu.matcher import match
from app.prnu.photo import Photo
from app.prnu.query import Query
from app.prnu.signal.residual import extract_residual
from app.prnu.simulate import Lens, SimulatedCamera
from tests.prnu import marks
from tests.prnu.scenes import (
    SHAPE,
    camera,
    codes,
    compared,
    examine,
    fingerprint,
    flats,
    jpeg,
    outcome,
    photo,
    references,
    resized,
    textbook_pce,
)


@cache
def enrolled(mark):
    return enrol(references([mark(flat) for flat in flats()]))


def unsupported(result):
    return result.verdict == "no_match" and result.support.favours != "this_sensor"


def covered(mask, x, y):
    return mask.rows[y * len(mask.rows) // mask.box[3]][x * len(mask.rows[0]) // mask.box[2]] == "#"


@pytest.mark.parametrize("mark", [*marks.OVERLAYS, marks.grain])
def test_each_mark_would_fool_a_bare_correlation(mark):
    bare = sum(extract_residual(mark(flat)).values for flat in flats())
    assert textbook_pce(extract_residual(mark(photo(2))).values, bare) > 100


@pytest.mark.parametrize("mark", marks.OVERLAYS)
def test_enrolment_masks_an_overlay_and_only_true_photos_match_through_it(mark):
    made = enrolled(mark)
    assert [each.code for each in made.warnings] == ["shared_overlay"]
    assert 0.03 < made.overlay.share < 0.6 and all(each.used for each in made.outcomes)
    assert made.fingerprint.quality.agreement < fingerprint().quality.agreement
    assert unsupported(examine(mark(photo(2)), made.fingerprint))
    true = examine(mark(photo()), made.fingerprint)
    assert (outcome(true), codes(true)) == ("match", {"shared_overlay"})
    assert true.overlay.share == pytest.approx(made.overlay.share, abs=0.05)


def test_the_mask_lies_on_the_mark_whichever_way_the_photo_is_turned():
    made = enrolled(marks.stamp)
    assert covered(made.overlay, 650, 540) and not covered(made.overlay, 150, 60)
    turned = examine(np.rot90(marks.stamp(photo()), 2), made.fingerprint).overlay
    assert covered(turned, 150, 60) and not covered(turned, 650, 540)


def test_an_overlay_does_not_vouch_for_a_stray_reference():
    pictures = [*flats(), camera(2).photo(9, flat=True)]
    made = enrol(references([marks.watermark(each) for each in pictures]))
    assert [each.code for each in made.outcomes] == [None] * 5 + ["other_camera"]


def test_references_that_carry_no_mark_are_left_whole():
    made = enrol(references([*map(marks.stamp, flats(count=3)), *flats(count=8)[3:]]))
    assert made.overlay.statement.startswith("3 of the 8 references")
    assert made.fingerprint.matrix[510:570, 560:760].std() > 0.5
    assert unsupported(examine(marks.stamp(photo(2)), made.fingerprint))


@pytest.mark.parametrize("mark", marks.OVERLAYS)
def test_a_fingerprint_that_was_made_with_an_overlay_in_it_is_guarded_too(mark):
    unmasked = adopt(sum(extract_residual(mark(flat)).values for flat in flats()))
    for stranger in (mark(photo(2)), resized(mark(photo(2)), 0.8)):
        assert unsupported(examine(stranger, unmasked))
    assert "shared_overlay" in codes(examine(mark(photo(2)), unmasked))
    assert outcome(examine(mark(photo()), unmasked)) == "match"


@pytest.mark.parametrize("mark", marks.OVERLAYS)
@pytest.mark.parametrize("edit", [np.asarray, lambda pixels: resized(pixels, 0.8)])
def test_a_comparison_scores_what_an_overlay_leaves(mark, edit):
    flat = mark(flats()[0])
    assert unsupported(compared(flat, edit(mark(photo(2)))))
    assert codes(compared(flat, mark(photo(2)))) == {"shared_overlay"}
    assert outcome(compared(flat, edit(mark(photo())))) == "match"


def test_a_correction_under_a_watermark_is_found_once_that_is_masked():
    true = compared(marks.watermark(flats()[0]), marks.watermark(Lens().correct(photo())))
    assert true.verdict == "match" and true.geometry.lens_corrected


def test_a_no_match_meets_no_guard(monkeypatch):
    for module in (overlays, plausibility):
        monkeypatch.delattr(module, "against_fingerprint")
    assert outcome(examine(photo(2))) == "no_match"
    with pytest.raises(AttributeError):
        examine(photo())


def test_a_filters_grain_is_inconclusive_for_true_photos_and_strangers_alike():
    made, flat = enrolled(marks.grain).fingerprint, marks.grain(flats()[0])
    # As an earlier engine left it, so that the photo alone must show the grain.
    against = replace(made, quality=replace(made.quality, filtered=False))
    for picture in (marks.grain(photo(2)), marks.grain(photo())):
        for result in (examine(picture, against), compared(flat, picture)):
            assert result.cpce > 1000 and "stronger_than_a_sensor" in codes(result)
            assert (outcome(result), result.support.favours) == ("inconclusive", "neither")


def plain_shot(sensor, scene):
    return SimulatedCamera(SHAPE, sensor, strength=0.005).photo(scene)


def test_grain_in_the_references_is_found_though_a_reduced_photo_would_hide_it():
    made = enrol(references([marks.grain(plain_shot(1, at), 2.5) for at in range(5)]))
    assert "stronger_than_a_sensor" in codes(made) and made.fingerprint.quality.filtered
    stranger = resized(marks.grain(plain_shot(2, 9), 2.5), 0.5)
    assert examine(stranger, made.fingerprint).cpce > 300
    for picture in (stranger, plain_shot(2, 9)):
        result = examine(picture, made.fingerprint)
        assert (outcome(result), result.support.favours) == ("inconclusive", "neither")


@pytest.mark.parametrize("mark", [np.asarray, *marks.OVERLAYS])
def test_a_strong_sensor_and_an_overlay_are_no_filter(mark):
    assert not enrolled(mark).fingerprint.quality.filtered


def test_a_comparison_allows_for_the_grain_that_a_reduction_lost():
    whole, other = (marks.grain(plain_shot(sensor, sensor), 2) for sensor in (1, 2))
    result = compared(whole, resized(other, 0.5))
    assert result.cpce > 300 and outcome(result) == "inconclusive"
    assert compared(plain_shot(1, 1), resized(plain_shot(1, 2), 0.8)).verdict == "match"


def test_faint_grain_is_known_by_its_strength_in_shadow():
    def shot(sensor, scene, levels):
        pixels = SimulatedCamera(SHAPE, sensor, strength=0.005).photo(scene)
        pixels[:, :400] //= 4
        return marks.grain(pixels, levels)

    result = compared(shot(1, 1, 0.7), shot(2, 2, 0.7))
    assert outcome(result) == "inconclusive" and "in shadow" in result.warnings[0].finding
    assert compared(shot(1, 1, 0), shot(1, 2, 0)).verdict == "match"


def test_a_sensors_own_dark_signal_is_no_grain():
    def shot(scene):
        pixels = SimulatedCamera(SHAPE, 1, strength=0.002).photo(scene)
        pixels[:, :400] = marks.grain(pixels[:, :400] // 4, 0.7)
        return pixels

    assert compared(shot(1), shot(2)).verdict == "match"


def test_grain_on_one_side_alone_is_only_noise():
    assert outcome(examine(marks.grain(photo()))) == "match"


def matched_with_references(pixels, pictures):
    given = references(pictures)
    made = enrol(given)
    used = [each for each, fate in zip(given, made.outcomes, strict=True) if fate.used]
    return match(Query.from_photo(Photo(pixels)), made.fingerprint, at_hand=lambda: AtHand(used))


@pytest.mark.parametrize("mark", marks.OVERLAYS)
def test_a_mark_on_a_single_reference_is_found_in_that_reference(mark):
    pictures = [*flats(count=2), mark(camera().photo(9, flat=True))]
    assert unsupported(matched_with_references(mark(photo(2)), pictures))
    assert matched_with_references(mark(photo()), pictures).verdict == "match"


def test_a_copy_of_a_reference_is_scored_against_the_others():
    result = matched_with_references(jpeg(flats()[3], 90), flats())
    without = examine(
        jpeg(flats()[3], 90), enrol(references(flats(count=5)[:3] + flats()[4:])).fingerprint
    )
    assert [each.filename for each in result.references_left_out] == ["3.png"]
    assert (outcome(result), result.cpce) == ("match", pytest.approx(without.cpce))


def test_a_strangers_photo_among_faint_references_does_not_match_itself():
    faint = SimulatedCamera(SHAPE, 5, strength=0.0005)
    pictures = [*(faint.photo(shot, flat=True) for shot in range(4)), photo(2)]
    result = matched_with_references(jpeg(photo(2), 95), pictures)
    assert [each.filename for each in result.references_left_out] == ["4.png"]
    assert unsupported(result)


def test_without_the_references_a_copys_score_is_not_trusted():
    copy = jpeg(flats()[0], 90)
    for result in (examine(copy), matched_with_references(copy, flats(count=1))):
        assert result.cpce > 1000 and {"query_resembles_reference", "score_untrusted"} <= codes(
            result
        )
        assert (outcome(result), result.support.likelihood_ratio) == ("inconclusive", 1)
