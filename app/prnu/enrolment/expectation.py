"""What a reference should score, if it is the same camera's as those that agree."""

from dataclasses import dataclass

import numpy as np

from app.prnu.enrolment.agreement import CONFIRMING_Z
from app.prnu.enrolment.reference import Record
from app.prnu.photo import jpeg_step

# A reference is left out only if it should have scored this, and reached only this share of it.
_UNMISSABLE_Z, _SHORTFALL = 12.0, 0.04
# Where every photo shows the sensor this well, one that does not is no mere weak one.
_DEPENDABLE_Z, _DEPENDABLE_SHARE = 25.0, 0.35


@dataclass(frozen=True)
class Expectation:
    """``members`` are the references that agree, each with its z-score against the rest."""

    members: list[Record]

    @property
    def typical_z(self) -> float:
        return float(np.median([member.z or 0.0 for member in self.members]))

    @property
    def dependable(self) -> bool:
        """Say whether this camera shows its noise in every photo, as many phones do not."""
        weakest = min(member.z or 0.0 for member in self.members)
        return weakest > max(_DEPENDABLE_Z, _DEPENDABLE_SHARE * self.typical_z)

    def z_for(self, record: Record) -> float:
        """Guess low at what ``record`` would score if it were the same camera's."""
        brightness = np.median([member.brightness for member in self.members])
        variance = np.median([member.noise_variance for member in self.members])
        # More noise buries the PRNU, and less means that it was smoothed away.
        noise = record.noise_variance / variance
        step = np.median([jpeg_step(member.hints.jpeg_quality) for member in self.members])
        kept = min(1, float(step) / jpeg_step(record.hints.jpeg_quality))
        light = min(1, record.brightness / brightness)
        return float(self.typical_z * light * kept * min(noise, noise**-0.75))

    def rules_out(self, record: Record, z: float) -> bool:
        expected = self.z_for(record)
        return expected > _UNMISSABLE_Z and z < max(CONFIRMING_Z, _SHORTFALL * expected)

    def other_model(self, record: Record) -> bool:
        models = {member.hints.camera_model for member in self.members} - {None}
        return bool(models) and record.hints.camera_model not in (None, *models)
