"""What the reader of each kind of container yields."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import IO

from app.imaging.unusable import UnusableFile


@dataclass(frozen=True)
class Entry:
    """A file in a container. It can be opened only until the next one is asked for.

    ``name`` is whatever the container says, and is never used as a path. An entry that is
    ``structural`` is part of a document, and of no interest unless it is a picture or holds some.
    """

    name: str
    open: Callable[[], IO[bytes]]
    structural: bool = False


def refused(name: str, fault: UnusableFile) -> Entry:
    def refuse() -> IO[bytes]:
        raise fault

    return Entry(name, refuse)


def encrypted() -> UnusableFile:
    return UnusableFile(
        "encrypted_file",
        "It is encrypted, so nothing of it can be read.",
        "Open it with its password, and send the photos.",
    )


def damaged(cause: object) -> UnusableFile:
    said = "".join(filter(str.isprintable, str(cause)))[:200].strip().rstrip(".")
    return UnusableFile(
        "corrupt_container",
        f"It cannot be unpacked whole, because of damage ({said or type(cause).__name__}).",
        "Copy it again from the source and check that the hashes agree.",
    )


def not_read(what: str, advice: str = "Extract the photo and submit that.") -> UnusableFile:
    return UnusableFile("unsupported_format", f"It is {what}, which is not read.", advice)
