"""One query against one fingerprint, as every search sees it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from app.prnu.decision.candidate import Candidate
from app.prnu.maps.framing import Frame, Layout, build_frame
from app.prnu.observation import Observation
from app.prnu.options import MatchOptions
from app.prnu.search.edits.growth import Growth
from app.prnu.search.edits.pairs import Pairs
from app.prnu.search.progress import Progress


@dataclass(eq=False)
class Trial:
    """``grown`` holds what sweeps that ran elsewhere found. Without it, they run here.

    ``outer`` says that the picture inside this photo's borders has a trial of its own.
    ``tried`` gathers every candidate, the hopeless ones too.
    """

    query: Observation
    fingerprint: np.ndarray
    layouts: list[Layout]
    options: MatchOptions
    progress: Progress
    outer: bool = False
    grown: Mapping[str, Growth] | None = None
    tried: list[Candidate] = field(default_factory=list)
    _frames: dict[Layout, Frame] = field(default_factory=dict)

    @property
    def thorough(self) -> bool:
        return self.options.search != "standard"

    @cached_property
    def pairs(self) -> Pairs:
        return Pairs(self.query, self.fingerprint)

    @property
    def likeliest(self) -> Frame:
        return next(self.frames())

    def frames(self) -> Iterator[Frame]:
        """Yield a frame for each layout. Each is built once, and only if it is reached."""
        for layout in self.layouts:
            if layout not in self._frames:
                mirrors = self.options.method == "auto"
                frame = build_frame(self.query, self.fingerprint, layout, mirrors=mirrors)
                self._frames[layout] = frame
            yield self._frames[layout]
