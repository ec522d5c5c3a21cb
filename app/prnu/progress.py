"""Tell a listener about each annulus as it is computed."""

from collections.abc import Sequence

from app.prnu.finding import Ring
from app.prnu.geometry.framing import Frame
from app.prnu.radial import alpha_between, half_diagonal
from app.prnu.results import AnnulusEvent, OnAnnulus


def ring_alpha(frame: Frame, ring: Ring) -> float:
    unit = half_diagonal(frame.reference.shape)
    return alpha_between(ring.query_radius, ring.reference_radius, unit)


class Progress:
    def __init__(self, listener: OnAnnulus | None = None) -> None:
        self._listener = listener

    def annulus(
        self, stage: str, frame: Frame, index: int, ring: Ring, done: int, total: int
    ) -> None:
        if self._listener:
            alpha, radius = ring_alpha(frame, ring), ring.query_radius * frame.query_shrink
            self._listener(AnnulusEvent(stage, index, alpha, ring.cpce, radius, done, total))

    def rings(self, stage: str, frame: Frame, rings: Sequence[Ring]) -> None:
        for index, ring in enumerate(rings):
            self.annulus(stage, frame, index, ring, index + 1, len(rings))
