"""Read a coarse picture of one frame at the places where another frame lies on it."""

import numpy as np
from scipy import ndimage

from app.prnu.maps.radial import RadialMap
from app.prnu.photo import Shape


def places(grid: Shape, mapping: RadialMap, query: Shape, reference: Shape) -> np.ndarray:
    """Return where a ``grid`` over the query lies in the reference, as shares of its two sides."""
    cells = np.indices(grid).reshape(2, -1).T
    points = ((cells + 0.5) * np.divide(query, grid) - 0.5)[:, ::-1]
    return ((mapping.apply(points)[:, ::-1] + 0.5) / reference).reshape(*grid, 2)


def sampled(trace: np.ndarray, at: np.ndarray, outside: str = "constant") -> np.ndarray:
    """Read any coarse picture of the frame at ``places``. By default, outside it there is zero."""
    coordinates = np.moveaxis(at * trace.shape - 0.5, -1, 0)
    return np.asarray(
        ndimage.map_coordinates(trace, coordinates, np.float32, order=1, mode=outside)
    )
