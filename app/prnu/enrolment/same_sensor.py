"""Find a sensor that is already enrolled."""

import numpy as np

from app.prnu.maps.blocks import rigid_z
from app.prnu.maps.radial import orientations

_SAME_SENSOR_Z = 5.5


def same_sensor(probe_a: np.ndarray, probe_b: np.ndarray) -> bool:
    """Say whether two fingerprints' probes agree, in any quarter-turn. This is not a verdict."""
    a, b = (np.array(probe, np.float32, order="C") for probe in (probe_a, probe_b))
    turns = [turn for swap in (False, True) for turn in orientations(swap=swap, mirrors=False)]
    return any(rigid_z(a, b, turn) > _SAME_SENSOR_Z for turn in turns)
