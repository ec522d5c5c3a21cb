"""How the readers of photos and of fingerprints refuse a file."""


class UnusableFile(ValueError):
    """``code`` is a stable name for the cause. ``detail`` is the finding and then the advice."""

    def __init__(self, code: str, finding: str, advice: str = "") -> None:
        super().__init__(code, finding, advice)
        self.code, self.finding, self.advice = code, finding, advice
        self.detail = f"{finding} {advice}".strip()

    def __str__(self) -> str:
        return self.detail
