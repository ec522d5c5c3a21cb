"""How the readers of photos and of fingerprints refuse a file."""


class UnusableFile(ValueError):
    """``code`` is a stable name for the cause. ``detail`` gives the cause and the remedy."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail

    def __str__(self) -> str:
        return self.detail
