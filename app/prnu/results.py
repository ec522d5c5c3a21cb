"""What the numerics report. Every value is a plain, finite Python value, ready for JSON."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

Framing = Literal["full_frame", "resized", "centred_crop", "digital_zoom", "crop"]
# With fewer, no fingerprint is graded good, and a no-match carries a warning.
FEW_REFERENCES = 5


@dataclass(frozen=True)
class Caution:
    """A warning for the examiner."""

    code: str
    message: str


@dataclass(frozen=True)
class AnnulusEvent:
    """One annulus, just computed. ``done`` and ``total`` count the annuli of this pass.

    ``stage`` is ``tracker`` or ``path_search`` during the search, which may make several passes
    over the annuli. The last pass is ``score``: the rows of the result's profile.
    """

    stage: str
    index: int
    alpha: float
    cpce: float
    query_radius_px: float
    done: int
    total: int


OnAnnulus = Callable[[AnnulusEvent], None]


@dataclass(frozen=True)
class ProfileRow:
    """One annulus. Radii are at mid-annulus, in the query's pixels; ``cpce`` is cumulative."""

    index: int
    query_radius_px: float
    reference_radius_px: float
    alpha: float
    cpce: float
    has_signal: bool


@dataclass(frozen=True)
class Geometry:
    """How the sensor's frame became the query: mirrored left to right, turned, scaled, cropped.

    ``turn_degrees`` is anticlockwise and ``scale`` is query pixels per sensor pixel. Centres are
    (x, y): the optical centre in the query, and the same point in the fingerprint.
    """

    framing: Framing
    turn_degrees: int
    mirrored: bool
    scale: float
    centre_px: tuple[float, float]
    reference_centre_px: tuple[float, float]


@dataclass(frozen=True)
class FalseMatchRate:
    """What the threshold stands for. ``statement`` says it in a sentence or two."""

    rate: float
    basis: Literal["counted", "extrapolated"]
    null_trials: int
    calibration: str
    statement: str


@dataclass(frozen=True)
class Evidence:
    """Where the score comes from, and what it would be under a wrong fingerprint.

    ``sector_shares`` splits the correlation over eight sectors, clockwise from three o'clock.
    ``grid`` holds a z-score for each of equal tiles over the whole query, rows first.
    """

    control_cpce: float
    sector_shares: list[float]
    annuli_with_signal: int
    largest_patch_share: float
    grid: list[list[float]]


@dataclass(frozen=True)
class MatchResult:
    verdict: Literal["match", "no_match"]
    cpce: float
    threshold: float
    false_match_rate: FalseMatchRate
    alpha_profile: list[ProfileRow]
    profile_meaningful: bool
    geometry: Geometry
    evidence: Evidence
    warnings: list[Caution]
    method: str
    engine_version: str
    parameters: dict[str, Any]


@dataclass(frozen=True)
class FingerprintQuality:
    """``agreement`` is the PCE per megapixel between two halves of the references, if known."""

    grade: Literal["good", "fair", "weak", "unknown"]
    references_used: int
    agreement: float | None
    advice: list[str]


@dataclass(frozen=True)
class ReferenceOutcome:
    """What became of one reference. ``reason`` is a sentence, present whenever it was left out.

    ``code`` is a stable name for that reason, or for what was done to a reference that was used.
    """

    used: bool
    code: str | None
    reason: str | None
    pixel_sha256: str | None
