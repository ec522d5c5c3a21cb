"""The partition of a frame into a disk and annuli, and the paper's map on one annulus."""

import numpy as np

from app.prnu.maps.radial import half_diagonal
from app.prnu.options import Model, TrackerSettings
from app.prnu.photo import Shape


def annulus_edges(shape: Shape, settings: TrackerSettings, *, merge_corners: bool) -> np.ndarray:
    """Return whole radii from zero to the corner. Small frames get narrower annuli."""
    corner = int(half_diagonal(shape))
    disk = max(8, min(settings.disk_radius_px, corner // 4))
    width = max(4, min(settings.annulus_width_px, corner // 16))
    last = (
        min(max(shape) // 2 + width // 2, corner - width) if merge_corners else corner - width // 2
    )
    return np.array([0, *range(disk, max(last, disk + 1), width), corner])


def distort(radius: np.ndarray, alpha: np.ndarray, model: Model, unit: float) -> np.ndarray:
    """Map reference radii to query radii: a row for each α. ``unit`` is the half-diagonal."""
    bend = (radius / unit) ** 2 if model == "cubic" else np.ones_like(radius)
    return radius * (1 + alpha[:, None] * bend)


def undistort(radius: np.ndarray, alpha: np.ndarray, model: Model, unit: float) -> np.ndarray:
    """Invert ``distort`` exactly. A radius that nothing maps to lands outside the frame."""
    if model == "linear":
        return radius / (1 + alpha[:, None])
    # The real root of the cubic, in trigonometric form.
    reach = np.maximum(np.sqrt(3 * np.abs(alpha[:, None])) * radius / unit, 1e-9)
    barrel = np.where(reach < 2 / 3, np.sin(np.arcsin(np.minimum(1.5 * reach, 1)) / 3), 2 * reach)
    root = np.where(alpha[:, None] < 0, barrel, np.sinh(np.arcsinh(1.5 * reach) / 3))
    return radius * 2 * root / reach
