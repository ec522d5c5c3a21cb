"""The textbook test: signed PCE at zero shift."""

import numpy as np
from scipy import fft

from app.prnu.compute.threads import thread_count
from app.prnu.maps.blocks import signed_square
from app.prnu.maps.finding import Finding
from app.prnu.maps.framing import Frame
from app.prnu.maps.radial import RadialMap
from app.prnu.maps.warp import warp

FAMILY = "plain"
_EXCLUDED = np.arange(-5, 6)


def search(
    frame: Frame, *, displacement: np.ndarray | None = None, family: str = FAMILY
) -> Finding:
    """Return the best orientation's PCE, after a known ``displacement`` if one is given."""
    curve = np.zeros(2) if displacement is None else displacement
    findings = []
    for turn in frame.orientations:
        mapping = RadialMap(frame.query_centre, frame.reference_centre, turn, curve)
        aligned = warp(frame.reference, mapping, frame.query.shape)
        findings.append(Finding(family, frame, mapping, signed_pce(frame.query, aligned)))
    return max(findings, key=lambda finding: finding.cpce)


def signed_pce(query: np.ndarray, reference: np.ndarray) -> float:
    """Compare the correlation at zero shift with that at all cyclic shifts beyond 11×11."""
    cross = fft.rfft2(query, workers=thread_count())
    cross *= fft.rfft2(reference, workers=thread_count()).conj()
    cross[0, 0] = 0
    surface = fft.irfft2(cross, query.shape, overwrite_x=True, workers=thread_count())
    peak = float(surface[0, 0])
    surface[np.ix_(_EXCLUDED, _EXCLUDED)] = 0
    energy = np.square(surface, out=surface).sum(dtype=np.float64)
    return float(signed_square(peak) * (surface.size - _EXCLUDED.size**2) / (energy + 1e-30))
