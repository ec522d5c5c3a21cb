"""An image in polar form."""

import numpy as np

from app.prnu.compute.interpolation import PHASES, WEIGHTS, address_taps, interpolate_one
from app.prnu.compute.threads import kernel


def around(count: int) -> np.ndarray:
    """Return evenly spaced directions, as a row of x and a row of y."""
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.array([np.cos(angles), np.sin(angles)])


@kernel
def sample_rings(
    image: np.ndarray, centre: np.ndarray, radii: np.ndarray, directions: np.ndarray
) -> np.ndarray:
    """Return a row for each radius. Outside the image it holds nought."""
    (height, width), cosines, sines = image.shape, directions[0], directions[1]
    samples = np.empty((len(radii), len(cosines)), np.float32)
    places = np.empty((3, len(cosines)), np.int32)
    for ring, radius in enumerate(radii):
        for at in range(len(cosines)):
            places[0, at] = np.int32((centre[0] + radius * cosines[at]) * PHASES + 0.5)
            places[1, at] = np.int32((centre[1] + radius * sines[at]) * PHASES + 0.5)
        address_taps(places, len(cosines), height, width)
        for at in range(len(cosines)):
            samples[ring, at] = interpolate_one(
                image, places[2, at], width, WEIGHTS, places[0, at], places[1, at]
            )[0]
    return samples
