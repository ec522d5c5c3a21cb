from app.features.reports import wording
from app.prnu.decision.support import weigh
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
        limits = wording.limits(matched=True, weighed=True, imported=imported, identification=False)
        return any("imported" in limit for limit in limits)

    assert mentions_import(True) and not mentions_import(False)


def test_a_no_match_with_real_support_does_not_read_as_a_plain_no():
    def conclusion(rarity):
        support = weigh("aligned", rarity, 40, matched=False)
        return examples.match_report(examples.match_result(40, support=support)).conclusion

    supported, unsupported = conclusion(8), conclusion(0.1)
    assert supported.verdict == unsupported.verdict == "no_match"
    assert "points to it" in supported.headline and "falls short" in supported.statement
    assert unsupported.headline.startswith("No match") and "not exclude" in unsupported.statement
