"""ZIP archives, and the office documents that are ZIP archives inside."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from app.containers.entries import Entry, encrypted, not_read, refused
from app.containers.limits import Budget

_DOCUMENT_PARTS = {"[Content_Types].xml", "META-INF/manifest.xml"}
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800
# The library inflates the other methods with no bound on memory.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_DIRECTORY_BYTES_A_FILE = 400
_END_RECORD_BYTES = 2**17


class _Watched(io.BufferedReader):
    """The library loads the whole directory in one read, so that read is held to the limit."""

    budget: Budget | None = None

    def read(self, size: int | None = -1, /) -> bytes:
        if self.budget is None:
            return super().read(size)
        most = self.budget.limits.max_packed_files
        if (size or 0) > most * _DIRECTORY_BYTES_A_FILE + _END_RECORD_BYTES:
            raise self.budget.too_many_files()
        data = super().read(size)
        if len(data) > _END_RECORD_BYTES and data.count(b"PK\x01\x02") > most:
            raise self.budget.too_many_files()
        return data


def entries(path: Path, budget: Budget) -> Iterator[Entry]:
    packed = path.stat().st_size
    with _Watched(io.FileIO(path)) as file:
        file.budget = budget
        with zipfile.ZipFile(file) as archive:
            file.budget, listed = None, archive.infolist()
            # The library never reads more of a file, or gives more, than the sizes that are stated.
            sizes = (max(each.file_size, min(each.compress_size, packed)) for each in listed)
            budget.charge(files=len(listed), size=sum(sizes))
            document = any(each.filename in _DOCUMENT_PARTS for each in listed)
            for each in listed:
                name = _name(each)
                if name.endswith("/") and not each.file_size:
                    continue
                if each.flag_bits & _ENCRYPTED:
                    yield refused(name, encrypted())
                elif each.compress_type not in _METHODS:
                    advice = "Pack it again with the usual method, Deflate."
                    method = f"packed with ZIP's method {each.compress_type}"
                    yield refused(name, not_read(method, advice))
                else:
                    yield Entry(name, partial(archive.open, each), structural=document)


def _name(info: zipfile.ZipInfo) -> str:
    """macOS and Linux write UTF-8 without saying so, and some Windows tools write backslashes."""
    name = info.orig_filename
    if not info.flag_bits & _UTF8_NAME:
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return name.replace("\\", "/")
