"""What is kept beside a fingerprint's matrix, as .npy arrays one after another.

The first is its probe. Any that follow are its references' names, and then their sketches.
"""

import io
import json

import numpy as np

from app.prnu.fingerprint import Sketches


def encode(probe: np.ndarray, sketches: Sketches) -> bytes:
    file = io.BytesIO()
    names = np.array(json.dumps([name for name, _ in sketches]))
    for array in (probe, names, *(each for _, each in sketches)):
        np.save(file, array, allow_pickle=False)
    return file.getvalue()


def probe_in(digest: bytes) -> np.ndarray:
    return np.asarray(np.load(io.BytesIO(digest), allow_pickle=False))


def sketches_in(digest: bytes) -> Sketches:
    np.load(file := io.BytesIO(digest), allow_pickle=False)
    if file.tell() == len(digest):  # Engine 1.0.0 kept only the probe.
        return []
    names = json.loads(str(np.load(file, allow_pickle=False)))
    return [(name, np.load(file, allow_pickle=False)) for name in names]
