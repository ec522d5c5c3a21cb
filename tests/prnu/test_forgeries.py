"""Spliced, planted and copied pictures, and a true photo's expected score. All simulated."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from app.prnu.enrolment import enrol
from app.prnu.fingerprint import Fingerprint, adopt
from app.prnu.photo import Hints
from app.prnu.simulate import Lens, SimulatedCamera
from tests.prnu import scenes
from tests.prnu.scenes import codes, examine, fingerprint, photo
from tests.support.weighings import by_the_rule_alone

BOX = (400, 60, 760, 360)


def spliced(host, donor, box=BOX):
    left, top, right, bottom = box
    forged = host.copy()
    forged[top:bottom, left:right] = donor[top:bottom, left:right]
    return forged


def mask(boxes, shape=scenes.SHAPE):
    covered = np.zeros(shape, bool)
    for left, top, right, bottom in boxes:
        covered[top:bottom, left:right] = True
    return covered


def overlap(found, truth):
    return (found & truth).sum() / (found | truth).sum()


def states(result):
    tiles = np.array([[ord(each) for each in row] for row in result.noise_map.rows], np.uint8)
    return np.asarray(Image.fromarray(tiles).resize(scenes.SHAPE[::-1], Image.Resampling.NEAREST))


def older():
    return Fingerprint(fingerprint().matrix, replace(fingerprint().quality, strength=None))


def imported():
    return adopt(fingerprint().matrix)


@pytest.mark.parametrize("against", [fingerprint, older, imported])
def test_a_pasted_piece_matches_only_in_part(against):
    result = examine(spliced(photo(2), photo()), against(), localise=True)
    assert result.verdict == "match" and "partial_evidence" in codes(result)
    assert "part of the photo" in result.support.statement
    assert overlap(mask(result.missing_regions), ~mask([BOX])) > 0.85


def test_a_match_in_part_has_its_map_unasked():
    result = examine(spliced(photo(), photo(2)))
    assert "partial_evidence" in codes(result) and result.missing_regions
    assert examine(photo()).noise_map is None


def test_each_of_two_replaced_regions_is_found_along_a_correction():
    boxes = [(40, 30, 300, 260), (480, 100, 760, 340)]
    forged = Lens().correct(photo())
    for box in boxes:
        forged = spliced(forged, photo(2), box)
    result = examine(forged, localise=True)
    assert overlap(mask(result.missing_regions), mask(boxes)) > 0.7
    assert np.mean(states(result)[~mask(boxes)] == ord("+")) > 0.6
    assert np.mean(states(result)[mask(boxes)] == ord("+")) < 0.1


def test_regions_are_in_the_pixels_of_a_turned_photo_with_borders():
    forged = np.pad(np.rot90(spliced(photo(), photo(2))), ((120, 40), (0, 0), (0, 0)))
    truth = np.pad(np.rot90(mask([BOX])), ((120, 40), (0, 0)))
    result = examine(forged, localise=True)
    assert overlap(mask(result.missing_regions, truth.shape), truth) > 0.7


@pytest.mark.parametrize("level", [0, 4, 255])
def test_a_region_that_could_not_have_shown_is_not_missing(level):
    result = examine(spliced(photo(), np.full_like(photo(), level)), localise=True)
    assert result.verdict == "match" and "partial_evidence" not in codes(result)
    assert result.missing_regions == []
    assert np.mean(states(result)[mask([BOX])] == ord("?")) > 0.75


def test_a_region_where_the_camera_never_shows_its_noise_is_not_missing():
    camera = SimulatedCamera((1024, 1280), 8, strength=0.004)
    camera.prnu[512:, 768:] = 0
    made = enrol(scenes.references([camera.photo(n, flat=True) for n in range(6)])).fingerprint
    shot = camera.photo(9, flat=True)
    assert examine(shot, made).warnings == []
    assert "partial_evidence" in codes(examine(shot, Fingerprint(made.matrix, made.quality)))


def test_honest_photos_raise_no_alarm():
    for pixels in (photo(), Lens().correct(photo()), scenes.jpeg(scenes.resized(photo(), 0.8), 85)):
        result = examine(pixels, localise=True)
        assert (result.verdict, result.warnings, result.missing_regions) == ("match", [], [])


def test_with_no_match_nothing_is_called_missing():
    result = examine(photo(2), localise=True)
    assert result.missing_regions == [] and set("".join(result.noise_map.rows)) == {"?"}


@by_the_rule_alone()
def test_the_expected_score_holds_the_true_one_with_wider_margins_for_less_knowledge():
    results = [examine(photo(), each()) for each in (fingerprint, older, imported)]
    expected = [result.expected for result in results]
    assert [each.basis for each in expected] == ["references", "agreement", "other_cameras"]
    assert all(each.low < results[0].cpce < each.high for each in expected[:2])
    widths = [each.high / each.cpce for each in expected]
    assert widths[0] < widths[1] < widths[2]


def test_references_that_are_all_alike_lower_the_expected_score():
    def expected(spread):
        quality = fingerprint().quality
        quality = replace(quality, strength=replace(quality.strength, spread=spread))
        return examine(photo(2), replace(fingerprint(), quality=quality)).expected

    alike, varied = expected(0.02), expected(0.1)
    assert alike.cpce < varied.cpce / 2
    assert "flat fields" in alike.statement and "flat fields" not in varied.statement


def test_a_no_match_weighs_less_where_a_true_photo_would_have_shown_nothing():
    bright, dark = examine(photo(2)), examine(photo(2)[::4, ::4] // 40)
    assert bright.expected.low > bright.threshold and dark.expected.cpce < dark.threshold
    assert bright.support.favours == "another_sensor" and dark.support.favours == "neither"
    assert {"photo_dark", "photo_small"} <= codes(dark)
    assert examine(photo()[:500, 100:]).support.favours == "neither"


def test_no_excuse_is_made_for_a_photo_that_would_have_matched():
    grainy = [(photo(seed) + 4 * scenes.noise(photo().shape)).clip(0, 255) for seed in (1, 2)]
    own, other = (examine(each.astype(np.uint8), hints=Hints(jpeg_quality=70)) for each in grainy)
    assert own.verdict == "match" and other.warnings == []


@pytest.mark.parametrize(
    "copy",
    [
        lambda pixels: scenes.jpeg(pixels, 80),
        lambda pixels: scenes.jpeg(scenes.resized(pixels, 0.6), 85),
        lambda pixels: np.rot90(Lens().correct(pixels)),
    ],
)
def test_a_copy_of_a_reference_is_named(copy):
    [warning] = [
        each
        for each in examine(copy(scenes.flats()[3])).warnings
        if each.code == "query_resembles_reference"
    ]
    assert "“3.png”" in warning.message


def test_a_copy_of_a_reference_that_was_turned_at_enrolment_is_named():
    flats = scenes.flats()
    made = enrol(scenes.references([*flats[:4], np.rot90(flats[4])])).fingerprint
    assert "query_resembles_reference" in codes(examine(scenes.jpeg(flats[4], 85), made))


def test_another_shot_of_the_same_wall_is_no_copy():
    assert examine(scenes.camera().photo(77, flat=True)).warnings == []


def test_a_heavily_planted_fingerprint_scores_above_the_camera():
    faint = SimulatedCamera(scenes.SHAPE, 5, strength=0.002)
    made = enrol(scenes.references([faint.photo(n, flat=True) for n in range(5)])).fingerprint
    planted = (photo(2) * (1 + 0.02 * made.matrix[..., None])).clip(0, 255).astype(np.uint8)
    assert "score_above_camera" in codes(examine(planted, made))
    honest = examine(faint.photo(9, flat=True), made)
    assert honest.verdict == "match" and "score_above_camera" not in codes(honest)
