"""A camera's fingerprint."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from app.prnu.compute.threads import in_parallel
from app.prnu.photo import NoUsableSignal
from app.prnu.results import FingerprintQuality

# A hot pixel is real evidence, but a few of them must not decide a verdict.
_CLIP_SIGMAS = 6
_PROBE_SIDE = 640
_IN_CACHE = 2**18
# Where this share of the references were masked, the fingerprint is left empty.
MOSTLY_MASKED = 0.5
Sketches = list[tuple[str, np.ndarray]]


@dataclass(eq=False)
class Fingerprint:
    """``matrix`` is float32 with about unit variance, and loses nothing as float16.

    ``sketches`` has each reference's name and sketch, in the frame of the matrix. ``coverage``
    is a coarse grid over that frame, under 1 where the references showed the sensor poorly.
    ``overlay`` is another, of the share of them that were masked there for a visible mark.
    """

    matrix: np.ndarray
    quality: FingerprintQuality
    sketches: Sketches = field(default_factory=list)
    coverage: np.ndarray = field(default_factory=lambda: np.ones((1, 1), np.float32))
    overlay: np.ndarray = field(default_factory=lambda: np.zeros((1, 1), np.float32))

    def __post_init__(self) -> None:
        self.matrix = np.require(self.matrix, np.float32, ["C", "W"])

    @property
    def nbytes(self) -> int:
        return self.matrix.nbytes

    @cached_property
    def smoothness(self) -> float:
        """Return how neighbouring pixels correlate. Coarse noise survives a reduction better."""
        rows = self.matrix[:: 1 + len(self.matrix) // 64]
        return float(np.mean(rows[:, 1:] * rows[:, :-1]) / (np.mean(rows * rows) + 1e-30))

    def turned(self, quarter_turns: int) -> "Fingerprint":
        turn = partial(np.rot90, k=quarter_turns)
        sketches = [(name, turn(each)) for name, each in self.sketches]
        return Fingerprint(
            turn(self.matrix), self.quality, sketches, turn(self.coverage), turn(self.overlay)
        )

    def probe(self) -> np.ndarray:
        """Return the middle of the fingerprint: enough for ``same_sensor``."""
        top, left = (max(0, size - _PROBE_SIDE) // 2 for size in self.matrix.shape)
        height, width = self.matrix.shape
        return self.matrix[top : height - top, left : width - left].astype(np.float16)


def finish(noise: np.ndarray, gain: Callable[[np.ndarray], np.ndarray] | None = None) -> np.ndarray:
    """Turn summed residuals into a fingerprint's matrix, with any ``gain`` by frequency."""
    from app.prnu.signal.artefacts import (
        suppress_artefacts,  # The API reads fingerprints without Numba.
    )

    matrix = suppress_artefacts(noise, gain)
    spread = float(matrix[::3].std())
    if not spread > 1e-4 * float(noise[::3].std()):
        raise NoUsableSignal("it holds nothing but constant or repeating patterns")

    def round_off(band: np.ndarray) -> None:
        band *= np.float32(1 / spread)
        np.clip(band, -_CLIP_SIGMAS, _CLIP_SIGMAS, out=band)
        # Rounding in float32 arithmetic is several times quicker than a trip through float16.
        band *= 256
        np.rint(band, out=band)
        band *= np.float32(1 / 256)

    in_parallel(round_off, np.array_split(matrix, 1 + matrix.size // _IN_CACHE))
    return matrix


def finishing_gain(finished: np.ndarray, noise: np.ndarray) -> float:
    """Return the factor by which ``finish`` scaled what it kept of ``noise``."""
    kept = finished[::7]
    return float(np.sum(kept * kept) / (np.sum(kept * noise[::7]) + 1e-30))


def adopt(matrix: np.ndarray) -> Fingerprint:
    """Clean and scale a fingerprint that was estimated elsewhere."""
    lowest, highest = float(matrix.min()), float(matrix.max())
    if lowest == highest:
        raise NoUsableSignal("every value in it is the same")
    scaled = np.divide(matrix, max(highest, -lowest), dtype=np.float32)
    advice = ["Its references are unknown. Enrol from the photos themselves where you have them."]
    return Fingerprint(finish(scaled), FingerprintQuality("unknown", 0, None, advice))
