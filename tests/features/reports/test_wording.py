from app.features.reports import wording
from tests.features.reports import examples


def test_a_narrow_margin_is_not_rounded_away():
    assert wording.score_pair(61.004, 61.0) == ("61.004", "61.000")
    assert wording.score_pair(1234.56, 61.0) == ("1,234.6", "61.0")


def test_two_matching_cameras_are_not_an_attribution():
    conclusion = examples.identification_report(900, 400, 3).conclusion
    assert "2 of 3 cameras" in conclusion.headline
    assert "attributed to none" in conclusion.statement and "supports" not in conclusion.statement


def test_the_best_of_several_no_matches_gets_no_support():
    conclusion = examples.identification_report(50, 3).conclusion
    assert conclusion.verdict == "no_match" and "excludes none" in conclusion.statement


def test_a_match_with_an_imported_fingerprint_says_what_could_not_be_checked():
    def mentions_import(imported):
        limits = wording.limits(matched=True, imported=imported, identification=False)
        return any("imported" in limit for limit in limits)

    assert mentions_import(True) and not mentions_import(False)
