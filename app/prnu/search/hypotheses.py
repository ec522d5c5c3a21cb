"""Everything that ``auto`` may try, and how it spends the job's false-match rate.

The shares add up to one, so the rate holds for the whole search, wherever that stops.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from app.prnu.decision.candidate import Candidate, judged
from app.prnu.maps.finding import Finding
from app.prnu.maps.framing import Frame
from app.prnu.maps.radial import half_diagonal
from app.prnu.search.crop import find_crop
from app.prnu.search.methods import auto
from app.prnu.search.middle import find_middle
from app.prnu.search.trial import Trial
from app.prnu.search.zoom import find_zoom, zoom_ranges

RIGID = "rigid"
_REFINED_PART = 0.25
# As a share of the threshold: where refining becomes worth its time.
_PROMISING = 0.55
_OFF_CENTRE_REACH = 0.024


@dataclass(frozen=True)
class Hypothesis:
    """``search`` is given its part of the rate, and divides that among whatever it tries."""

    name: str
    share: float
    search: Callable[[Trial, float], Iterator[Candidate]]
    thorough_only: bool = False


def _centred(trial: Trial, rate: float) -> Iterator[Candidate]:
    for frame in trial.frames():
        yield _radial(trial, frame, rate / trial.frame_count, eager=trial.thorough)


def _cropped(trial: Trial, rate: float) -> Iterator[Candidate]:
    residual = trial.query.residual.values
    if crop := find_crop(residual, trial.fingerprint):
        turn, centre = crop.mapping.orientation, crop.mapping.reference_centre
        frame = Frame("crop", residual, trial.fingerprint, [turn], centre)
        yield judged(Finding(RIGID, frame, crop.mapping), rate / 2 / crop.hypotheses)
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


HYPOTHESES = (
    Hypothesis("corrected about the middle", 0.8, _centred),
    Hypothesis("cropped", 0.05, _cropped, thorough_only=True),
    Hypothesis("digitally zoomed", 0.05, _zoomed),
    Hypothesis("corrected about another centre", 0.1, _off_centre, thorough_only=True),
)


def _radial(trial: Trial, frame: Frame, rate: float, *, eager: bool = False) -> Candidate:
    """Search ``frame`` on the ring table. Refine the result if it is promising, or if ``eager``."""
    proposal = auto.search(frame, trial.options.tracker, trial.progress)
    centred = judged(proposal.finding, (1 - _REFINED_PART) * rate)
    if not eager and centred.finding.cpce < _PROMISING * centred.threshold:
        return centred
    finding = auto.refine(proposal)
    if finding is proposal.finding:
        return centred
    return max(centred, judged(finding, _REFINED_PART * rate), key=lambda each: each.margin)
