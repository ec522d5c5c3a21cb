"""A phone's own photos among a friend's, which outnumber them. All simulated."""

import pytest

from tests.support import pictures

SMALL = (480, 640)


def own(count=3):
    return [
        (f"own-{name}", pictures.with_exif(image, Make="Acme", Model="Phone 7"))
        for name, image in pictures.references(31, count)
    ]


def enrolled(service, images, **camera):
    job = service.wait(service.send_photos("enrolments", images, label="Seized", **camera))
    used = [each["filename"] for each in job["result"]["images"] if each["used"]]
    return job, used, {each["code"] for each in job["result"]["warnings"]}


@pytest.fixture(scope="module")
def lab(start_module_service):
    return start_module_service()


@pytest.mark.parametrize("shape", [SMALL, pictures.SHAPE])
def test_photos_that_name_the_device_outweigh_a_friends(lab, shape):
    stripped = ("own-stripped", pictures.references(31, 4)[3][1])
    images = [*pictures.references(32, 6, shape), *own(), stripped]
    job, used, warned = enrolled(lab, images, model="Phone 7", serial="1")
    assert used == [name for name, _ in images if name.startswith("own")]
    assert not warned & {"several_devices", "references_unattributed"}
    friend = pictures.query(32, 0, None, shape)
    assert lab.result(lab.submit(job["camera_id"], friend))["verdict"] == "no_match"


def test_the_largest_set_is_never_taken_in_silence(lab):
    job, used, warned = enrolled(lab, [*pictures.references(33, 5, SMALL), *own()])
    assert len(used) == 5 and {"several_devices", "references_unattributed"} <= warned
    result = lab.result(lab.submit(job["camera_id"], pictures.query(33, 0, None, SMALL)))
    assert {"several_devices", "references_unattributed"} <= {w["code"] for w in result["warnings"]}


def test_two_phones_of_one_model_are_two_devices(lab):
    other = [
        (name, pictures.with_exif(image, Make="Acme", Model="Phone 7"))
        for name, image in pictures.references(34, 4)
    ]
    assert "several_devices" in enrolled(lab, [*own(), *other], model="Phone 7")[2]


def test_stripped_references_alone_still_enrol(lab):
    _, used, warned = enrolled(lab, pictures.references(35), model="Another")
    assert (len(used), warned) == (4, set())
