"""The radial search of one frame, judged."""

from copy import copy

from app.prnu.decision.candidate import Candidate
from app.prnu.maps.framing import Frame
from app.prnu.options import TrackerSettings
from app.prnu.search.methods import auto
from app.prnu.search.progress import Progress

REFINED_PART = 0.25
# As a share of the threshold: where refining becomes worth its time.
_PROMISING = 0.55


def radial_candidates(
    frame: Frame, rate: float, settings: TrackerSettings, progress: Progress, *, eager: bool = False
) -> list[Candidate]:
    """Search ``frame`` on the ring table, and refine the result if it is promising or if ``eager``.

    The one with the wider margin comes first.
    """
    proposal = auto.search(frame, settings, progress)
    centred = Candidate(proposal.finding, (1 - REFINED_PART) * rate)
    if not eager and (centred.hopeless or centred.finding.cpce < _PROMISING * centred.threshold):
        return [centred]
    refined = copy(auto.refine(proposal))
    refined.family = auto.REFINED
    found = centred, Candidate(refined, REFINED_PART * rate)
    return sorted(found, key=lambda each: -each.margin)
