"""Grow many seeds a little and a few to the end. True seeds are often not the highest."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from app.prnu.compute.threads import in_parallel
from app.prnu.maps.blocks import block_centres
from app.prnu.maps.finding import Finding
from app.prnu.maps.radial import half_diagonal
from app.prnu.results import Framing
from app.prnu.search.edits.growth import Growth
from app.prnu.search.edits.pairs import LENS_SCALE, Pairs
from app.prnu.search.edits.seeds import Seed
from app.prnu.search.edits.survey import REACH, Survey

FAMILY = "grown"
_SURVEYED = 288
# How many seeds go on, and how many half-diagonals beyond their disc.
_HEATS = ((8, 0.33), (2, 2.0))
_FAVOURITES = 4
# No wrong seed grows to this, so the rest need not be tried.
UNMISTAKABLE_Z = 10.0
# No search of seeds reaches this by chance, so a disc's score beyond it is evidence.
_CHANCE_Z = 9.0
_LEAST_DEGREES, _CENTRED_PX = 0.05, 16


def best_growth(pairs: Pairs, seeds: list[Seed]) -> Growth:
    ranked = sorted(seeds, reverse=True)
    running = _surveyed(pairs, ranked[:_FAVOURITES])
    if running[0].fresh_z < 0.7 * UNMISTAKABLE_Z:
        running = _surveyed(pairs, ranked[:_SURVEYED])
    for count, further in _HEATS:
        running = sorted(running, key=_promise, reverse=True)[:count]
        legs = [(each, pairs.working(each.seed.scale), further) for each in running]
        in_parallel(lambda leg: Growth.grow(*leg), legs)
    return max(running, key=lambda each: each.fresh_z)


def _promise(growth: Growth) -> float:
    return growth.fresh_z + 0.6 * growth.seed.z


def _surveyed(pairs: Pairs, seeds: list[Seed]) -> list[Growth]:
    def kind(seed: Seed) -> tuple[int, float]:
        return pairs.span(seed.scale), round(seed.radius, 2)

    running = []
    for (_, inner), group in groupby(sorted(seeds, key=kind), kind):
        alike = list(group)
        survey = Survey(pairs.working(alike[0].scale), inner)
        running += [
            Growth.start(seed, inner + REACH / 2, z)
            for z, seed in in_parallel(survey.best_curve, alike)
        ]
    return sorted(running, key=_promise, reverse=True)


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
