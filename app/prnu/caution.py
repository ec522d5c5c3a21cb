"""A warning that qualifies a result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Caution:
    """``finding`` is what was found, for a court, and ``advice`` what to do, for an examiner.

    ``message`` is the two together.
    """

    code: str
    finding: str = ""
    advice: str = ""
    message: str = ""

    def __post_init__(self) -> None:
        if not self.finding:
            object.__setattr__(self, "finding", self.message)
        object.__setattr__(self, "message", f"{self.finding} {self.advice}".strip())
