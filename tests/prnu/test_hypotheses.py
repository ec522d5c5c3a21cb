import pytest

from app.prnu.search.hypotheses import HYPOTHESES


def test_the_shares_add_up_to_the_whole_rate():
    assert sum(each.share for each in HYPOTHESES) == pytest.approx(1)
