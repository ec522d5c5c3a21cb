from app.prnu.enrolment import Reference, enrol
from app.prnu.matcher import match
from app.prnu.query import Query
from app.validation.corpus import read_photo


def enrolled(*folders):
    photos = {
        path.name: read_photo(path) for folder in folders for path in sorted(folder.iterdir())
    }
    return enrol([Reference(name, p.shape, lambda p=p: p) for name, p in photos.items()])


def test_the_nexus_has_no_symmetry_once_two_references_are_turned_upright(photos):
    enrolment = enrolled(photos / "lg-nexus5/reference")
    assert [outcome.code for outcome in enrolment.outcomes] == ["turned"] * 2 + [None] * 7
    for path in sorted((photos / "lg-nexus5/portrait").iterdir())[-2:]:
        result = match(Query.from_photo(read_photo(path)), enrolment.fingerprint)
        assert (result.verdict, result.warnings) == ("match", [])
        assert result.evidence.control_cpce < 12


def test_references_at_two_focal_lengths_are_registered(photos):
    enrolment = enrolled(photos / "samsung-es90/reference", photos / "samsung-es90/zoomed")
    assert [outcome.code for outcome in enrolment.outcomes] == [None] * 7 + ["registered"] * 2


def test_portrait_and_faint_photos_are_kept_as_references(photos):
    for camera, extras in (("lg-nexus5", ["portrait", "faint"]), ("nikon-d70-b", ["faint"])):
        enrolment = enrolled(*(photos / camera / name for name in ["reference", *extras]))
        assert all(outcome.used for outcome in enrolment.outcomes)
