"""What the numerics report. Every value is a plain, finite Python value, ready for JSON."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from app.prnu.caution import Caution as Caution
from app.prnu.outcome import NOTABLE_RATIO as NOTABLE_RATIO
from app.prnu.outcome import PARTIAL_EVIDENCE as PARTIAL_EVIDENCE
from app.prnu.outcome import Verdict as Verdict

Framing = Literal[
    "full_frame",
    "resized",
    "centred_crop",
    "digital_zoom",
    "crop",
    "wider_than_fingerprint",
    "straightened",
]
Favours = Literal["this_sensor", "another_sensor", "neither"]
SupportLevel = Literal[
    "none", "weak", "moderate", "moderately_strong", "strong", "very_strong", "extremely_strong"
]
Box = tuple[int, int, int, int]  # Left, top, right and bottom, the last two exclusive.
# With fewer, no fingerprint is graded good, and a no-match carries a warning.
FEW_REFERENCES = 5


def percent(share: float) -> str:
    return "under 1%" if share < 0.01 else f"{share:.0%}"


@dataclass(frozen=True)
class AnnulusEvent:
    """One annulus, just computed. ``done`` and ``total`` count the annuli of this pass.

    ``stage`` is ``tracker``, ``path_search`` or ``growth`` during the search, which may make
    several passes over the annuli. The last pass is ``score``: the rows of the result's profile.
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
class StretchEvent:
    """The score of a clip as far as ``time_s``, in one pass of the search over its stretches."""

    stage: str
    time_s: float
    cpce: float
    done: int
    total: int


OnStretch = Callable[[StretchEvent], None]


@dataclass(frozen=True)
class ProfileRow:
    """One annulus. Radii are at mid-annulus, in the query's pixels; ``cpce`` is cumulative.

    ``displacement_px`` is how far the correction moved it outwards, which has the sign of α.
    """

    index: int
    query_radius_px: float
    reference_radius_px: float
    alpha: float
    cpce: float
    has_signal: bool
    displacement_px: float = 0.0

    def __post_init__(self) -> None:
        moved = self.query_radius_px - self.reference_radius_px
        object.__setattr__(self, "displacement_px", moved)


@dataclass(frozen=True)
class Geometry:
    """How the sensor's frame became the query: mirrored left to right, turned, scaled, cropped.

    ``turn_degrees`` is anticlockwise and ``scale`` is query pixels per sensor pixel. Centres are
    (x, y): the point in the query about which the map was laid, and the same in the fingerprint.
    It is the optical centre only if ``lens_corrected``, which is null before engine 1.2.0.

    ``shift_px`` is how far the sensor's middle lies from the picture's, and ``rotation_degrees``
    any further anticlockwise rotation. ``picture_box`` is the picture's (left, top, right, bottom),
    if any borders were cut off. ``outline_px`` follows the picture's edge on a sensor of
    ``sensor_px``, from its top left corner. ``description`` says it all in words.
    """

    framing: Framing
    turn_degrees: int
    mirrored: bool
    scale: float
    centre_px: tuple[float, float]
    reference_centre_px: tuple[float, float]
    shift_px: tuple[float, float] = (0.0, 0.0)
    rotation_degrees: float = 0.0
    picture_box: Box | None = None
    outline_px: list[tuple[float, float]] = field(default_factory=list)
    sensor_px: tuple[int, int] | None = None
    description: str | None = None
    lens_corrected: bool | None = None

    @property
    def is_reframed(self) -> bool:
        """Say whether there is an outline that differs from the sensor's whole frame."""
        return bool(self.outline_px) and self.framing not in ("full_frame", "resized")


@dataclass(frozen=True)
class FalseMatchRate:
    """What the threshold stands for. ``statement`` says it in a sentence or two."""

    rate: float
    basis: Literal["counted", "extrapolated"]
    null_trials: int
    calibration: str
    statement: str


@dataclass(frozen=True)
class SupportBasis:
    """The trials with other sensors that back a ratio. Each was of a whole picture.

    ``search`` names what they ran. ``same_model_pairs`` of the ``device_pairs`` were two devices
    of one model, and ``pairs_of_this_model`` were of the ``model`` that EXIF names here.
    """

    search: str
    whole_frames: int
    photos: int
    devices: int
    device_pairs: int
    same_model_pairs: int
    pairs_of_this_model: int
    model: str | None
    statement: str


@dataclass(frozen=True)
class Support:
    """How many times as probable the result is if this sensor took the photo as if another did.

    ``level`` is the strength on ENFSI's verbal scale, of the support for what the result
    ``favours``. ``capped`` says that the counted trials can back no larger ratio. Results of
    engines before 1.2.0 have no ``basis``.
    """

    likelihood_ratio: float
    level: SupportLevel
    favours: Favours
    capped: bool
    statement: str
    basis: SupportBasis | None = None


@dataclass(frozen=True)
class SameModelControl:
    """The photo's score, along the same map, against another camera of the model."""

    camera_id: str
    camera_label: str
    fingerprint_id: str
    cpce: float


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
    same_model: list[SameModelControl] = field(default_factory=list)


@dataclass(frozen=True)
class ExpectedScore:
    """What a photo like this one would score if the camera took it, and the search found its map.

    Most lie between ``low`` and ``high``. ``basis`` says whence the camera's
    strength is known: from each reference's score, from their agreement alone, or not at all.
    """

    cpce: float
    low: float
    high: float
    basis: Literal["references", "agreement", "other_cameras"]
    statement: str


@dataclass(frozen=True)
class NoiseMap:
    """Equal tiles over ``box``, a string for each row and a character for each tile.

    The sensor's noise is present at ``+`` and missing at ``-``. At ``?`` it could not have shown.
    """

    box: Box
    rows: list[str]
    statement: str


@dataclass(frozen=True)
class Mask:
    """Equal tiles over ``box``, a string for each row. Those at ``#`` were left out of the score.

    ``share`` is their part of the area.
    """

    box: Box
    rows: list[str]
    share: float
    statement: str


@dataclass(frozen=True)
class LeftOutReference:
    """A reference that the photo copies, and that was taken out of the fingerprint to score it."""

    filename: str
    sha256: str


@dataclass(frozen=True)
class Filmed:
    """What a clip is, as ``Clip`` has it."""

    codec: str
    frames: int
    frames_read: int
    duration_s: float
    damage: str | None
    embedded: bool


@dataclass(frozen=True)
class StretchRow:
    """The frames that were used between two times, and their z-score. ``cpce`` is cumulative.

    The sensor's noise is present at a ``state`` of ``+`` and missing at ``-``. At ``?`` it need
    not have shown.
    """

    start_s: float
    end_s: float
    frames: int
    z: float
    cpce: float
    state: Literal["+", "-", "?"]


@dataclass(frozen=True)
class FramePose:
    """Where the sensor's noise lay in one frame, beside its usual place in the clip."""

    time_s: float
    x_px: float
    y_px: float
    rotation_degrees: float
    zoom: float


@dataclass(frozen=True)
class Video:
    """A clip, and its score along its time. ``path`` has the frames whose place was plain to see.

    ``stabilised`` says that the noise moves from frame to frame. Without support it is null.
    ``missing_s`` are the times between which the noise should have shown, and did not.
    """

    codec: str
    frames: int
    frames_used: int
    duration_s: float
    width: int
    height: int
    stabilised: bool | None
    stopped_early: bool
    from_motion_photo: bool
    timeline: list[StretchRow]
    path: list[FramePose]
    missing_s: list[tuple[float, float]]
    statement: str


@dataclass(frozen=True)
class MatchResult:
    verdict: Verdict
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
    support: Support
    expected: ExpectedScore | None = None
    missing_regions: list[Box] | None = None
    noise_map: NoiseMap | None = None
    overlay: Mask | None = None
    references_left_out: list[LeftOutReference] = field(default_factory=list)
    video: Video | None = None


@dataclass(frozen=True)
class PairResult:
    """Photo number ``reference``, 0 or 1, stood for the sensor. The map is from it to the other."""

    verdict: Verdict
    cpce: float
    threshold: float
    false_match_rate: FalseMatchRate
    support: Support
    reference: int
    alpha_profile: list[ProfileRow]
    profile_meaningful: bool
    geometry: Geometry
    evidence: Evidence
    warnings: list[Caution]
    engine_version: str
    missing_regions: list[Box] | None = None
    noise_map: NoiseMap | None = None
    overlay: Mask | None = None
    video: Video | None = None


@dataclass(frozen=True)
class Strength:
    """How well the references showed the sensor, each scored against the others.

    ``typical`` is the median z-score of a megapixel at a clarity of 1, and ``spread`` the standard
    deviation of its log. ``highest`` is the most that a megapixel reached, at its own clarity.
    ``texture`` is how much fine detail their scenes had, if that was noted.
    """

    typical: float
    spread: float
    highest: float
    jpeg_quality: int | None
    texture: float | None = None


@dataclass(frozen=True)
class FingerprintQuality:
    """``agreement`` is the PCE per megapixel between two halves of the references, if known.

    ``frames_used`` is null unless the references are clips. ``filtered`` ones share a filter's
    grain, so every result against them is inconclusive.
    """

    grade: Literal["good", "fair", "weak", "unknown"]
    references_used: int
    agreement: float | None
    advice: list[str]
    strength: Strength | None = None
    frames_used: int | None = None
    filtered: bool = False


@dataclass(frozen=True)
class Optics:
    """The camera model and lens that the references' EXIF names."""

    camera_model: str | None
    lens_model: str | None
    focal_length_mm: float | None
    focal_length_35mm: float | None


@dataclass(frozen=True)
class ReferenceOutcome:
    """What became of one reference. ``reason`` is a sentence, present whenever it was left out.

    ``code`` is a stable name for that reason, or for what was done to a reference that was used.
    ``advice`` is what an examiner can do about it.
    """

    used: bool
    code: str | None
    reason: str | None
    pixel_sha256: str | None
    advice: str | None = None
