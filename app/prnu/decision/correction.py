"""Say whether a finding's curve shows a lens correction, or only fits noise."""

from dataclasses import replace
from typing import Literal

import numpy as np

from app.prnu.decision.thresholds import null_model
from app.prnu.maps.blocks import BLOCK, block_centres
from app.prnu.maps.finding import Finding
from app.prnu.maps.radial import half_diagonal
from app.prnu.maps.warp import block_correlations

# The curve must gain what the radial search finds in noise only this often.
_CHANCE, _RADIAL_FAMILY = 1e-3, "auto"
# Within this, a block still correlates under the straight map, and tells the two apart poorly.
_APART_PX = 0.5
# So much of a score is enough to tell, and a higher one is tested on a sample of its rows.
_AMPLE_CPCE = 500


Curve = Literal["straight", "correction", "noise"]


def departs(finding: Finding) -> bool:
    """Say whether the curve moves anything by a pixel or more."""
    return bool(np.abs(_moved(finding, 0.95)[1]).max() >= 1)


def _bends(finding: Finding) -> bool:
    """Say whether it does so beyond any change of scale."""
    radius, moved = _moved(finding, 0.7)
    return bool(np.ptp(moved - radius * (moved @ radius) / (radius @ radius)) >= 1)


def _moved(finding: Finding, half_diagonals: float) -> tuple[np.ndarray, np.ndarray]:
    radius = np.linspace(0, half_diagonals * half_diagonal(finding.frame.query.shape), 20)
    return radius, finding.mapping.reference_radius(radius) - radius


def read_curve(finding: Finding) -> Curve:
    """A correction must beat both no curve and a mere change of scale, which is ``straight``."""
    if not departs(finding):
        return "straight"
    frame, mapping = finding.frame, finding.mapping
    radius = np.hypot(*mapping.offsets(block_centres(finding.sums.shape)).T)
    moved = mapping.reference_radius(radius) - radius
    rings = (radius // (4 * BLOCK)).astype(int)
    trust = np.bincount(rings, finding.blocks.ravel()).clip(0)[rings] ** 2 * radius
    chance = np.sqrt(null_model(_RADIAL_FAMILY).score_at(_CHANCE, frame.megapixels))

    def gain_z(stretch: float, every: int) -> float:
        line = stretch * np.arange(radius.max() + 2) if stretch else np.zeros(2)
        straight = replace(mapping, displacement=line)
        theirs = block_correlations(
            frame.query, frame.reference, straight, block=BLOCK, every=every
        )
        apart = (np.abs(moved - stretch * radius) > _APART_PX).reshape(finding.sums.shape)[::every]
        own = finding.sums[::every][apart]
        return float((own.sum() - max(theirs[apart].sum(), 0)) / (np.linalg.norm(own) + 1e-30))

    samples = sorted({1, int(np.clip(finding.cpce // _AMPLE_CPCE, 1, 8))}, reverse=True)

    def beats(stretch: float) -> bool:
        return any(gain_z(stretch, every) > chance for every in samples)

    if not beats(0.0):
        return "noise"
    scale = float(trust @ moved / (trust @ radius + 1e-30))
    return "correction" if _bends(finding) and beats(scale) else "straight"
