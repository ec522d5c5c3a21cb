"""Tell a listener about each annulus as it is computed."""

from collections.abc import Sequence

from app.prnu.maps.finding import Ring, ring_alpha
from app.prnu.maps.framing import Frame
from app.prnu.results import AnnulusEvent, OnAnnulus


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
