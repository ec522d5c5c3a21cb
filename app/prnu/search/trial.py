"""One query against one fingerprint, as every search sees it."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from app.prnu.maps.framing import Frame, Layout, build_frame
from app.prnu.options import MatchOptions
from app.prnu.query import Query
from app.prnu.search.progress import Progress


@dataclass(eq=False)
class Trial:
    query: Query
    fingerprint: np.ndarray
    layouts: list[Layout]
    options: MatchOptions
    progress: Progress
    _frames: dict[Layout, Frame] = field(default_factory=dict)

    @property
    def thorough(self) -> bool:
        return self.options.search == "thorough"

    @property
    def frame_count(self) -> int:
        """One calibrated trial covers two orientations, and mirroring makes four."""
        return len(self.layouts) * (2 if self.thorough else 1)

    @property
    def likeliest(self) -> Frame:
        return next(self.frames())

    def frames(self) -> Iterator[Frame]:
        """Yield a frame for each layout. Each is built once, and only if it is reached."""
        for layout in self.layouts:
            if layout not in self._frames:
                frame = build_frame(self.query, self.fingerprint, layout, mirrors=self.thorough)
                self._frames[layout] = frame
            yield self._frames[layout]
