"""Radial maps from a query's pixels to a reference's."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from app.prnu.photo import Shape

Point = tuple[float, float]


def frame_centre(shape: Shape) -> Point:
    """Return the (x, y) of the middle of a frame."""
    return (shape[1] - 1) / 2, (shape[0] - 1) / 2


def half_diagonal(shape: Shape) -> float:
    return float(np.hypot(shape[0], shape[1])) / 2


def farthest_corner(shape: Shape, centre: Point) -> float:
    x, y = centre
    return float(np.hypot(max(x, shape[1] - 1 - x), max(y, shape[0] - 1 - y)))


def alpha_between(
    query_radius_px: float, reference_radius_px: float, half_diagonal_px: float
) -> float:
    """Solve the paper's r_query = r_reference · (1 + α · r_reference²) for α."""
    stretch = query_radius_px / reference_radius_px - 1
    return stretch / (reference_radius_px / half_diagonal_px) ** 2


class Orientation(NamedTuple):
    """How a query offset becomes a reference offset: flip its axes, then perhaps swap them."""

    flip_x: bool = False
    flip_y: bool = False
    swap: bool = False

    @property
    def matrix(self) -> np.ndarray:
        flips = np.diag([-1.0 if self.flip_x else 1.0, -1.0 if self.flip_y else 1.0])
        return np.ascontiguousarray(flips[::-1]) if self.swap else flips

    @property
    def mirrored(self) -> bool:
        return self.flip_x ^ self.flip_y ^ self.swap

    @property
    def turn_degrees(self) -> int:
        """Return the anticlockwise turn that follows any left-to-right mirroring."""
        up_x, up_y = self.matrix.T @ (0, -1)
        return round(np.degrees(np.arctan2(-up_x, -up_y))) % 360

    @property
    def inverse(self) -> "Orientation":
        return Orientation(self.flip_y, self.flip_x, True) if self.swap else self

    def flipped(self, x: bool, y: bool) -> "Orientation":
        return Orientation(self.flip_x ^ x, self.flip_y ^ y, self.swap)

    def lay(self, reference: np.ndarray) -> np.ndarray:
        """Return a view of ``reference`` lying as the query does."""
        swapped = reference.T if self.swap else reference
        return swapped[:: -1 if self.flip_y else 1, :: -1 if self.flip_x else 1]


def orientations(*, swap: bool, mirrors: bool) -> list[Orientation]:
    """Return the two turns that fit one frame shape, and their mirror images if asked."""
    every = [Orientation(x, y, swap) for y in (False, True) for x in (False, True)]
    return sorted((o for o in every if mirrors or not o.mirrored), key=lambda o: o.mirrored)


@dataclass(frozen=True, eq=False)
class RadialMap:
    """The query pixel at distance r from ``query_centre`` lies r + ``displacement[r]`` from
    ``reference_centre``. ``displacement`` is in pixels, at every whole radius from zero.

    Before that, a query's offset d goes through the homography ``skew`` · d / (1 + ``lean`` · d),
    which holds any rotation, shear and perspective.
    """

    query_centre: Point
    reference_centre: Point
    orientation: Orientation
    displacement: np.ndarray
    skew: np.ndarray = field(default_factory=lambda: np.eye(2))
    lean: Point = (0.0, 0.0)

    @property
    def linear(self) -> np.ndarray:
        return self.orientation.matrix @ self.skew

    @property
    def is_rigid(self) -> bool:
        straight = not (self.displacement.any() or any(self.lean))
        return straight and np.array_equal(self.skew, np.eye(2))

    @property
    def rotation_degrees(self) -> float:
        """Return how far the query is rotated anticlockwise, beyond its quarter-turns."""
        (xx, xy), (yx, yy) = self.skew
        return float(np.degrees(np.arctan2(yx - xy, xx + yy)))

    def offsets(self, points: np.ndarray) -> np.ndarray:
        """Return query ``points``, a row each, as offsets from the centre after the homography."""
        offsets = points - self.query_centre
        return offsets @ self.skew.T / (1 + offsets @ self.lean)[:, None]

    def apply(self, points: np.ndarray) -> np.ndarray:
        """Return where query ``points`` lie in the reference."""
        offsets = self.offsets(points)
        radius = np.maximum(np.hypot(*offsets.T), 1e-6)
        stretched = offsets * (self.reference_radius(radius) / radius)[:, None]
        return self.reference_centre + stretched @ self.orientation.matrix.T

    def reference_radius(self, radius: np.ndarray) -> np.ndarray:
        return radius + np.interp(radius, np.arange(len(self.displacement)), self.displacement)

    def coarser(self, step: int) -> "RadialMap":
        """Return the same map between two frames whose pixels are squares of ``step`` of these."""
        (qx, qy), (rx, ry) = (
            np.add([self.query_centre, self.reference_centre], 0.5) / step - 0.5
        ).tolist()
        curve = np.append(self.displacement[::step], self.displacement[-1]) / step
        lean = step * self.lean[0], step * self.lean[1]
        return RadialMap((qx, qy), (rx, ry), self.orientation, curve, self.skew, lean)

    @property
    def inverse(self) -> "RadialMap":
        """Return the map from the reference's pixels to the query's. It must have no lean."""
        assert not any(self.lean)
        radius = np.arange(len(self.displacement))
        reached = np.maximum.accumulate(radius + self.displacement)
        back = np.interp(np.arange(reached[-1] + 1), reached, radius - reached)
        skew = self.orientation.matrix @ np.linalg.inv(self.linear)
        turn = self.orientation.inverse
        return RadialMap(self.reference_centre, self.query_centre, turn, back, skew)


def rigid_map(query: Shape, reference: Shape, orientation: Orientation) -> RadialMap:
    """Return the map that lays centre on centre and bends nothing."""
    return RadialMap(frame_centre(query), frame_centre(reference), orientation, np.zeros(2))
