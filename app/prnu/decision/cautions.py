"""Warnings that qualify a verdict."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.prnu.decision.evidence import Scrutiny
from app.prnu.decision.prediction import Prediction
from app.prnu.decision.presence import Presence
from app.prnu.decision.thresholds import LOWEST_THRESHOLD
from app.prnu.maps.framing import Layout
from app.prnu.observation import Observation
from app.prnu.options import MatchOptions, TrackerSettings
from app.prnu.photo import Shape
from app.prnu.results import FEW_REFERENCES, PARTIAL_EVIDENCE, Caution, FingerprintQuality

# A fault is named if mending it alone would multiply the expected score by this.
_TELLING_GAIN = 2.0
_GOOD_JPEG_QUALITY = 90
_NOTABLE_SHARE = 0.15
_ADVICE = {
    "photo_small": "Look for a larger copy.",
    "photo_compressed": "Look for an earlier copy.",
}


def artefact_cautions(scrutiny: Scrutiny, cpce: float, threshold: float) -> Iterator[Caution]:
    """Explain whatever raised ``threshold``, the calibrated one, by enough to matter."""
    z = np.sqrt(max(cpce, 1))
    decisive = z - scrutiny.pattern_z - scrutiny.patch_z <= np.sqrt(threshold) < z

    def matters(part_z: float) -> bool:
        notable = part_z > _NOTABLE_SHARE * z and cpce > threshold / 2
        return bool(part_z and (decisive or notable))

    if matters(scrutiny.pattern_z):
        yield Caution(
            "high_control",
            f"The photo scores {scrutiny.evidence.control_cpce:.0f} against a turned, mirrored or "
            "shifted fingerprint. Sensor noise has no such regularity, so part of the score may be "
            "a pattern that other cameras share. The threshold was raised to discount it.",
        )
    if matters(scrutiny.patch_z):
        yield Caution(
            "concentrated_evidence",
            f"{scrutiny.evidence.largest_patch_share:.0%} of the correlation lies in a small part "
            "of the photo, as with a date stamp or watermark. The threshold was raised to "
            "discount it.",
        )


def settings_cautions(options: MatchOptions) -> Iterator[Caution]:
    """``auto`` only takes proposals from the tracker, so its null does not follow the settings."""
    changed = replace(options.tracker, early_stopping=True) != TrackerSettings()
    if changed and options.method in ("adaptive", "single_alpha"):
        yield Caution(
            "uncalibrated_settings",
            "The tracker's settings are not those that the threshold was calibrated with, so the "
            "stated false-match rate may not hold.",
            "Check it with annulus validate.",
        )


def weak_photo_cautions(
    prediction: Prediction, sensor_megapixels: float, threshold: float
) -> Iterator[Caution]:
    """If a true match could have been missed, name what in the photo cost it most."""
    if prediction.low > threshold and prediction.enlargement == 1:
        return
    scene, quality = prediction.scene, prediction.jpeg_quality
    real = f"{prediction.real_megapixels:.2g} megapixels"
    faults = {
        "photo_dark": (
            replace(prediction, scene=scene.brightened()),
            f"The photo is dark (mean level {scene.level.mean():.0f} of 255), and sensor noise "
            "grows with light. In good light",
        ),
        "photo_saturated": (
            replace(prediction, scene=scene.unsaturated()),
            f"{1 - scene.lit.mean():.0%} of the photo is saturated, and holds no sensor noise. "
            "Without that",
        ),
        "photo_textured": (
            replace(prediction, scene=scene.smoothed()),
            "The photo is full of fine detail or grain, which drowns sensor noise. Without that",
        ),
        "photo_small": (
            replace(prediction, megapixels=sensor_megapixels, enlargement=1.0),
            f"The photo seems enlarged or smoothed, and holds the detail of only about {real}. At "
            "the sensor's size"
            if prediction.enlargement > 1
            else f"Only {real} could be compared. At the sensor's size",
        ),
        "photo_compressed": (
            replace(prediction, jpeg_quality=_GOOD_JPEG_QUALITY),
            f"The photo is heavily compressed (JPEG quality about {quality}). Without that",
        ),
    }
    for code, (mended, cause) in faults.items():
        if (gain := (mended.z / prediction.z) ** 2) >= _TELLING_GAIN:
            finding = f"{cause}, a true photo would score about {gain:,.0f} times as much."
            yield Caution(code, finding, _ADVICE.get(code, ""))


def silent_photo_cautions(prediction: Prediction) -> Iterator[Caution]:
    if prediction.high < LOWEST_THRESHOLD:
        yield Caution(
            "too_little_signal",
            "This photo could hardly have matched even if this camera took it, so the test says "
            "nothing about the camera.",
            "Look for a better copy of the photo, or enrol more references.",
        )


def presence_cautions(presence: Presence) -> Iterator[Caution]:
    if share := presence.missing_share:
        yield Caution(
            PARTIAL_EVIDENCE,
            f"The sensor's noise is missing from about {share:.0%} of the photo, where it should "
            "have shown. The result holds only for the part that has it. The rest may come from "
            "another picture, or have been retouched, or blended by the camera from other frames.",
        )


def resemblance_caution(names: list[str], *, left_out: bool) -> Caution:
    listed, several = ", ".join(f"“{name}”" for name in names), len(names) > 1
    finding = (
        f"The photo looks like a copy of the reference photo{'s' * several} {listed}. It may be "
        "that very file, or a near repeat of the shot."
    )
    scored = " It was scored against a fingerprint made from other references alone."
    return Caution("query_resembles_reference", finding + scored * left_out)


def excess_cautions(prediction: Prediction, cpce: float) -> Iterator[Caution]:
    if (ceiling := prediction.ceiling) and cpce > ceiling:
        yield Caution(
            "score_above_camera",
            f"The score of {cpce:,.0f} is far above what this camera's own photos reach, and over "
            f"{ceiling:,.0f} is out of the ordinary for a photo like this. The fingerprint may "
            "have been planted in it, or it may be a copy of a reference. A photo taken in far "
            "better conditions than any reference can also do this.",
        )


def weak_fingerprint_cautions(quality: FingerprintQuality) -> Iterator[Caution]:
    missed, advice = (
        "A true match may not have shown.",
        "Enrol more photos of a bright, even surface.",
    )
    if 0 < quality.references_used < FEW_REFERENCES:
        yield Caution(
            "few_references",
            f"The fingerprint rests on only {quality.references_used} of the "
            f"{FEW_REFERENCES} or more references that it needs. {missed}",
            advice,
        )
    elif quality.grade == "weak":
        yield Caution("weak_fingerprint", f"The references agree only faintly. {missed}", advice)


def unsearched_cautions(
    query: Observation, sensor: Shape, layout: Layout, options: MatchOptions
) -> Iterator[Caution]:
    """Name geometry that the search could not have seen through."""
    automatic = "" if options.method == "auto" else "the automatic method"
    if layout.framing in ("centred_crop", "wider_than_fingerprint"):
        wider = f"the {'exhaustive' if options.reaches('thorough') else 'thorough'} search"
        finding = (
            f"The photo is {query.shape[1]}×{query.shape[0]} and the fingerprint "
            f"{sensor[1]}×{sensor[0]}, and no crop that was tried explains that."
        )
        advice = f"Run it again with {' and '.join(filter(None, [automatic, wider]))}."
        if options.reaches("exhaustive"):
            finding += (
                " An edit cannot be found if it changed the perspective, or lost the middle of a "
                "lens-corrected frame."
            )
            advice = ""
        yield Caution("size_unexplained", finding, advice)
    if zoom := query.hints.zoom:
        yield Caution(
            "digital_zoom",
            f"The photo's EXIF reports a digital zoom of {zoom:.3g}×, which makes a true match "
            "harder to find.",
            automatic and f"Run it again with {automatic}.",
        )
