"""Rank many fingerprints for one photo, from a small digest of each. It decides nothing.

A digest holds the fingerprint's signs on one annulus, in log-polar form. There a change of scale
is a shift of whole rings, so counting bits gives a ring table, and a lens's bend is a path in it.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba.extending import intrinsic

from app.prnu.compute.threads import in_parallel, kernel
from app.prnu.maps.framing import Layout, layouts
from app.prnu.maps.polar import around, sample_rings
from app.prnu.maps.radial import frame_centre, half_diagonal, orientations
from app.prnu.photo import Shape

# Stored digests depend on these four. Raise the format with any change, and they are made again.
DIGEST_FORMAT = 1
_RINGS, _WORDS, _OUTER_RADIUS_PX = 512, 64, 1200
# The annulus runs from half its outer radius. The photo's rings lie half a step apart.
_STEP = np.log(2) / _RINGS
_MOST_SHIFT, _MOST_BEND, _RINGS_AT_ONCE = 88, 0.33, 8
_EVERY_SHIFT = np.arange(4 * _MOST_SHIFT + 1)
# No shift, and then others that only measure the noise.
_FEW_SHIFTS = 2 * _MOST_SHIFT + np.array([0, -60, -40, -20, 20, 40, 60])
# In z²: what the best of all scales and bends gains on noise alone.
_BEND_ALLOWANCE = 15.0
# No camera in a million reaches this by chance, so no bend need be tried.
PLAIN_SCORE = 42.0
_FAINT = 0.6
_MOST_LAYOUTS, _KEPT_SIZES = 2, 128


@dataclass(frozen=True, eq=False)
class Digest:
    """``sensor`` is the fingerprint's shape, and ``radius_px`` the annulus's outer radius."""

    sensor: Shape
    radius_px: int
    signs: bytes


def digest(matrix: np.ndarray) -> Digest:
    radius = min(_OUTER_RADIUS_PX, min(matrix.shape) // 2 - 3)
    radii = radius / 2 * np.exp(_STEP * np.arange(_RINGS))
    rings = sample_rings(matrix, np.array(frame_centre(matrix.shape)), radii, around(64 * _WORDS))
    return Digest(matrix.shape, radius, np.packbits(rings > 0).tobytes())


# Where a digest's outermost quarter begins, in bytes.
RIM_START = 3 * _RINGS // 4 * 8 * _WORDS


def rim_agreements(own: Digest, rims: Iterable[bytes]) -> list[int]:
    """Count the signs that other digests of its size share with it, at the best turn or mirror."""
    signs = np.unpackbits(np.frombuffer(own.signs, np.uint8, offset=RIM_START))
    rings = signs.reshape(-1, 64 * _WORDS)
    opposites = np.array(
        [
            ~np.packbits(np.roll(each, quarter * 16 * _WORDS, axis=1)).view(np.uint64)
            for each in (rings, np.roll(rings[:, ::-1], 1, axis=1))
            for quarter in range(4)
        ]
    )
    return [
        int(np.bitwise_count(opposites ^ np.frombuffer(rim, np.uint64)).sum(axis=1).max())
        for rim in rims
    ]


class Screen:
    """``residual`` is the photo's, or else the middle of a photo of this ``shape``."""

    def __init__(self, residual: np.ndarray, shape: Shape | None = None) -> None:
        self._residual, self._shape = residual, shape or residual.shape
        self._probes: dict[tuple[Shape, int], list[_Probe]] = {}

    def scores(self, digests: Iterable[Digest], *, bent: bool) -> list[float]:
        """Return a score for each, on the scale of z². ``bent`` allows for a lens correction."""

        def best(pair: tuple[Digest, list[_Probe]]) -> float:
            return max(probe.score(pair[0], bent=bent) for probe in pair[1])

        return in_parallel(best, [(each, self._probes_for(each)) for each in digests])

    def _probes_for(self, stored: Digest) -> list["_Probe"]:
        if (kind := (stored.sensor, stored.radius_px)) not in self._probes:
            if len(self._probes) > _KEPT_SIZES:
                self._probes.clear()
            likeliest = layouts(self._shape, stored.sensor, thorough=False)[:_MOST_LAYOUTS]
            self._probes[kind] = [_Probe(self._residual, each, kind[1]) for each in likeliest]
        return self._probes[kind]


class _Probe:
    """The photo's signs, with a mask of those that are strong enough to count."""

    def __init__(self, residual: np.ndarray, layout: Layout, radius_px: int) -> None:
        turn = orientations(swap=layout.swap, mirrors=False)[0]
        directions = layout.scale * turn.matrix.T @ around(64 * _WORDS)
        steps = np.arange(-_MOST_SHIFT, _RINGS + _MOST_SHIFT)
        centre = np.array(frame_centre(residual.shape))

        def packed(phase: float) -> np.ndarray:
            radii = radius_px / 2 * np.exp(_STEP * (steps + phase))
            rings = sample_rings(residual, centre, radii, directions)
            strong = np.abs(rings) > _FAINT * rings[::7].std()
            return np.array([np.packbits(each).view(np.uint64) for each in (rings > 0, strong)])

        self._bits = np.array(in_parallel(packed, (0, 0.5)))
        # How many bits count, for each group of rings and each shift.
        masks, nothing = self._bits[:, [1, 1]].copy(), bytes(8 * _RINGS * _WORDS)
        self._counted = _disagreements(masks, np.frombuffer(nothing, np.uint64), _EVERY_SHIFT)[0]

    def score(self, stored: Digest, *, bent: bool) -> float:
        signs = np.frombuffer(stored.signs, np.uint64)
        shifts, best = _EVERY_SHIFT if bent else _FEW_SHIFTS, 0.0
        counted = self._counted if bent else self._counted[:, shifts]
        for table in counted - 2 * _disagreements(self._bits, signs, shifts):
            noise = np.square(table[:, 1:]).mean(axis=1).sum() + 1e-9
            plain = max(table[:, 2 * _MOST_SHIFT if bent else 0].sum(), 0)
            best = max(best, plain**2 / noise)
            if bent:
                outer = stored.radius_px / half_diagonal(stored.sensor)
                most = _MOST_BEND * outer**2 / (_STEP / 2)
                best = max(best, _best_path(table, most) ** 2 / noise - _BEND_ALLOWANCE)
        return float(best)


@intrinsic
def _count_bits(typing: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, values: builder.ctpop(values[0])


@kernel
def _disagreements(bits: np.ndarray, signs: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """``bits`` is indexed by phase, then sign or mask, then word. Each way up gets a table."""
    run = _RINGS_AT_ONCE * _WORDS
    tables = np.empty((2, _RINGS // _RINGS_AT_ONCE, len(shifts)), np.float32)
    turned = np.empty(run, np.uint64)
    for group in range(tables.shape[1]):
        upright = signs[group * run :]
        for word in range(run):
            turned[word] = upright[word ^ (_WORDS // 2)]
        for column, shift in enumerate(shifts):
            start = group * run + shift // 2 * _WORDS
            ours, mask = bits[shift % 2, 0, start:], bits[shift % 2, 1, start:]
            first = second = np.uint64(0)
            for word in range(run):
                first += _count_bits((ours[word] ^ upright[word]) & mask[word])  # type: ignore[call-arg]
                second += _count_bits((ours[word] ^ turned[word]) & mask[word])
            tables[0, group, column], tables[1, group, column] = first, second
    return tables


@kernel
def _best_path(table: np.ndarray, most: float) -> float:
    """Sum the table along every shift that varies with the radius squared, by up to ``most``."""
    groups, width = table.shape
    squares = 4.0 ** ((np.arange(groups) + 0.5) / groups - 1) - 0.55
    best, totals = 0.0, np.empty(width, np.float32)
    for bend in np.arange(-most, most, 2.0):
        totals[:] = 0
        for group in range(groups):
            moved = round(bend * squares[group])
            source, target = table[group, max(moved, 0) :], totals[max(-moved, 0) :]
            for at in range(width - abs(moved)):
                target[at] += source[at]
        best = max(best, totals.max())
    return best
