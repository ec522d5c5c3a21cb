"""What is kept beside a fingerprint's matrix, as .npy arrays one after another.

The first is its probe. Any that follow are its coverage, its references' names, their sketches,
and where they were masked.
"""

import io
import json
from dataclasses import replace
from functools import partial

import numpy as np

from app.prnu.fingerprint import Fingerprint


def encode(probe: np.ndarray, fingerprint: Fingerprint) -> bytes:
    file, sketches = io.BytesIO(), fingerprint.sketches
    names = np.array(json.dumps([name for name, _ in sketches]))
    for array in (
        probe,
        fingerprint.coverage,
        names,
        *(each for _, each in sketches),
        fingerprint.overlay,
    ):
        np.save(file, array, allow_pickle=False)
    return file.getvalue()


def probe_in(digest: bytes) -> np.ndarray:
    return np.asarray(np.load(io.BytesIO(digest), allow_pickle=False))


def completed(fingerprint: Fingerprint, digest: bytes) -> Fingerprint:
    file = io.BytesIO(digest)
    following = partial(np.load, file, allow_pickle=False)
    following()
    if file.tell() == len(digest):  # Engine 1.0.0 kept only the probe.
        return fingerprint
    coverage, names = following(), json.loads(str(following()))
    sketches = [(name, following()) for name in names]
    overlay = following() if file.tell() < len(digest) else fingerprint.overlay  # Not in 1.1.0.
    return replace(fingerprint, coverage=coverage, sketches=sketches, overlay=overlay)
