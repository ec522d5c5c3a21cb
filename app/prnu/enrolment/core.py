"""The references that agree, as the measure of one that does not."""

from dataclasses import dataclass

import numpy as np

from app.prnu.decision.prediction import predicted_z
from app.prnu.enrolment.agreement import CONFIRMING_Z
from app.prnu.enrolment.quality import strength_of
from app.prnu.enrolment.reference import Record
from app.prnu.photo import jpeg_step

# A reference is left out only if it should have scored this, and reached only this share of it.
_UNMISSABLE_Z, _SHORTFALL = 12.0, 0.04
# Where every photo shows the sensor this well, one that does not is no mere weak one.
_DEPENDABLE_Z, _DEPENDABLE_SHARE = 25.0, 0.35


@dataclass(frozen=True)
class Core:
    """Each of the ``members`` has its z-score against the rest."""

    members: list[Record]

    @property
    def dependable(self) -> bool:
        """Say whether this camera shows its noise in every photo, as many phones do not."""
        scores = [member.z or 0.0 for member in self.members]
        return bool(min(scores) > max(_DEPENDABLE_Z, _DEPENDABLE_SHARE * np.median(scores)))

    def z_for(self, record: Record) -> float:
        """Guess low at what ``record`` would score if it were the same camera's.

        The prediction is least sure of a photo far worse than the others, so its loss counts twice.
        """
        strength = strength_of(self.members, megapixels=1)
        steps = jpeg_step(strength.jpeg_quality), jpeg_step(record.hints.jpeg_quality)
        z = predicted_z(strength.typical, record.clarity, 1, *steps)
        return z * min(1.0, z / float(np.median([max(each.z or 0, 1) for each in self.members])))

    def rules_out(self, record: Record, z: float) -> bool:
        expected = self.z_for(record)
        return expected > _UNMISSABLE_Z and z < max(CONFIRMING_Z, _SHORTFALL * expected)

    def other_model(self, record: Record) -> bool:
        models = {member.hints.camera_model for member in self.members} - {None}
        return bool(models) and record.hints.camera_model not in (None, *models)
