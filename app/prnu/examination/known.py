"""The sensor that an observation is tested against."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.prnu.decision.same_model import Sibling
from app.prnu.fingerprint import Fingerprint, finish
from app.prnu.observation import Observation
from app.prnu.results import FingerprintQuality


@dataclass(frozen=True, eq=False)
class Known:
    """``siblings`` are other cameras of the model, to score as controls.

    ``picture`` is the observation whose noise stands in for a fingerprint, if no camera is known.
    """

    fingerprint: Fingerprint
    siblings: Sequence[Sibling] = ()
    picture: Observation | None = None

    @classmethod
    def from_picture(cls, picture: Observation) -> "Known":
        quality = FingerprintQuality("weak", 1, None, [])
        return cls(Fingerprint(finish(picture.residual.values), quality), picture=picture)
