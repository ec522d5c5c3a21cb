"""Everything that ``auto`` may try, and how it spends the job's false-match rate.

The shares add up to one, so the rate holds for the whole search, wherever that stops.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from app.prnu.decision.candidate import Candidate
from app.prnu.maps.finding import Finding
from app.prnu.maps.framing import Frame
from app.prnu.maps.radial import half_diagonal
from app.prnu.search.crop import find_crop
from app.prnu.search.methods import plain
from app.prnu.search.middle import find_middle
from app.prnu.search.radial import radial_candidate
from app.prnu.search.shift import find_shift
from app.prnu.search.trial import Trial
from app.prnu.search.zoom import find_zoom, zoom_ranges

_JPEG_BLOCK = 16
_OFF_CENTRE_REACH = 0.024


@dataclass(frozen=True)
class Hypothesis:
    """``search`` is given its part of the rate, and divides that among whatever it tries.

    After a decisive finding it runs only if it ``may_better`` that finding's map.
    """

    name: str
    share: float
    search: Callable[[Trial, float], Iterator[Candidate]]
    thorough_only: bool = False
    may_better: Callable[[Finding], bool] = lambda _: False


def _aligned(trial: Trial, rate: float) -> Iterator[Candidate]:
    for frame in trial.frames():
        yield Candidate(plain.search(frame), rate / trial.frame_count)


def _shifted(trial: Trial, rate: float) -> Iterator[Candidate]:
    for frame in trial.frames():
        yield Candidate(find_shift(frame), rate / trial.frame_count)


def _slid(trial: Trial, rate: float) -> Iterator[Candidate]:
    """A lossless JPEG turn reverses whole blocks only, so the picture slides by the part block."""
    frame = trial.likeliest
    if trial.layouts[0].scale != 1 or not (frame.swap or trial.thorough):
        return
    for turn in frame.orientations:
        sides = np.array(turn.lay(frame.reference).shape[::-1])
        slide, trimmed = sides % _JPEG_BLOCK * turn[:2], sides - frame.query.shape[::-1]
        if slide.any() and np.all((trimmed >= 0) & (trimmed < _JPEG_BLOCK)):
            x, y = (trimmed / 2 - slide).tolist()
            slid = replace(frame, orientations=[turn], query_offset=(x, y))
            yield _radial(trial, slid, rate / len(frame.orientations))


def _centred(trial: Trial, rate: float) -> Iterator[Candidate]:
    for frame in trial.frames():
        yield _radial(trial, frame, rate / trial.frame_count, eager=trial.thorough)


def _cropped(trial: Trial, rate: float) -> Iterator[Candidate]:
    residual = trial.query.residual.values
    if crop := find_crop(residual, trial.fingerprint):
        turn, centre = crop.mapping.orientation, crop.mapping.reference_centre
        frame = Frame("crop", residual, trial.fingerprint, [turn], centre)
        yield Candidate(Finding(plain.FAMILY, frame, crop.mapping), rate / 2 / crop.hypotheses)
        if middle := find_middle(residual, trial.fingerprint):
            yield _radial(trial, middle.frame, rate / 2 / middle.hypotheses, eager=True)


def _zoomed(trial: Trial, rate: float) -> Iterator[Candidate]:
    if ranges := zoom_ranges(trial.query.photo.hints.zoom, blind=trial.thorough):
        zoom = find_zoom(trial.query, trial.likeliest, ranges)
        if zoom.frame:
            yield _radial(trial, zoom.frame, rate / zoom.hypotheses, eager=True)


def _off_centre(trial: Trial, rate: float) -> Iterator[Candidate]:
    """Start elsewhere, for when a strong correction about another centre hides from the first."""
    frame = trial.likeliest
    reach = _OFF_CENTRE_REACH * half_diagonal(frame.query.shape)
    angles = np.arange(6) * np.pi / 3
    offsets = np.round(reach * np.array([np.cos(angles), np.sin(angles)]).T).tolist()
    turns = [turn for turn in frame.orientations if not turn.mirrored]
    frames = [frame.recentred(turn, (x, y)) for turn in turns for x, y in offsets]
    for each in frames:
        yield _radial(trial, each, rate / len(frames))


def _is_aligned(finding: Finding) -> bool:
    """A corrected photo scores without its correction too, near its middle."""
    return finding.family == plain.FAMILY


def _is_displaced(finding: Finding) -> bool:
    """A curve can make up for part of a shift, and would then be reported as a correction."""
    return bool(np.abs(finding.shift_px).max() > 1)


ALIGNED = Hypothesis("on the sensor's grid", 0.4, _aligned)
CENTRED = Hypothesis("corrected about the middle", 0.34, _centred, may_better=_is_aligned)
SHIFTED = Hypothesis("slightly shifted", 0.15, _shifted, may_better=_is_displaced)
HYPOTHESES = (
    ALIGNED,
    CENTRED,
    SHIFTED,
    Hypothesis("corrected, then turned without loss", 0.02, _slid),
    Hypothesis("cropped", 0.03, _cropped, thorough_only=True),
    Hypothesis("digitally zoomed", 0.03, _zoomed),
    Hypothesis("corrected about another centre", 0.03, _off_centre, thorough_only=True),
)


def _radial(trial: Trial, frame: Frame, rate: float, *, eager: bool = False) -> Candidate:
    return radial_candidate(frame, rate, trial.options.tracker, trial.progress, eager=eager)
