"""Findings and advice, as they are made today and as the releases sealed them."""

from dataclasses import asdict

import pytest

from app.imaging.types import camera_raw, truncated
from app.prnu.caution import Caution
from app.records.fingerprints.schemas import ReferenceImage
from app.records.jobs.schemas import JobError

CUT = truncated("JPEG")


@pytest.mark.parametrize(
    ("message", "finding", "advice"),
    [
        (
            "Only 0.10 megapixels could be compared, so look for a larger copy. At the sensor's "
            "size, more.",
            "Only 0.10 megapixels could be compared. At the sensor's size, more.",
            "Look for a larger copy.",
        ),
        (
            "It is zoomed. Only method=auto searches for it.",
            "It is zoomed.",
            "Run it again with the automatic method.",
        ),
        ("It was withdrawn (“Wrong. Check which.”).", None, ""),
        ("It is odd. Check marks cover it. See-through film does that.", None, ""),
    ],
)
def test_a_stored_warning_is_split_only_at_advice_that_a_release_wrote(message, finding, advice):
    warning = Caution("code", message=message)
    assert (warning.finding, warning.advice) == (finding or message, advice)
    assert warning.message == Caution(**asdict(warning)).message == message


def test_words_around_a_warning_go_with_its_finding():
    framed = Caution("code", "It is dark.", "Find another.").framed("For A: ", " Only here.")
    assert framed.message == "For A: It is dark. Only here. Find another."


def test_a_stored_error_names_no_field_of_the_api():
    remedy = "If no better copy exists, match it with allow_partial to use the rows that survive."
    error = JobError(code=CUT.code, detail=f"a.jpg: {CUT.detail} {remedy}")
    assert error.finding == f"a.jpg: {CUT.finding}" and error.detail.endswith(remedy)
    assert error.advice.startswith(CUT.advice) and error.advice.endswith("allow a damaged file.")


def test_a_stored_reference_keeps_its_reason_and_gains_the_two_parts():
    raw = camera_raw("NEF")
    image = ReferenceImage(
        filename="a", sha256="0", used=False, code=raw.code, reason=raw.detail, pixel_sha256=None
    )
    assert (image.reason, image.finding, image.advice) == (raw.detail, raw.finding, raw.advice)
