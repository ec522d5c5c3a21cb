"""Grade a fingerprint, and say how to improve it."""

import numpy as np

from app.prnu.enrolment.reference import Record
from app.prnu.results import FEW_REFERENCES, FingerprintQuality, Strength

_GOOD_AGREEMENT, _FAIR_AGREEMENT = 1000.0, 100.0
_AMPLE_REFERENCES = 10
_DIM_LEVEL = 90
_LOW_JPEG_QUALITY = 85
_LEAST_FOR_A_STRENGTH = 3
_LEAST_CLARITY = 0.02


def grade(
    used: list[Record], tried: list[Record], agreement: float | None, megapixels: float
) -> FingerprintQuality:
    """``agreement`` is the PCE per megapixel between two halves of the references.

    Those that were ``tried`` against most of the rest show the camera's strength.
    """
    score, count, advice = agreement or 0.0, len(used), []
    if score < _GOOD_AGREEMENT or count < _AMPLE_REFERENCES:
        advice.append(
            "Add photos of a bright, even surface, such as a cloudy sky, taken out of focus at "
            "the lowest ISO. Twenty or more make a strong fingerprint."
        )
    if np.median([record.brightness for record in used]) < _DIM_LEVEL:
        advice.append("Most references are dark or overexposed. Aim for light grey, never white.")
    qualities = [record.hints.jpeg_quality for record in used if record.hints.jpeg_quality]
    if qualities and np.median(qualities) < _LOW_JPEG_QUALITY:
        advice.append("The references are heavily compressed. Use the camera's best quality.")
    # Photos that did not show the sensor count too, since a query may be like them.
    own = [record for record in tried if record.used or record.code == "no_agreement"]
    scored = sum(bool(record.z) for record in own)
    strength = strength_of(own, megapixels) if scored >= _LEAST_FOR_A_STRENGTH else None
    if score >= _GOOD_AGREEMENT and count >= FEW_REFERENCES:
        return FingerprintQuality("good", count, agreement, advice, strength)
    return FingerprintQuality(
        "fair" if score >= _FAIR_AGREEMENT else "weak", count, agreement, advice, strength
    )


def grade_clips(clips: int, frames: int, agreement: float | None) -> FingerprintQuality:
    score, advice = agreement or 0.0, []
    if not (good := score >= _GOOD_AGREEMENT and clips >= FEW_REFERENCES):
        advice.append(
            "Add clips of a bright, even surface, such as a cloudy sky. Move the camera slowly, "
            "with its stabiliser off. Five or more of ten seconds make a strong fingerprint."
        )
    if good:
        return FingerprintQuality("good", clips, agreement, advice, frames_used=frames)
    return FingerprintQuality(
        "fair" if score >= _FAIR_AGREEMENT else "weak", clips, agreement, advice, frames_used=frames
    )


def strength_of(own: list[Record], megapixels: float) -> Strength:
    z = np.array([max(record.z or 0.0, 1.0) for record in own]) / np.sqrt(megapixels)
    logs = np.log(z / np.maximum([record.clarity for record in own], _LEAST_CLARITY))
    typical = np.median(logs)
    qualities = [record.hints.jpeg_quality for record in own if record.hints.jpeg_quality]
    return Strength(
        typical=round(float(np.exp(typical)), 2),
        spread=round(float(np.sqrt(np.mean((logs - typical).clip(-1.5, 1.5) ** 2))), 2),
        highest=round(float(z.max()), 2),
        jpeg_quality=int(np.median(qualities)) if qualities else None,
        texture=round(float(np.median([record.texture for record in own])), 3),
    )
