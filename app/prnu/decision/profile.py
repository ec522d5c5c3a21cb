"""Describe a finding's map: the α profile."""

import numpy as np

from app.prnu.maps.annuli import annulus_edges
from app.prnu.maps.blocks import block_centres, signed_square
from app.prnu.maps.finding import Finding, Ring, ring_alpha
from app.prnu.options import TrackerSettings
from app.prnu.results import ProfileRow

_SIGNAL_Z = 2.0


def measure_annuli(finding: Finding, settings: TrackerSettings) -> tuple[list[Ring], list[bool]]:
    """Return the annuli, centre outwards, and whether each has signal of its own."""
    edges = annulus_edges(finding.frame.query.shape, settings, merge_corners=False)
    blocks, count = finding.blocks.ravel(), len(edges) - 1

    def annulus_of(radius: np.ndarray) -> np.ndarray:
        return np.searchsorted(edges[1:-1], radius, side="right")

    offsets = block_centres(finding.blocks.shape) - finding.mapping.query_centre
    annulus = annulus_of(np.hypot(*offsets.T))
    sums = np.bincount(annulus, blocks, count)
    has_signal = sums > _SIGNAL_Z * np.sqrt(np.bincount(annulus, blocks**2, count))
    if finding.own_rings is not None:
        radii = np.array([ring.query_radius for ring in finding.own_rings])
        return finding.own_rings, has_signal[annulus_of(radii)].tolist()
    middles = (edges[:-1] + edges[1:]) / 2
    reached = np.maximum(finding.mapping.reference_radius(middles), 1e-3)
    totals = [signed_square(z) for z in np.cumsum(sums)]
    rings = [Ring(*row) for row in zip(middles.tolist(), reached.tolist(), totals, strict=True)]
    return rings, has_signal.tolist()


def profile_rows(finding: Finding, rings: list[Ring], has_signal: list[bool]) -> list[ProfileRow]:
    frame = finding.frame
    return [
        ProfileRow(
            index=index,
            query_radius_px=ring.query_radius * frame.query_shrink,
            reference_radius_px=ring.reference_radius * frame.query_shrink,
            alpha=ring_alpha(frame, ring),
            cpce=ring.cpce,
            has_signal=signal,
        )
        for index, (ring, signal) in enumerate(zip(rings, has_signal, strict=True))
    ]
