"""Which references agree with which, judged on four patches of each.

The patches wait on disk, so that memory does not grow with the number of references. They lie
away from the centre, where photos that were corrected differently do not line up.
"""

from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from app.prnu.compute.threads import in_parallel
from app.prnu.signal.artefacts import suppress_artefacts

_PATCH_SIDE = 720
_CHUNKS = 256
_SEED_Z, _JOIN_Z = 4.5, 5.0
_CLEAR_Z, _LOOSE_SHARE = 16.0, 0.3
_COPY_CORRELATION = 0.85


@dataclass(frozen=True)
class Agreement:
    """``z[turn, i, j]`` scores reference i against j, as it lies (0) and turned half round (1)."""

    z: np.ndarray
    correlation: np.ndarray
    megapixels: float

    def against(self, group: dict[int, int]) -> np.ndarray:
        """Return every reference's z, in each turn, against the sum of a turned ``group``."""
        totals = [sum(self.z[turn ^ own, :, j] for j, own in group.items()) for turn in (0, 1)]
        return np.array(totals) / self._norm(group)

    def between(self, one: dict[int, int], other: dict[int, int]) -> float:
        z = self.against(other)
        return float(sum(z[turn, i] for i, turn in one.items()) / self._norm(one))

    def _norm(self, group: dict[int, int]) -> float:
        members, turns = np.array(list(group.items())).T
        energy = self.correlation[turns[:, None] ^ turns, members[:, None], members].sum()
        return float(np.sqrt(max(energy, len(group))))

    def copies(self) -> list[tuple[int, int]]:
        """Return (original, copy) pairs that share more noise than two exposures can."""
        alike = np.triu(self.correlation.max(axis=0) > _COPY_CORRELATION, 1)
        return [(int(np.argmax(alike[:, j])), int(j)) for j in np.flatnonzero(alike.any(axis=0))]

    def groups(self, eligible: np.ndarray) -> list[dict[int, int]]:
        """Return the sets of references that show one sensor, each member with its turn."""
        free = eligible.copy()
        groups: list[dict[int, int]] = []
        while True:
            links = self.z * np.outer(free, free)
            turn, first, second = map(int, np.unravel_index(np.argmax(links), links.shape))
            if links[turn, first, second] < _SEED_Z:
                return groups
            group = {first: 0, second: turn}
            free[[first, second]] = False
            while (z := self.against(group) * free).max() > _JOIN_Z:
                turn, member = map(int, np.unravel_index(np.argmax(z), z.shape))
                group[member], free[member] = turn, False
            groups.append(self._close_knit(dict(sorted(group.items()))))

    def _close_knit(self, group: dict[int, int]) -> dict[int, int]:
        """Drop members that agree only in part, as under a slightly different correction."""
        members, turns = np.array(list(group.items())).T
        links = self.z[turns[:, None] ^ turns, members[:, None], members]
        anchor = int(np.argmax(links.sum(axis=1)))
        usual = np.quantile(np.delete(links[anchor], anchor), 0.75)
        loose = (links[anchor] < _LOOSE_SHARE * usual) & (usual > _CLEAR_Z)
        loose[anchor] = False
        return {member: group[member] for member in members[~loose].tolist()}


class Probes:
    """The patches of each reference, in a scratch file."""

    def __init__(self, scratch: BinaryIO) -> None:
        self._scratch, self._count, self._chunk = scratch, 0, 0

    def add(self, residual: np.ndarray) -> None:
        height, width = residual.shape
        rows, columns = (min(_PATCH_SIDE, size // 32 * 16) for size in residual.shape)
        top, left = (height // 2 - rows) // 2, (width // 2 - columns) // 2
        # In this order, the patches of a frame that is turned half round read backwards.
        corners = [
            (y, x) for y in (top, height - top - rows) for x in (left, width - left - columns)
        ]
        patches = [residual[y : y + rows, x : x + columns] for y, x in corners]
        probe = np.concatenate(in_parallel(suppress_artefacts, patches), axis=None)
        probe *= np.float32(1 / (probe.std() + 1e-20))
        self._scratch.write((probe.clip(-5, 5) * 24).astype(np.int8).tobytes())
        self._count, self._chunk = self._count + 1, probe.size // _CHUNKS

    def compare(self) -> Agreement:
        products, variance = np.zeros((2, 2, self._count, self._count))
        for chunk in range(_CHUNKS // 2):
            pair = self._read(chunk), self._read(_CHUNKS - 1 - chunk)
            for here, opposite in (pair, pair[::-1]):
                turned = np.ascontiguousarray(opposite[:, ::-1])
                for turn, other in enumerate((here, turned)):
                    products[turn] += here @ other.T
                    # Out of step by a few pixels, the same areas give the null variance.
                    variance[turn] += np.square(here[:, 37:] @ other[:, :-37].T, dtype=float)
        z = products / np.sqrt((variance + variance.mT) / 2 + 1e-20)
        z[:, range(self._count), range(self._count)] = 0
        norms = np.sqrt(products[0].diagonal() + 1e-20)
        return Agreement(z, products / np.outer(norms, norms), self._chunk * _CHUNKS / 1e6)

    def _read(self, chunk: int) -> np.ndarray:
        rows = np.empty((self._count, self._chunk), np.int8)
        for index, row in enumerate(rows):
            self._scratch.seek((index * _CHUNKS + chunk) * self._chunk)
            row[:] = np.frombuffer(self._scratch.read(self._chunk), np.int8)
        return rows.astype(np.float32)
