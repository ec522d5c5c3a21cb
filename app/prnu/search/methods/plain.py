"""The test with no search: the fingerprint is laid on the photo, each way up that fits."""

import numpy as np

from app.prnu.maps.finding import Finding
from app.prnu.maps.framing import Frame
from app.prnu.maps.radial import RadialMap

FAMILY = "aligned"


def search(
    frame: Frame, *, displacement: np.ndarray | None = None, family: str = FAMILY
) -> Finding:
    """Return the best orientation's score, after a known ``displacement`` if one is given."""
    curve = np.zeros(2) if displacement is None else displacement
    findings = [
        Finding(family, frame, RadialMap(frame.query_centre, frame.reference_centre, turn, curve))
        for turn in frame.orientations
    ]
    return max(findings, key=lambda finding: finding.cpce)
