"""TAR archives, plain or compressed with gzip, bzip2 or xz. They are read in one pass."""

import bz2
import gzip
import io
import lzma
import tarfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, Self

from app.containers.entries import Entry, damaged, not_read, refused
from app.containers.limits import MEGABYTE, Budget

# The library loads an extended header in one read, however long it claims to be.
_LONGEST_READ = 2 * MEGABYTE
_XZ_MEMORY = 256 * MEGABYTE
_NO_DAMAGE = ("EOFHeaderError", "EmptyHeaderError")


class _Xz(io.RawIOBase):
    """``lzma.open`` would take as much memory as the file asks for."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._decoder = file, lzma.LZMADecompressor(memlimit=_XZ_MEMORY)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = b""
        while not data:
            if self._decoder.eof:  # Another stream may follow, after padding.
                packed = (self._decoder.unused_data + self._file.read(2**16)).lstrip(b"\0")
                if not packed:
                    return 0
                self._decoder = lzma.LZMADecompressor(memlimit=_XZ_MEMORY)
            elif not self._decoder.needs_input:
                packed = b""
            elif not (packed := self._file.read(2**16)):
                raise EOFError("the compressed data ends early")
            data = self._decoder.decompress(packed, len(buffer))
        buffer[: len(data)] = data
        return len(data)


class _Forward:
    """A stream that is paid for as it is read or skipped, and never goes back."""

    def __init__(self, stream: Any, budget: Budget) -> None:
        self._stream, self._budget, self._position = stream, budget, 0
        self._paid, self.broken = 0, False

    def pay_up_to(self, position: int) -> None:
        self._budget.charge(size=max(0, position - self._paid))
        self._paid = max(self._paid, position)

    def read(self, size: int) -> bytes:
        if not 0 <= size <= _LONGEST_READ:
            raise tarfile.ReadError("a header states an impossible length")
        self.broken = True  # It stays so if the decompressor raises.
        data = self._stream.read(size)
        self.broken = False
        self._position += len(data)
        self.pay_up_to(self._position)
        return data

    def tell(self) -> int:
        return self._position

    def seek(self, position: int) -> None:
        if position < self._position:
            raise tarfile.ReadError("a header points backwards")
        while position > self._position and self.read(min(position - self._position, MEGABYTE)):
            pass


def entries(path: Path, budget: Budget) -> Iterator[Entry]:
    lost: dict[str, int] = {}

    class Header(tarfile.TarInfo):
        """The library passes over a damaged header in silence, and its file with it."""

        @classmethod
        def fromtarfile(cls, archive: tarfile.TarFile) -> Self:
            try:
                return super().fromtarfile(archive)
            except tarfile.HeaderError as error:
                if type(error).__name__ not in _NO_DAMAGE:
                    lost.setdefault("at", archive.offset)
                raise

    with path.open("rb") as file:
        if not _is_tar(_decompressed(file)):
            raise not_read("a compressed file with no TAR archive in it")
        stream: Any = _Forward(_decompressed(file), budget)
        with tarfile.TarFile(
            fileobj=stream, tarinfo=Header, ignore_zeros=True, encoding="utf-8"
        ) as archive:
            while not stream.broken and (member := archive.next()):
                archive.members.clear()  # type: ignore[attr-defined]
                archive.pax_headers.clear()  # type: ignore[attr-defined]
                budget.charge(files=1, size=member.size if member.issparse() else 0)
                stream.pay_up_to(archive.offset)
                if member.isfile():
                    yield Entry(member.name.removeprefix("./"), _opener(archive, member))
                elif member.issym() or member.islnk():
                    link = not_read("a link to another file", "Look for that file's own result.")
                    yield refused(member.name.removeprefix("./"), link)
    if lost:
        raise damaged(f"the header at byte {lost['at']:,} is unreadable, so a file may be missing")


def _opener(archive: tarfile.TarFile, member: tarfile.TarInfo) -> Any:
    return lambda: archive.extractfile(member)


def _is_tar(stream: Any) -> bool:
    return bool(stream.read(tarfile.BLOCKSIZE)[257:262] == b"ustar")


def _decompressed(file: IO[bytes]) -> Any:
    file.seek(0)
    plain = _is_tar(file)
    file.seek(0)
    mark = file.read(1)
    file.seek(0)
    if plain:
        return file
    if mark == b"\x1f":
        return gzip.open(file)
    return bz2.open(file) if mark == b"B" else io.BufferedReader(_Xz(file))
