"""Correlate annuli on pixels, resampling one signal for every α, as the paper does."""

from functools import cached_property
from typing import Literal

import numpy as np

from app.prnu.compute.interpolation import PHASES, WEIGHTS, address_taps, interpolate_four
from app.prnu.compute.threads import kernel, over_rows
from app.prnu.maps.annuli import distort, undistort
from app.prnu.maps.blocks import BLOCK, null_variance
from app.prnu.maps.fold import fold
from app.prnu.maps.framing import Frame
from app.prnu.maps.radial import Orientation, RadialMap, half_diagonal
from app.prnu.maps.warp import block_correlations
from app.prnu.options import Model

# `inv` keeps the fingerprint's grid and resamples the query; `dir` does the reverse.
Direction = Literal["inv", "dir"]
# The paper's α_f: far enough from zero that interpolation has its usual effect on the energy.
TYPICAL_ALPHA = 0.05
_LEAST_OVERLAP = 0.25


class PixelScorer:
    def __init__(self, frame: Frame, model: Model) -> None:
        self.frame, self.model = frame, model
        self.unit = half_diagonal(frame.reference.shape)
        self._query = fold(frame.query, frame.query_centre)
        self._reference = fold(frame.reference, frame.reference_centre, swap=frame.swap)

    def sums(self, direction: Direction, inner: int, outer: int, alphas: np.ndarray) -> np.ndarray:
        """Return a row for each α: four lane products, the resampled energy, and the pixels."""
        inverse = direction == "inv"
        fixed, moving = (
            (self._reference, self._query) if inverse else (self._query, self._reference)
        )
        radius = np.maximum(np.arange(inner, outer + 2, dtype=float), 1e-3)
        moved = (distort if inverse else undistort)(radius, alphas, self.model, self.unit)
        stretch = (moved / radius).clip(0, 50).astype(np.float32)
        origins = np.array([fixed.origin, moving.origin], np.float32)
        rows = min(len(fixed.lanes), outer + 3)
        return np.sum(
            over_rows(_ring_sums, rows, fixed.lanes, moving.lanes, origins, inner, outer, stretch),
            0,
        )

    def mapping(self, orientation: Orientation, reference_radii: np.ndarray) -> RadialMap:
        """Return the map that takes each whole query radius to ``reference_radii``."""
        displacement = reference_radii - np.arange(len(reference_radii))
        frame = self.frame
        return RadialMap(frame.query_centre, frame.reference_centre, orientation, displacement)

    def constant_map(self, orientation: Orientation, alpha: float) -> RadialMap:
        radius = np.arange(half_diagonal(self.frame.query.shape) + 2)
        reached = undistort(radius, np.array([alpha]), self.model, self.unit)[0]
        return self.mapping(orientation, reached)

    def variance_at(self, orientation: Orientation, alpha: float) -> float:
        """Return the whole frame's null variance under one α."""
        frame, mapping = self.frame, self.constant_map(orientation, alpha)
        sums = block_correlations(frame.query, frame.reference, mapping, block=BLOCK)
        return max(null_variance(sums), self._least_variance)

    @cached_property
    def _least_variance(self) -> float:
        """Where the lit parts of two frames barely meet, their scatter measures nothing."""
        query, reference = self.frame.query, self.frame.reference
        power = float(query[::3].var()) * float(reference[::3].var())
        return _LEAST_OVERLAP * power * min(query.size, reference.size) + 1e-30

    @cached_property
    def typical_variance(self) -> float:
        """Return the null variance at α_f, which scales with the resampled energy.

        Where saturation blanks part of both frames, their overlap changes with α and the turn, so
        this takes the largest.
        """
        turns, alphas = self.frame.orientations, (TYPICAL_ALPHA, -TYPICAL_ALPHA)
        return max(self.variance_at(turn, alpha) for turn in turns for alpha in alphas)


@kernel
def _ring_sums(
    fixed: np.ndarray,
    moving: np.ndarray,
    origins: np.ndarray,
    inner: int,
    outer: int,
    stretch: np.ndarray,
    start: int,
    stop: int,
) -> np.ndarray:
    height, width, _ = moving.shape
    sums = np.zeros((len(stretch), 6))
    radii = np.empty(fixed.shape[1], np.float32)
    places = np.empty((3, radii.size), np.int32)
    columns, rows, corners = places[0], places[1], places[2]
    phases, half = np.float32(PHASES), np.float32(0.5)
    for row in range(start, stop):
        dy = np.float32(row) - origins[0, 1]
        if not 0 < dy < outer:
            continue
        nearest = max(np.sqrt(max(inner**2 - np.float64(dy) ** 2, 0)), 0.25)
        first = int(np.ceil(origins[0, 0] + nearest))
        last = int(np.ceil(origins[0, 0] + np.sqrt(outer**2 - np.float64(dy) ** 2)))
        count, lanes = min(last, radii.size) - first, fixed[row, first:]
        start_x = np.float32(first) - origins[0, 0]
        for x in range(count):
            dx = start_x + np.float32(np.int32(x))
            radii[x] = max(np.sqrt(dx * dx + dy * dy) - np.float32(inner), np.float32(0))
        for candidate in range(len(stretch)):
            gains = stretch[candidate]
            for x in range(count):
                ring = np.uint32(radii[x])
                near, far = gains[ring], gains[ring + np.uint32(1)]
                gain = near + (far - near) * (radii[x] - np.float32(ring))
                dx = start_x + np.float32(np.int32(x))
                columns[x] = np.int32((origins[1, 0] + gain * dx) * phases + half)
                rows[x] = np.int32((origins[1, 1] + gain * dy) * phases + half)
            address_taps(places, count, height, width)
            s0 = s1 = s2 = s3 = energy = np.float32(0)
            pixels = 0
            for x in range(count):
                at, px, py = 4 * corners[x], columns[x], rows[x]
                a, b, c, d = interpolate_four(moving, at, 4 * width, WEIGHTS, px, py)
                s0, s1 = s0 + a * lanes[x, 0], s1 + b * lanes[x, 1]
                s2, s3 = s2 + c * lanes[x, 2], s3 + d * lanes[x, 3]
                energy += (a * a + b * b) + (c * c + d * d)
                pixels += 4 * (px < PHASES)
            for column, value in enumerate((s0, s1, s2, s3, energy, np.float32(pixels))):
                sums[candidate, column] += value
    return sums
