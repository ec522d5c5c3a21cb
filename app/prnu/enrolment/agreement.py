"""Which references agree with which, judged on four patches of each or on their whole frames."""

from dataclasses import dataclass

import numpy as np

from app.prnu.compute.threads import in_parallel
from app.prnu.enrolment.stack import Slot, Stack
from app.prnu.signal.artefacts import suppress_artefacts

_PATCH_SIDE = 720
_CHUNKS = 256
_SEED_Z, _JOIN_Z = 4.5, 5.0
_CLEAR_Z, _LOOSE_SHARE = 16.0, 0.3
_COPY_CORRELATION = 0.85
CONFIRMING_Z = 3.5
# Chance gives n references an eigenvalue of up to 2√n.
_SECOND_SOURCE = 2.4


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

    def consensus(self, eligible: np.ndarray) -> dict[int, int]:
        """Return references that agree as a body, where no pair does alone. It may be empty."""
        members = np.flatnonzero(eligible)
        signs = np.linalg.eigh((self.z[0] - self.z[1])[np.ix_(members, members)])[1][:, -1]
        group = dict(zip(members.tolist(), (signs < 0).astype(int).tolist(), strict=True))
        while len(group) > 2:
            z = self.against(group)
            weakest = min(group, key=lambda member: z[group[member], member])
            if z[group[weakest], weakest] > CONFIRMING_Z:
                # Two cameras' photos would each be confirmed by their own kind.
                second = np.linalg.eigvalsh(self._links(group))[-2]
                return group if second < _SECOND_SOURCE * np.sqrt(len(group)) else {}
            del group[weakest]
        return {}

    def _links(self, group: dict[int, int]) -> np.ndarray:
        members, turns = np.array(list(group.items())).T
        return self.z[turns[:, None] ^ turns, members[:, None], members]

    def _close_knit(self, group: dict[int, int]) -> dict[int, int]:
        """Drop members that agree only in part, as under a slightly different correction."""
        members, links = np.array(list(group)), self._links(group)
        anchor = int(np.argmax(links.sum(axis=1)))
        usual = np.quantile(np.delete(links[anchor], anchor), 0.75)
        loose = (links[anchor] < _LOOSE_SHARE * usual) & (usual > _CLEAR_Z)
        loose[anchor] = False
        return {member: group[member] for member in members[~loose].tolist()}


def patches(residual: np.ndarray) -> np.ndarray:
    """Return four cleaned patches, stacked so that those of a half-turned frame read backwards.

    They lie away from the centre, where photos that were corrected differently do not line up.
    """
    height, width = residual.shape
    rows, columns = (min(_PATCH_SIDE, size // 32 * 16) for size in residual.shape)
    top, left = (height // 2 - rows) // 2, (width // 2 - columns) // 2
    corners = [(y, x) for y in (top, height - top - rows) for x in (left, width - left - columns)]
    cut = [residual[y : y + rows, x : x + columns] for y, x in corners]
    return np.concatenate(in_parallel(suppress_artefacts, cut))


def compare(stack: Stack, slots: list[Slot]) -> Agreement:
    """Score every pair of cleaned arrays, which are all of one shape."""
    size, count = int(np.prod(slots[0].shape)), len(slots)
    length, (products, variance) = size // _CHUNKS, np.zeros((2, 2, count, count))
    for start in range(0, _CHUNKS // 2 * length, length):
        pair = [
            np.array([stack.read(slot, at, length) for slot in slots], np.float32)
            for at in (start, size - start - length)
        ]
        for here, opposite in (pair, pair[::-1]):
            turned = np.ascontiguousarray(opposite[:, ::-1])
            for turn, other in enumerate((here, turned)):
                products[turn] += here @ other.T
                # Out of step by a few pixels, the same areas give the null variance.
                variance[turn] += np.square(here[:, 37:] @ other[:, :-37].T, dtype=float)
    z = products / np.sqrt((variance + variance.mT) / 2 + 1e-20)
    z[:, range(count), range(count)] = 0
    norms = np.sqrt(products[0].diagonal() + 1e-20)
    return Agreement(z, products / np.outer(norms, norms), size / 1e6)
