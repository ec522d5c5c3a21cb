"""A reference photo, and what is learnt about it on the way."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from app.prnu.clip import Clip
from app.prnu.enrolment.stack import Slot
from app.prnu.photo import Hints, Photo, Shape
from app.prnu.results import ReferenceOutcome
from app.prnu.signal.cover import Cover


class UnreadableReference(Exception):
    """Raised by a reference's ``load`` to have it left out, with this reason."""

    def __init__(self, code: str, reason: str, advice: str = "") -> None:
        super().__init__(reason)
        self.code, self.reason, self.advice = code, reason, advice


@dataclass(frozen=True)
class Reference:
    """``load`` may be called several times, and from another thread.

    ``hints`` are what its header says, if that is known. An ``outsider`` is not tied to the device
    as other references are, and can join them only on the evidence of its noise. A clip has
    ``load_clip``, which is called in place of ``load``.
    """

    name: str
    shape: Shape
    load: Callable[[], Photo]
    sha256: str = ""
    hints: Hints = field(default_factory=Hints)
    outsider: bool = False
    load_clip: Callable[[], Clip] | None = None


@dataclass(eq=False)
class Record:
    reference: Reference
    used: bool = True
    code: str | None = None
    reason: str | None = None
    advice: str = ""
    pixel_sha256: str | None = None
    hints: Hints = field(init=False)
    brightness: float = 0.0
    clarity: float = 1.0
    texture: float = 1.0
    # The share of it that shows a scene, and if that is much, a trace of the scene as stored.
    scenery: float = 0.0
    look: np.ndarray | None = None
    # These two are small pictures that lie as the residual in ``slot`` does.
    sketch: np.ndarray = field(default_factory=lambda: np.zeros((2, 2), np.int8))
    masked: np.ndarray | None = None
    # These two lie as the file's pixels do: what can be seen in it, and what of that is masked.
    detail: Slot | None = None
    cover: Cover | None = None
    quarter_turns: int = 0
    mirrored: bool = False
    slot: Slot | None = None
    # Its score against the others, once it is known to be this sensor's.
    z: float | None = None
    weight: float = 1.0

    def __post_init__(self) -> None:
        self.hints = self.reference.hints

    @property
    def outsider(self) -> bool:
        return self.reference.outsider

    @property
    def size(self) -> Shape:
        """Return its shape, turned to landscape."""
        return tuple(sorted(self.reference.shape))

    @property
    def zoomed(self) -> bool:
        return self.hints.zoom is not None

    def move(self, moved: Callable[[np.ndarray], np.ndarray]) -> None:
        """Do to the small pictures what was done to the residual."""
        self.sketch = np.rint(moved(self.sketch)).astype(np.int8)
        self.masked = None if self.masked is None else moved(self.masked)

    def leave_out(self, code: str, reason: str, advice: str = "") -> None:
        self.used, self.code, self.reason, self.advice = False, code, reason, advice

    def outcome(self) -> ReferenceOutcome:
        code, reason = self.code, self.reason
        if self.used and self.mirrored:
            code, reason = "mirrored", "It is a mirror image of the others, and was mirrored back."
        elif self.used and code is None and self.quarter_turns % 4:
            code = "turned"
            reason = f"Turned {90 * (self.quarter_turns % 4)}° anticlockwise to fit the others."
        return ReferenceOutcome(self.used, code, reason, self.pixel_sha256, self.advice or None)
