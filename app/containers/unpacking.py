"""Take the pictures out of a container, and out of the containers in it."""

import errno
import hashlib
import itertools
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from app.containers import mail, pdfs, tars, zips
from app.containers.entries import Entry, damaged
from app.containers.kinds import ARCHIVES, HEAD_BYTES, Kind, kind_of
from app.containers.limits import MEGABYTE, Budget, Exhausted, Limits, OverLimit
from app.imaging import ImageError, signatures
from app.imaging.unusable import UnusableFile

_READERS: dict[Kind, Callable[[Path, Budget], Iterator[Entry]]] = {
    "zip": zips.entries,
    "tar": tars.entries,
    "pdf": pdfs.entries,
    "email": mail.entries,
    "mbox": mail.messages,
}
_LONGEST_NAME = 1000
NO_PICTURE = UnusableFile(
    "unsupported_format",
    "The file is an archive or a document in which no picture was found.",
    "Extract the photo and submit that.",
)


@dataclass(frozen=True)
class Member:
    """A picture that waits at ``path``, or a file with a ``fault``, which is not kept.

    ``name`` is its path through the container, and is empty for a fault of the container itself.
    ``sha256`` is empty if its bytes could not be read.
    """

    name: str
    sha256: str = ""
    size_bytes: int = 0
    path: Path | None = None
    fault: UnusableFile | None = None


def unpack(
    path: Path, folder: Path, limits: Limits, before_write: Callable[[int], None] = lambda _: None
) -> Iterator[Member]:
    """Yield a container's files, with its pictures written to ``folder`` under numbers.

    Raise ``OverLimit`` if it is too large as a whole. ``before_write`` is told each piece's
    size, and may raise to stop the work.
    """
    budget = Budget(limits, path.stat().st_size)
    try:
        yield from _Unpacker(folder, budget, before_write).members(path, depth=1)
    except Exhausted as stop:
        raise stop.cause from None


def container_kind(path: Path) -> Kind | None:
    with path.open("rb") as file:
        return _sorted(file.read(HEAD_BYTES))[0]


def _sorted(head: bytes) -> tuple[Kind | None, ImageError | None]:
    """Return the kind of container that this is, and why it is no picture."""
    try:
        signatures.identify(head[: signatures.HEAD_BYTES])
    except ImageError as fault:
        return kind_of(head), fault
    # A TAR begins with a file's name, which may spell any signature.
    return ("tar" if head[257:263] == b"ustar\0" else None), None


class _Unpacker:
    def __init__(self, folder: Path, budget: Budget, before_write: Callable[[int], None]) -> None:
        self._folder, self._budget, self._before_write = folder, budget, before_write
        self._limits, self._numbers = budget.limits, itertools.count()

    def members(self, path: Path, depth: int) -> Iterator[Member]:
        kind = container_kind(path)
        assert kind
        try:
            with _blaming_the_container():
                for entry in _READERS[kind](path, self._budget):
                    name = _as_text(entry.name)
                    for member in self._take(entry, depth):
                        yield replace(member, name=f"{name}/{member.name}" if member.name else name)
        except UnusableFile as fault:
            yield Member("", fault=fault)

    def _take(self, entry: Entry, depth: int) -> Iterator[Member]:
        target = self._folder / str(next(self._numbers))
        try:
            with _blaming_the_container():
                member, kind = self._copy(entry, target, depth)
        except UnusableFile as fault:
            member, kind = Member("", fault=fault), None
        if member and kind:
            empty = True
            for inner in self.members(target, depth + 1):
                empty = False
                yield inner if inner.name else replace(member, path=None, fault=inner.fault)
            if empty and not entry.structural:
                yield replace(member, path=None, fault=NO_PICTURE)
        elif member:
            yield member
        if kind or not (member and member.path):
            target.unlink(missing_ok=True)

    def _copy(self, entry: Entry, target: Path, depth: int) -> tuple[Member | None, Kind | None]:
        """Return the file, and its kind if it is to be unpacked in turn."""
        limits = self._limits
        with entry.open() as source:
            piece = source.read(HEAD_BYTES)
            kind, why_not = _sorted(piece)
            fault: UnusableFile | None = None if kind else why_not
            if fault and entry.structural and not signatures.is_other_picture(piece):
                return None, None
            if kind and depth >= limits.max_nesting:
                finding = f"It is packed deeper than the limit of {limits.max_nesting} levels."
                fault = OverLimit(finding, "max_nesting")
            most_mb = limits.max_archive_mb if kind in ARCHIVES else limits.max_file_mb
            digest, size = hashlib.sha256(), 0
            with Path(os.devnull if fault else target).open("wb") as copy:
                while piece:
                    digest.update(piece)
                    size += len(piece)
                    if not fault and size > most_mb * MEGABYTE:
                        finding = f"It is over the limit of {most_mb} MB a file."
                        fault = OverLimit(finding, "max_file_mb", "file_too_large")
                    self._announce(0 if fault else len(piece))
                    copy.write(b"" if fault else piece)
                    piece = source.read(MEGABYTE)
        member = Member("", digest.hexdigest(), size, None if fault else target, fault)
        return member, None if fault else kind

    def _announce(self, size: int) -> None:
        try:
            self._before_write(size)
        except Exception as error:
            raise Exhausted(error) from error


@contextmanager
def _blaming_the_container() -> Iterator[None]:
    """Libraries raise all kinds on damage. A fault of the machine is not the container's."""
    try:
        yield
    except UnusableFile:
        raise
    except Exception as error:
        # A damaged offset makes a seek invalid.
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise
        raise damaged(error) from error


def _as_text(name: str) -> str:
    """Spell out what a database cannot hold. A name too long for any disk loses its middle."""
    try:
        text = name.encode(errors="surrogateescape").decode(errors="backslashreplace")
    except UnicodeError:
        text = name.encode(errors="backslashreplace").decode()
    text = text.replace("\0", "\\x00") or "unnamed"
    half = _LONGEST_NAME // 2
    return text if len(text) <= _LONGEST_NAME else f"{text[:half]}…{text[-half:]}"
