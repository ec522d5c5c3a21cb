"""Grow many seeds a little and a few to the end. True seeds are often not the highest."""

from dataclasses import replace

import numpy as np

from app.prnu.compute.threads import in_parallel
from app.prnu.maps.blocks import block_centres
from app.prnu.maps.finding import Finding
from app.prnu.maps.radial import half_diagonal
from app.prnu.results import Framing
from app.prnu.search.edits.growth import Growth
from app.prnu.search.edits.pairs import LENS_SCALE, Pairs
from app.prnu.search.edits.seeds import Seed

FAMILY = "grown"
# How many seeds go on, how many half-diagonals beyond their disc, and in how many steps a ring.
_HEATS = ((288, 0.1, 1), (16, 0.25, 2), (2, 2.0, 2))
_FAVOURITES = 4
# No wrong seed grows to this, so the rest need not be tried.
UNMISTAKABLE_Z = 10.0
# No search of seeds reaches this by chance, so a disc's score beyond it is evidence.
_CHANCE_Z = 9.0
_LEAST_DEGREES, _CENTRED_PX = 0.05, 16


def best_growth(pairs: Pairs, seeds: list[Seed]) -> Growth:
    ranked = sorted(seeds, reverse=True)
    favourite = _race(pairs, ranked[:_FAVOURITES], _HEATS[:2])
    if favourite.fresh_z > 0.6 * UNMISTAKABLE_Z:
        favourite.grow(pairs.working(favourite.seed.scale), *_HEATS[-1][1:])
    return favourite if favourite.fresh_z > UNMISTAKABLE_Z else _race(pairs, ranked, _HEATS)


def _race(pairs: Pairs, seeds: list[Seed], heats: tuple[tuple[int, float, int], ...]) -> Growth:
    running = [Growth.start(seed) for seed in seeds]
    for count, further, steps in heats:
        running = running[:count]
        legs = [(each, pairs.working(each.seed.scale), further, steps) for each in running]
        in_parallel(lambda leg: Growth.grow(*leg), legs)
        running.sort(key=lambda each: -(each.fresh_z + 0.8 * each.seed.z))
    return max(running, key=lambda each: each.fresh_z)


def finding_of(pairs: Pairs, growth: Growth) -> Finding:
    """Score the whole frame, and note the part of that score which went into choosing the seed."""
    frame, growth = pairs.full(growth.scale), replace(growth, values=growth.values.copy())
    growth.finish(frame)
    finding = Finding(FAMILY, frame, growth.mapping(frame))
    offsets = finding.mapping.apply(block_centres(finding.blocks.shape)) - frame.reference_centre
    radius = 1.05 * growth.seed.radius * half_diagonal(frame.reference.shape)
    disc = finding.blocks.ravel()[np.hypot(*offsets.T) < radius]
    finding.chosen_z = float(min(disc.sum(), _CHANCE_Z * np.sqrt(disc @ disc)))
    finding.frame = replace(frame, framing=_framing(pairs, growth, finding))
    return finding


def _framing(pairs: Pairs, growth: Growth, finding: Finding) -> Framing:
    if abs(finding.mapping.rotation_degrees) >= _LEAST_DEGREES:
        return "straightened"
    if np.abs(finding.shift_px).max() > _CENTRED_PX:
        return "crop"
    down, across = np.divide(pairs.query.shape, growth.seed.turn.lay(pairs.fingerprint).shape)
    if abs(down / across - 1) > 0.002:
        return "centred_crop"
    if growth.scale < LENS_SCALE * across:
        return "full_frame" if across == 1 else "resized"
    return "digital_zoom" if growth.scale > LENS_SCALE or across == 1 else "centred_crop"
