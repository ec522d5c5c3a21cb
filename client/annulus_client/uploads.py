"""Files as multipart fields: streamed, one open at a time, with progress."""

import errno
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

OnUpload = Callable[[int, int], None]
"""Called with the bytes sent and the bytes in all."""


def upload_name(path: Path, root: Path | None = None) -> str:
    """Return a file's name, or its path from ``root``. Bytes that are not UTF-8 become escapes."""
    name = path.name
    if root is not None:
        # Links are not resolved: the name is the one that the examiner sees.
        whole, top = (Path(os.path.abspath(each)) for each in (path, root))  # noqa: PTH100
        name = whole.relative_to(top).as_posix() if top in whole.parents else name
    return os.fsencode(name).decode(errors="backslashreplace")


def readable_size(path: Path) -> int:
    """Return a file's size, or raise `OSError` if it could not be sent."""
    # Opening a pipe would hang, and a pipe could not be sent a second time.
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise OSError(errno.EINVAL, "Not an ordinary file", os.fspath(path))
    with path.open("rb") as file:
        return file.seek(0, os.SEEK_END)


def in_parts(
    files: Sequence[tuple[Path, int]], most_files: int, most_bytes: int
) -> list[list[tuple[Path, int]]]:
    """Split paths with their sizes into runs that keep to both limits, as far as they can."""
    parts: list[list[tuple[Path, int]]] = [[]]
    for file in files:
        held = sum(size for _, size in parts[-1])
        if parts[-1] and (len(parts[-1]) == most_files or held + file[1] > most_bytes):
            parts.append([])
        parts[-1].append(file)
    return parts


class _LazyFile:
    """Opens on the first read and closes on the last, as 500 references outnumber descriptors."""

    def __init__(self, path: Path, on_read: Callable[[int], None]) -> None:
        self.size = readable_size(path)
        self._path, self._on_read = path, on_read
        self._file: BinaryIO | None = None

    # httpx seeks only to measure the file and to rewind it.
    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self.close()
        return self.size if whence == os.SEEK_END else 0

    def tell(self) -> int:
        return 0

    def read(self, size: int = -1) -> bytes:
        if self._file is None:
            self._file = self._path.open("rb")
        chunk = self._file.read(size)
        self._on_read(len(chunk))
        if not chunk:
            self.close()
        return chunk

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
            self._file = None


@contextmanager
def file_fields(
    field: str, paths: Sequence[Path], on_upload: OnUpload | None, root: Path | None = None
) -> Iterator[Any]:
    """Yield httpx's ``files`` argument for one attempt at an upload."""
    sent = 0

    def count(size: int) -> None:
        nonlocal sent
        sent += size
        if on_upload:
            on_upload(sent, total)

    files = [_LazyFile(path, count) for path in paths]
    total = sum(file.size for file in files)
    try:
        yield [
            (field, (upload_name(path, root), file))
            for path, file in zip(paths, files, strict=True)
        ]
    finally:
        for file in files:
            file.close()
