"""Warnings that qualify a verdict."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.prnu.decision.evidence import Scrutiny
from app.prnu.maps.framing import Layout
from app.prnu.options import MatchOptions, TrackerSettings
from app.prnu.photo import Shape
from app.prnu.query import Query
from app.prnu.results import FEW_REFERENCES, Caution, FingerprintQuality
from app.prnu.signal.residual import SATURATED, SIGMA

_DARK_LEVEL = 50
_SATURATED_SHARE = 0.35
# In grey levels squared. Ordinary scenes leave about half of this.
_BUSY_VARIANCE = 0.35 * SIGMA**2
_SMALL_MEGAPIXELS = 2.0
_LOW_JPEG_QUALITY = 78
_NOTABLE_PATCH_SHARE = 0.15


def artefact_cautions(scrutiny: Scrutiny, cpce: float, threshold: float) -> Iterator[Caution]:
    """Explain whatever raised ``threshold``, the calibrated one, by enough to matter."""
    if scrutiny.pattern_z:
        yield Caution(
            "high_control",
            f"The photo scores {scrutiny.evidence.control_cpce:.0f} against a turned, mirrored or "
            "shifted fingerprint. Sensor noise has no such regularity, so part of the score may be "
            "a pattern that other cameras share. The threshold was raised to discount it.",
        )
    z = np.sqrt(max(cpce, 1))
    decisive = z - scrutiny.patch_z <= np.sqrt(threshold) < z
    if decisive or (scrutiny.patch_z > _NOTABLE_PATCH_SHARE * z and cpce > threshold / 2):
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
            "stated false-match rate may not hold. Check it with annulus validate.",
        )


def weak_photo_cautions(query: Query, compared_megapixels: float) -> Iterator[Caution]:
    """Name what in the photo could have hidden a true match."""
    pixels = query.photo.pixels[::16, ::16]
    levels = pixels / (257 if pixels.dtype == np.uint16 else 1)
    saturated, quality = float(np.mean(levels >= SATURATED)), query.photo.hints.jpeg_quality
    hidden = "A true match may not have shown."
    if levels.mean() < _DARK_LEVEL:
        yield Caution(
            "photo_dark",
            f"The photo is dark (mean level {levels.mean():.0f} of 255), and sensor noise grows "
            f"with light. {hidden}",
        )
    if saturated > _SATURATED_SHARE:
        yield Caution(
            "photo_saturated",
            f"{saturated:.0%} of the photo is saturated, and holds no sensor noise. {hidden}",
        )
    if query.residual.variance > _BUSY_VARIANCE:
        yield Caution(
            "photo_textured",
            f"The photo is full of fine detail or grain, which drowns sensor noise. {hidden}",
        )
    if compared_megapixels < _SMALL_MEGAPIXELS:
        yield Caution(
            "photo_small",
            f"Only {compared_megapixels:.2f} megapixels could be compared. {hidden} "
            "Look for a larger copy.",
        )
    if quality is not None and quality < _LOW_JPEG_QUALITY:
        yield Caution(
            "photo_compressed",
            f"The photo is heavily compressed (JPEG quality about {quality}). {hidden} "
            "Look for an earlier copy.",
        )


def weak_fingerprint_cautions(quality: FingerprintQuality) -> Iterator[Caution]:
    remedy = "A true match may not have shown. Enrol more photos of a bright, even surface."
    if 0 < quality.references_used < FEW_REFERENCES:
        yield Caution(
            "few_references",
            f"The fingerprint rests on only {quality.references_used} of the "
            f"{FEW_REFERENCES} or more references that it needs. {remedy}",
        )
    elif quality.grade == "weak":
        yield Caution("weak_fingerprint", f"The references agree only faintly. {remedy}")


def unsearched_cautions(
    query: Query, sensor: Shape, layout: Layout, options: MatchOptions
) -> Iterator[Caution]:
    """Name geometry that the search could not have seen through."""
    if layout.framing in ("centred_crop", "wider_than_fingerprint"):
        wider = "exhaustive" if options.reaches("thorough") else "thorough"
        remedy = (
            "An edit cannot be found if it changed the perspective, or lost the middle of a "
            "lens-corrected frame."
            if options.reaches("exhaustive")
            else f"Try method=auto with search={wider}, which sees through more edits."
        )
        yield Caution(
            "size_unexplained",
            f"The photo is {query.shape[1]}×{query.shape[0]} and the fingerprint "
            f"{sensor[1]}×{sensor[0]}, and no crop that was tried explains that. {remedy}",
        )
    if zoom := query.photo.hints.zoom:
        remedy = "" if options.method == "auto" else " Only method=auto searches for it."
        yield Caution(
            "digital_zoom",
            f"The photo's EXIF reports a digital zoom of {zoom:.3g}×, which makes a true match "
            f"harder to find.{remedy}",
        )
