"""Check that a score looks like sensor noise: spread over the frame, and in one orientation."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from app.prnu.maps.blocks import block_centres, correlate, signed_square, tile_sums
from app.prnu.maps.finding import Finding
from app.prnu.maps.radial import Orientation, Point
from app.prnu.results import Evidence
from app.prnu.signal.artefacts import PERIOD

_SECTORS = 8
_GRID_TILES = 16
_PATCH_BLOCKS = 5
_SAMPLED_BLOCKS = 4000
# A sample is large enough that a decisive control scores the first. Over the second, all is scored.
_UNMISSABLE_Z, _SUSPICIOUS_Z = 12.0, 2.8
_FAIR_PART = 0.4
# A patch is hot when its z-score passes this, plus a multiple of what the average patch has.
_HOT_Z, _HOT_MULTIPLE = 7.0, 6.0
# Chance takes one of the four controls past this about twice in a thousand matches.
HIGH_CONTROL = 12.0


@dataclass(frozen=True)
class Scrutiny:
    """The parts of the z-score that a regular pattern and hot patches could account for.

    ``evidence`` leaves its annuli and its grid to whoever describes the winning finding.
    """

    evidence: Evidence
    pattern_z: float
    patch_z: float


def scrutinise(finding: Finding, threshold: float) -> Scrutiny:
    blocks = finding.blocks
    # Under the threshold a control cannot change the verdict, so a sample of a large frame does.
    # Far above it, a control that could would stand out in the sample.
    every = max(1, blocks.size // _SAMPLED_BLOCKS)
    spare_z = np.sqrt(max(finding.cpce, 0)) - np.sqrt(threshold)
    if spare_z > 0:
        every = int(np.clip((spare_z / _UNMISSABLE_Z) ** 2, 1, every))
    control = _control_z(finding, every)
    if spare_z > 0 and every > 1 and control > _SUSPICIOUS_Z:
        control = _control_z(finding, 1)
    total = max(float(blocks.sum()), 1.0)
    x, y = (block_centres(blocks.shape) - finding.mapping.query_centre).T
    sector = (np.arctan2(y, x) / (2 * np.pi) * _SECTORS // 1).astype(int) % _SECTORS
    patches = ndimage.uniform_filter(blocks, _PATCH_BLOCKS, mode="constant") * _PATCH_BLOCKS**2
    patch_z = _hot_patch_z(blocks, patches)
    evidence = Evidence(
        control_cpce=signed_square(control),
        sector_shares=(np.bincount(sector, blocks.ravel(), _SECTORS) / total).round(4).tolist(),
        annuli_with_signal=0,
        largest_patch_share=float(np.clip(max(patch_z, patches.max()) / total, 0, 1)),
        grid=[],
    )
    # A method's own statistic may stand higher than the blocks', and an artefact's part with it.
    scale = max(1.0, float(np.sqrt(max(finding.cpce, 0))) / total)
    pattern_z = control if control**2 > HIGH_CONTROL else 0.0
    return Scrutiny(evidence, scale * pattern_z, scale * patch_z)


def is_spread(finding: Finding) -> bool:
    """Say whether each half of the frame gives a fair part of what its noise could show."""
    blocks, (rows, columns) = finding.blocks, (size // 2 for size in finding.blocks.shape)
    halves = blocks[:rows], blocks[rows:], blocks[:, :columns], blocks[:, columns:]
    fair = _FAIR_PART * blocks.sum() / (np.square(blocks).sum() + 1e-30)
    return all(half.sum() >= fair * np.square(half).sum() for half in halves)


def _control_z(finding: Finding, every: int) -> float:
    """Return the largest score under fingerprints that cannot be in the photo.

    Turning and mirroring expose symmetric patterns, and a shift by one period repeating ones.
    """
    frame, mapping = finding.frame, finding.mapping
    (height, width), (x, y) = frame.reference.shape, mapping.reference_centre

    def z_under(orientation: Orientation, centre: Point) -> float:
        decoy = replace(mapping, orientation=orientation, reference_centre=centre)
        return float(correlate(frame.query, frame.reference, decoy, every=every).sum())

    # Its sign is kept: removing the mean tile leaves a true match a negative echo here.
    scores = [z_under(mapping.orientation, (x + PERIOD / frame.reference_shrink, y))]
    for across, down in ((True, True), (True, False), (False, True)):
        flips = (down, across) if mapping.orientation.swap else (across, down)
        centre = width - 1 - x if across else x, height - 1 - y if down else y
        scores.append(abs(z_under(mapping.orientation.flipped(*flips), centre)))
    return max(scores)


def _hot_patch_z(blocks: np.ndarray, patches: np.ndarray) -> float:
    """Return what patches far above the rest contribute."""
    # The spread of the ordinary blocks, so that a stamp cannot hide behind its own variance.
    live = blocks[blocks != 0]
    if not live.size:
        return 0.0
    ordinary = live.clip(*np.quantile(live, [0.02, 0.98]))
    spread, level = 1.1 * ordinary.std() * _PATCH_BLOCKS, ordinary.mean() * _PATCH_BLOCKS**2
    hot = patches > _HOT_Z * spread + _HOT_MULTIPLE * max(level, 0)
    return max(0.0, float(blocks[ndimage.maximum_filter(hot, _PATCH_BLOCKS)].sum()))


def tile_scores(blocks: np.ndarray) -> list[list[float]]:
    sums = tile_sums(blocks, _GRID_TILES)
    return (sums * np.sqrt(sums.size)).round(2).tolist()
