"""A finding beside the threshold that it must pass."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.prnu.decision.evidence import Scrutiny, scrutinise
from app.prnu.decision.thresholds import threshold
from app.prnu.maps.finding import Finding


@dataclass(eq=False)
class Candidate:
    """``threshold`` is the calibrated one."""

    finding: Finding
    threshold: float

    @property
    def margin(self) -> float:
        return self.finding.cpce - self.threshold

    @cached_property
    def scrutiny(self) -> Scrutiny:
        return scrutinise(self.finding, self.threshold)

    @property
    def guarded_threshold(self) -> float:
        """Add what an artefact could have contributed, on the z scale."""
        artefacts = self.scrutiny.pattern_z + self.scrutiny.patch_z
        return float((np.sqrt(self.threshold) + artefacts) ** 2)

    @property
    def matched(self) -> bool:
        return self.margin > 0 and self.finding.cpce > self.guarded_threshold


def judged(finding: Finding, rate: float) -> Candidate:
    return Candidate(finding, threshold(finding.family, rate, finding.frame.megapixels))
