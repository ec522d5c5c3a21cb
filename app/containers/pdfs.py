"""The pictures and attachments of a PDF, as they are stored in it. No page is rendered."""

import io
import logging
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any

from pypdf import PdfReader, apply_configuration
from pypdf.errors import DependencyError
from pypdf.generic import IndirectObject, StreamObject

from app.containers import pdf_pictures
from app.containers.entries import Entry, damaged, encrypted, refused
from app.containers.limits import MEGABYTE, Budget

# Its messages quote the document, and the service's log holds nothing of an exhibit.
logging.getLogger("pypdf").setLevel(logging.CRITICAL)
_NO_PICTURES = {"/Contents", "/Font", "/Thumb", "/StructTreeRoot", "/Outlines"}
_MOST_INFLATED = 256 * MEGABYTE


def entries(path: Path, budget: Budget) -> Iterator[Entry]:
    """A picture is named by its object's number. Pages may share pictures, so none is named."""
    with path.open("rb") as file:
        try:
            reader = PdfReader(file)
            if reader.is_encrypted and not reader.decrypt(""):
                raise encrypted()
            yield from _walk(reader, budget)
        except DependencyError as error:  # It needs a cipher that is not installed.
            raise encrypted() from error


def _walk(reader: PdfReader, budget: Budget) -> Iterator[Entry]:
    """Yield each picture and attachment once, those of the pages first."""
    root, seen = reader.root_object, set[int]()
    waiting: list[tuple[Any, str | None]] = [(root, None), (dict.get(root, "/Pages"), None)]
    while waiting:
        (node, attached_as), number = waiting.pop(), 0
        if isinstance(link := node, IndirectObject):
            if (number := link.idnum) in seen:
                continue
            seen.add(number)
            try:
                node = _fetched(reader, link, budget)
            except DependencyError:
                raise
            except Exception as error:
                yield refused(f"object-{number}", damaged(error))
                continue
        if isinstance(node, StreamObject) and attached_as is not None:
            budget.charge(files=1)
            yield Entry(attached_as, partial(_content, node, budget, picture=False))
        elif isinstance(node, StreamObject) and node.get("/Subtype") == "/Image":
            budget.charge(files=1)
            yield Entry(f"image-{number}", partial(_content, node, budget, picture=True))
        elif isinstance(node, dict):
            name = str(node.get("/UF") or node.get("/F") or "attachment") if "/EF" in node else None
            waiting += [
                (child, name if key == "/EF" else attached_as)
                for key, child in reversed(dict(dict.items(node)).items())
                if key not in _NO_PICTURES
            ]
        elif isinstance(node, list):
            waiting += [(child, None) for child in reversed(node)]


def _fetched(reader: PdfReader, link: IndirectObject, budget: Budget) -> Any:
    with _within(budget):
        found = link.get_object()
    if isinstance(found, StreamObject):  # The reader would keep every picture in memory.
        reader.resolved_objects.pop((link.generation, link.idnum), None)
    return found


def _content(stream: StreamObject, budget: Budget, *, picture: bool) -> IO[bytes]:
    with _within(budget):
        content = pdf_pictures.as_file(stream, budget) if picture else stream.get_data()
    budget.charge(size=0 if picture else len(content))
    return io.BytesIO(content)


def _within(budget: Budget) -> Any:
    return apply_configuration(
        maximum_declared_stream_length=budget.limits.max_file_mb * MEGABYTE,
        zlib_maximum_output_length=_MOST_INFLATED,
        jbig2dec_binary=None,
    )
