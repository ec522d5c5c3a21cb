import json
from pathlib import Path

import pytest

from app.prnu.decision.thresholds import (
    LOWEST_THRESHOLD,
    calibration,
    completed,
    describe_rate,
    threshold,
)
from app.prnu.matcher import ENGINE_VERSION
from app.validation.methods import METHODS


def test_the_shipped_calibration_covers_every_search():
    shipped = calibration()
    # Engine 1.2.0 left every search's score as it was. A later one must show that again.
    assert (ENGINE_VERSION, shipped["version"].partition("+")[0]) == ("1.2.0", "1.1.0")
    standard = {"auto", "auto_refined", "aligned", "shifted"}
    of_pairs = {f"single/{name}" for name in standard}
    assert set(shipped["families"]) == {*METHODS, *standard, *of_pairs, "grown"} - {"plain"}
    assert min(shipped["families"][name]["strangers"] for name in {*METHODS} - {"plain"}) >= 1000
    assert shipped["families"]["auto"]["strangers"] >= 20_000


def test_a_labs_calibration_of_the_first_format_still_sets_its_thresholds():
    own = json.loads((Path(__file__).parent / "stored/calibration-1.json").read_text())
    read = completed(own)
    assert read["families"]["auto"]["model"] == own["families"]["auto"]["model"]
    assert read["families"]["auto"]["strangers"] == 3400
    assert read["families"]["shifted"] == calibration()["families"]["shifted"]
    assert read["support"] == calibration()["support"] and own["version"] in read["version"]


@pytest.mark.parametrize("family", ["auto", "adaptive/two_way/cubic"])
def test_a_threshold_rises_with_size_and_with_strictness(family):
    assert threshold(family, 1e-6, 2) < threshold(family, 1e-6, 24) < threshold(family, 1e-9, 24)
    assert threshold(family, 1e-2, 0.1) == LOWEST_THRESHOLD


def test_the_statement_says_that_the_rate_is_extrapolated():
    rate = describe_rate("auto", 1e-6, cameras=12)
    assert rate.basis == "extrapolated"
    assert "1,000,000" in rate.statement and "12 cameras" in rate.statement
