"""Grade a fingerprint, and say how to improve it."""

import numpy as np

from app.prnu.enrolment.reference import Record
from app.prnu.results import FEW_REFERENCES, FingerprintQuality

_GOOD_AGREEMENT, _FAIR_AGREEMENT = 1000.0, 100.0
_AMPLE_REFERENCES = 10
_DIM_LEVEL = 90
_LOW_JPEG_QUALITY = 85


def grade(used: list[Record], agreement: float | None) -> FingerprintQuality:
    """``agreement`` is the PCE per megapixel between two halves of the references."""
    strength, count, advice = agreement or 0.0, len(used), []
    if strength < _GOOD_AGREEMENT or count < _AMPLE_REFERENCES:
        advice.append(
            "Add photos of a bright, even surface, such as a cloudy sky, taken out of focus at "
            "the lowest ISO. Twenty or more make a strong fingerprint."
        )
    if np.median([record.brightness for record in used]) < _DIM_LEVEL:
        advice.append("Most references are dark or overexposed. Aim for light grey, never white.")
    qualities = [record.hints.jpeg_quality for record in used if record.hints.jpeg_quality]
    if qualities and np.median(qualities) < _LOW_JPEG_QUALITY:
        advice.append("The references are heavily compressed. Use the camera's best quality.")
    if strength >= _GOOD_AGREEMENT and count >= FEW_REFERENCES:
        return FingerprintQuality("good", count, agreement, advice)
    return FingerprintQuality(
        "fair" if strength >= _FAIR_AGREEMENT else "weak", count, agreement, advice
    )
