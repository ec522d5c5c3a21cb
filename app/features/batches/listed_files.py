"""Find the file that a row of an exhibit list means."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from app.records.jobs.models import JobFileRow
from app.records.jobs.packed import as_sent

Parts = tuple[str, ...]
# Paths that agree in so many last parts are taken to agree, which bounds the index.
_DEEPEST = 24


@dataclass(frozen=True)
class Target:
    """What a row may name: a photo, or a container and so all its members.

    ``paths`` has its whole path, and for a member, its path inside the container too.
    """

    paths: tuple[Parts, ...]
    sha256: str
    positions: range
    is_container: bool = False


class Targets:
    """One path must end in the other, as when the list was made on another drive.

    They are indexed, since an extraction may have thousands of files of one name.
    """

    def __init__(self, files: list[JobFileRow]) -> None:
        self._index: dict[tuple[str, Parts, str], list[Target]] = defaultdict(list)
        for target in _targets(files):
            keys = {("whole", target.paths[0])}
            for path in target.paths:
                keys |= {("own", path[-_DEEPEST:]), *(("end", end) for end in _ends(path))}
            for how, path in keys:
                for sha256 in {"", target.sha256}:
                    self._index[how, path, sha256].append(target)

    def named(self, name: str, sha256: str) -> list[Target]:
        """Return those that share the most of their path. The hash decides among equals."""
        path = _parts(name)
        closest = [("whole", path), ("end", path[-_DEEPEST:]), *(("own", e) for e in _ends(path))]
        for how, part in closest if path else ():
            if found := self._index.get((how, part, "")):
                return self._index.get((how, part, sha256.lower()), found)
        return []


def _ends(path: Parts) -> list[Parts]:
    return [path[-length:] for length in range(min(len(path), _DEEPEST), 0, -1)]


def _targets(files: list[JobFileRow]) -> Iterator[Target]:
    start = 0
    for group in as_sent(files):
        outer: Parts = ()
        if container := group[0].container:
            outer, span = _parts(container["filename"]), range(start, start + len(group))
            yield Target((outer,), group[0].container_sha256 or "", span, is_container=True)
        for at, file in enumerate(group, start):
            if (path := _parts(file.filename)) != outer:
                yield Target((path, path[len(outer) :]), file.sha256, range(at, at + 1))
        start += len(group)


def _parts(path: str) -> Parts:
    folded = unicodedata.normalize("NFC", path).casefold()
    return tuple(part for part in re.split(r"[\\/]", folded) if part not in ("", "."))
