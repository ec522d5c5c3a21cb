import tracemalloc

import numpy as np
import pytest

from app.prnu.enrolment import Reference, UnreadableReference, enrol
from app.prnu.enrolment.same_sensor import same_sensor
from app.prnu.fingerprint import adopt
from app.prnu.photo import Hints, NoUsableSignal, Photo
from app.prnu.signal.sketch import sketch
from app.prnu.simulate import Lens
from tests.prnu.scenes import (
    SHAPE,
    camera,
    codes,
    examine,
    fingerprint,
    flats,
    jpeg,
    noise,
    photo,
    references,
    zoomed,
)


def likeness(enrolment, seed=1):
    return np.corrcoef(enrolment.fingerprint.matrix.ravel(), camera(seed).prnu.ravel())[0, 1]


def outcomes(enrolment):
    return [(outcome.used, outcome.code) for outcome in enrolment.outcomes]


def extra(shot=50):
    return camera().photo(shot, flat=True)


def test_more_references_give_a_truer_fingerprint():
    few, many = (enrol(references(flats(count=count))) for count in (2, 10))
    assert 0.55 < likeness(few) < 0.8 < likeness(many)
    assert (few.fingerprint.quality.grade, many.fingerprint.quality.grade) == ("fair", "good")
    assert few.fingerprint.quality.advice and not many.fingerprint.quality.advice


@pytest.mark.parametrize(
    ("code", "make", "hints"),
    [
        ("other_camera", lambda: camera(2).photo(0, flat=True), None),
        ("other_camera", lambda: photo(seed=2), None),
        ("duplicate", lambda: flats()[1], None),
        ("duplicate", lambda: jpeg(flats()[1], 98), None),
        ("other_size", lambda: extra()[:450], None),
        ("digital_zoom", lambda: zoomed(extra(), 1.3), {5: Hints(digital_zoom=1.3)}),
        ("digital_zoom", lambda: zoomed(extra(), 1.3), None),
        ("no_usable_signal", lambda: np.zeros((*SHAPE, 3), np.uint8), None),
    ],
)
def test_a_reference_that_does_not_belong_leaves_no_trace(code, make, hints):
    enrolment = enrol(references([*flats(), make()], hints))
    assert outcomes(enrolment) == [(True, None)] * 5 + [(False, code)]
    assert enrolment.outcomes[-1].reason
    np.testing.assert_allclose(enrolment.fingerprint.matrix, fingerprint().matrix, atol=0.01)


def test_strays_cannot_vouch_for_each_other():
    enrolment = enrol(references([*flats(seed=2, count=3), *flats(count=4)]))
    assert outcomes(enrolment) == [(False, "other_camera")] * 3 + [(True, None)] * 4
    assert codes(enrolment) == {"mixed_references", "several_devices"}
    assert examine(photo(seed=2), enrolment.fingerprint).verdict == "no_match"


def test_two_references_that_do_not_agree_are_flagged():
    enrolment = enrol(references([extra(), camera(2).photo(0, flat=True)]))
    assert codes(enrolment) == {"unconfirmed_references"}
    assert enrolment.fingerprint.quality.grade == "weak"


def test_turned_frames_are_turned_back():
    turned = [np.rot90(flat, turns) for flat, turns in zip(flats(), (2, 1, 0, 3, 0), strict=True)]
    enrolment = enrol(references(turned))
    assert [code for _, code in outcomes(enrolment)] == ["turned", "turned", None, "turned", None]
    assert likeness(enrolment) == pytest.approx(likeness(enrol(references(flats()))), abs=0.01)


@pytest.mark.parametrize(("dimming", "quality"), [(40, 95), (1, 8), (1, 60), (6, 50)])
def test_a_weak_true_reference_stays(dimming, quality):
    pictures = [*flats(), jpeg(photo() // dimming, quality)]
    assert enrol(references(pictures, {5: Hints(jpeg_quality=quality)})).outcomes[-1].used


def test_references_with_another_correction_are_registered():
    bent = [np.rot90(Lens(0.09).correct(extra(shot)), shot) for shot in (50, 51)]
    enrolment = enrol(references([*flats(count=3), *bent]))
    assert outcomes(enrolment)[3:] == [(True, "registered")] * 2
    assert likeness(enrolment) > likeness(enrol(references(flats(count=3)))) + 0.02


def test_an_unreadable_reference_is_reported_and_alone_gives_no_fingerprint():
    def load():
        raise UnreadableReference("truncated_image", "It ends early.")

    enrolment = enrol([Reference("cut.jpg", SHAPE, load)])
    assert (enrolment.fingerprint, outcomes(enrolment)) == (None, [(False, "truncated_image")])


def test_memory_does_not_grow_with_the_number_of_references():
    def peak(count):
        def load(shot):
            return lambda: Photo(
                (150 + 150 * camera().prnu + 2 * noise(SHAPE, shot)).astype(np.uint8)
            )

        tracemalloc.start()
        enrolment = enrol([Reference(str(shot), SHAPE, load(9 + shot)) for shot in range(count)])
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert enrolment.fingerprint.quality.references_used == count
        return highest

    peak(2)
    # Decoding ahead may overlap the peak in one run and not the other: allow for that much.
    # Each reference also keeps a sketch, which is a seventeenth of its pixels here.
    assert peak(200) < peak(2) + 4 * camera().prnu.nbytes + 200 * sketch(photo()).nbytes


def test_probes_tell_whether_two_fingerprints_are_one_sensors():
    again = enrol(references([np.rot90(extra(shot)) for shot in (50, 51)])).fingerprint
    assert same_sensor(fingerprint().probe(), again.probe())
    assert not same_sensor(fingerprint(seed=2).probe(), again.probe())


@pytest.mark.parametrize("matrix", [np.ones(SHAPE), np.tile(noise((8, 8)), (75, 100))])
def test_a_matrix_with_no_sensor_noise_cannot_be_imported(matrix):
    with pytest.raises(NoUsableSignal):
        adopt(matrix)
