"""One query against one fingerprint, as every search sees it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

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

    @property
    def thorough(self) -> bool:
        return self.options.search == "thorough"

    @property
    def frame_count(self) -> int:
        """One calibrated trial covers two orientations, and mirroring makes four."""
        return len(self.layouts) * (2 if self.thorough else 1)

    @cached_property
    def likeliest(self) -> Frame:
        return self._frame(self.layouts[0])

    def frames(self) -> Iterator[Frame]:
        yield self.likeliest
        yield from map(self._frame, self.layouts[1:])

    def _frame(self, layout: Layout) -> Frame:
        return build_frame(self.query, self.fingerprint, layout, mirrors=self.thorough)
