"""Photos against each other, and a photo against a library."""

import numpy as np
import pytest

from app.prnu.many import windows
from app.prnu.many.clustering import cluster, joining_bar
from app.prnu.many.screen import PLAIN_SCORE, Screen, digest
from app.prnu.photo import Photo
from app.prnu.query import Query
from app.prnu.simulate import Lens
from tests.prnu.scenes import SHAPE, camera, codes, compared, fingerprint, jpeg, photo, resized

LENS = Lens(0.07, zoom=1.02)


@pytest.mark.parametrize("first", [np.asarray, Lens(-0.05).correct, lambda p: resized(p, 0.75)])
def test_two_photos_of_one_sensor_match_in_either_order(first):
    pair = first(camera().photo(1)), LENS.correct(camera().photo(2))
    result, swapped = compared(*pair), compared(*pair[::-1])
    assert (result.verdict, codes(result)) == ("match", set())
    assert (result.cpce, result.reference) == (swapped.cpce, 1 - swapped.reference)
    assert result.support.likelihood_ratio > 100


def test_two_sensors_do_not_match_and_get_no_support_either_way():
    result = compared(photo(1), LENS.correct(photo(2)))
    assert (result.verdict, result.support.favours) == ("no_match", "neither")


@pytest.mark.parametrize("copy", [lambda p: jpeg(p, 80), lambda p: resized(p, 0.7), LENS.correct])
def test_a_copy_agrees_but_is_no_match(copy):
    result = compared(photo(), copy(photo()))
    assert result.cpce > 1000 and codes(result) == {"same_picture"}
    assert (result.verdict, result.support.likelihood_ratio) == ("no_match", 1)


def test_two_cameras_on_one_tripod_are_no_match():
    random = np.random.default_rng(0)
    view = resized(random.integers(90, 170, (150, 200), np.uint8), 4) + random.normal(0, 3, SHAPE)
    shots = [view * (1 + camera(seed).prnu) + random.normal(0, 1, SHAPE) for seed in (1, 2)]
    result = compared(*(shot.clip(0, 255).astype(np.uint8) for shot in shots))
    assert result.cpce > 100 and (result.verdict, codes(result)) == ("no_match", {"same_picture"})


def test_windows_give_each_pairs_score_both_ways_up():
    pictures = [photo(), np.rot90(camera().photo(2), 2), np.rot90(camera().photo(3), 3), photo(2)]
    made = [windows.window_of(Photo(np.ascontiguousarray(each))) for each in pictures]
    strips = np.stack([each.strips for each in made], 1).__getitem__
    z = windows.correlations(strips, strips)
    assert (z[:, 0, 1:] > 8).tolist() == [[False, True, False], [True, False, False]]
    assert np.abs(z[:, :3, 3]).max() < 4
    noise = windows.middle(windows.as_noise(made[0].strips), SHAPE)
    residual = Query.from_photo(Photo(photo())).residual.values
    assert np.corrcoef(noise.ravel(), residual.ravel())[0, 1] > 0.8


def scores_between(cameras, own, shared=0.0, turns=None):
    random, same = np.random.default_rng(1), np.equal.outer(cameras, cameras)
    turned = np.not_equal.outer(turns, turns) if turns is not None else np.zeros_like(same)
    z = random.standard_normal((2, *same.shape)) + np.where(same, own, shared) * [~turned, turned]
    return (np.triu(z, 1) + np.triu(z, 1).mT).astype(np.float32)


def grouped(z, alike=None, judge=lambda *_: "join"):
    count = z.shape[1]
    alike = np.eye(count, dtype=bool) if alike is None else alike
    return cluster(z * ~alike, alike, np.ones(count), joining_bar(count, 1e-6), judge)


def test_faint_photos_join_through_the_group_whichever_way_up_they_lie():
    cameras, turns = np.arange(90) % 3, np.arange(90) % 2
    groups = grouped(scores_between(cameras, 6.0, turns=turns)).groups
    assert sorted(sorted(each.photo for each in group) for group in groups) == [
        list(range(start, 90, 3)) for start in range(3)
    ]
    assert all(len({each.turned ^ turns[each.photo] for each in group}) == 1 for group in groups)


def test_a_faint_likeness_between_two_cameras_does_not_add_up_to_a_merge():
    cameras = np.arange(400) % 2
    assert [len(group) for group in grouped(scores_between(cameras, 9, 0.5)).groups] == [200, 200]


@pytest.mark.parametrize(
    ("ruling", "left"), [("refuse", [1, 2, 3, 4, 5]), ("hold both", [2, 3, 4, 5])]
)
def test_the_judge_has_the_last_word_on_a_merge(ruling, left):
    def judge(larger, smaller):
        return ruling if 0 in dict([*larger, *smaller]) else "join"

    z = scores_between(np.zeros(6), 12)
    z[0, 0, 1] = z[0, 1, 0] = 50
    [group] = grouped(z, judge=judge).groups
    assert sorted(each.photo for each in group) == left


def test_strangers_form_no_group():
    assert grouped(scores_between(np.arange(600), 0)).groups == []


def test_a_look_alike_is_placed_by_its_own_evidence():
    alike = np.eye(7, dtype=bool)
    alike[0, 6] = alike[6, 0] = True
    found = grouped(scores_between(np.array([0, 0, 0, 1, 1, 1, 1]), 12), alike)
    assert found.copies == {6: 0}
    assert [sorted(each.photo for each in group) for group in found.groups] == [
        [3, 4, 5, 6],
        [0, 1, 2],
    ]


@pytest.mark.parametrize(
    ("edit", "needs_bend"),
    [
        (np.asarray, False),
        (np.rot90, False),
        (lambda p: np.rot90(resized(p, 0.6), 2), False),
        (Lens(-0.1, zoom=1.08).correct, True),
    ],
)
def test_the_screen_puts_the_source_first(edit, needs_bend):
    library = [digest(fingerprint(seed).matrix) for seed in (1, 2, 3)]
    screen = Screen(Query.from_photo(Photo(np.ascontiguousarray(edit(photo())))).residual.values)
    own, *others = screen.scores(library, bent=True)
    assert own > PLAIN_SCORE and max(others) < 20
    assert (screen.scores(library, bent=False)[0] < PLAIN_SCORE) == needs_bend
