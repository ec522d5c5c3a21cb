"""A reference photo, and what is learnt about it on the way."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from app.prnu.enrolment.stack import Slot
from app.prnu.photo import Hints, Photo, Shape
from app.prnu.results import ReferenceOutcome


class UnreadableReference(Exception):
    """Raised by a reference's ``load`` to have it left out, with this reason."""

    def __init__(self, code: str, reason: str) -> None:
        super().__init__(reason)
        self.code, self.reason = code, reason


@dataclass(frozen=True)
class Reference:
    """``load`` may be called several times, and from another thread."""

    name: str
    shape: Shape
    load: Callable[[], Photo]


@dataclass(eq=False)
class Record:
    reference: Reference
    used: bool = True
    code: str | None = None
    reason: str | None = None
    pixel_sha256: str | None = None
    hints: Hints = field(default_factory=Hints)
    noise_variance: float = 1.0
    brightness: float = 0.0
    clarity: float = 1.0
    sketch: np.ndarray = field(default_factory=lambda: np.zeros((2, 2), np.int8))
    quarter_turns: int = 0
    slot: Slot | None = None
    # Its score against the others, once it is known to be this sensor's.
    z: float | None = None
    weight: float = 1.0

    @property
    def zoomed(self) -> bool:
        return self.hints.zoom is not None

    def leave_out(self, code: str, reason: str) -> None:
        self.used, self.code, self.reason = False, code, reason

    def outcome(self) -> ReferenceOutcome:
        if self.used and self.code is None and self.quarter_turns % 4:
            reason = f"Turned {90 * (self.quarter_turns % 4)}° anticlockwise to fit the others."
            return ReferenceOutcome(True, "turned", reason, self.pixel_sha256)
        return ReferenceOutcome(self.used, self.code, self.reason, self.pixel_sha256)
