"""A list of exhibits, as a spreadsheet or another tool saves it. What is in doubt is refused."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from app.exchange.text import BYTE_ORDER_MARKS
from app.platform.problems import Problem
from app.platform.spreadsheet import restored

# Each role's headings, less case, spaces and punctuation. Of two in one list, the earlier is used.
_NUMBERED = ("", "ref", "no", "nr", "num", "number", "id", "reference")
_HEADINGS = {
    "file": (
        "file", "filepath", "fullpath", "relativepath", "filename", "files", "path", "photo",
        "image", "picture", "imagename", "photoname", "name",
    ),
    "exhibit": (
        *(noun + end for noun in ("exhibit", "evidence", "item") for end in _NUMBERED), "exhibits",
    ),
    "note": (
        "note", "notes", "exhibitnote", "exhibitnotes", "comment", "comments", "remark", "remarks",
        "description",
    ),
    "sha256": ("sha256", "sha256hash", "hashsha256", "sha256sum", "filesha256"),
}  # fmt: skip
# Under these, a hash may be of any kind. The column is used if it shows a SHA-256.
_ANY_HASH = ("hash", "filehash", "hashvalue", "checksum")
_SHA256 = re.compile(r"[0-9a-fA-F]{64}")
_SEPARATORS = ",;\t|"
_SEP_LINE = re.compile(r'"?sep=([^\w"\r\n])', re.IGNORECASE)
_MOST_TITLE_LINES = 20


@dataclass(frozen=True)
class Listed:
    """One row. ``line`` is where it begins in the file, from 1."""

    line: int
    file: str
    exhibit: str
    note: str = ""
    sha256: str = ""


@dataclass(frozen=True)
class ExhibitList:
    rows: list[Listed]
    ignored_columns: list[str]


def read_list(data: bytes, encoding: str | None = None) -> ExhibitList:
    lines = io.StringIO(_decoded(data, encoding), newline="").readlines()
    start, separator, heading = _heading(lines)
    records = [
        (line, cells)
        for line, cells in _records(lines, start, separator)
        if any(cells) and cells != heading  # Lists that were joined repeat their heading.
    ]
    if not records:
        raise refusal("It has headings, but no rows.")
    for line, cells in records:
        if any(cells[len(heading) :]):
            raise refusal(
                f"Line {line} has more cells than the headings.",
                "Put quotes around a note with a comma in it.",
            )
        cells += [""] * (len(heading) - len(cells))
    columns = _columns(heading)
    ignored = []
    for at, name in enumerate(heading):
        values = [cells[at] for _, cells in records]
        if _plain(name) in _ANY_HASH and any(map(_SHA256.fullmatch, values)):
            columns.setdefault("sha256", at)
        if at not in columns.values() and (name or any(values)):
            ignored.append(name or f"column {at + 1}")
    rows = [
        Listed(line, **{role: restored(cells[at]) for role, at in columns.items()})
        for line, cells in records
    ]
    _refuse_swallowed_rows(rows, separator, columns["file"])
    return ExhibitList(rows, ignored)


def refusal(finding: str, advice: str = "") -> Problem:
    return Problem("invalid_exhibit_list", f"The exhibit list cannot be used. {finding}", advice)


def _decoded(data: bytes, encoding: str | None) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise refusal("It is a workbook.", "Save it as “CSV UTF-8”.")
    marked = next((name for mark, name in BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    try:
        text = data.decode(marked or encoding or "utf-8")
        text.encode()
    except LookupError:
        advice = "Name one such as windows-1252, cp850 or shift_jis."
        raise refusal(f"“{encoding}” is not a code page.", advice) from None
    except ValueError as error:
        # A wrong guess at the code page would put garbled notes on the record.
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise refusal(
            f"Line {line} is not text in {marked or encoding or 'UTF-8'}.",
            "Save the list as “CSV UTF-8”, or name its code page, such as windows-1252.",
        ) from None
    if "\0" in text:
        raise refusal("It is not plain text.", "Save it as “CSV UTF-8”, or name its code page.")
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _heading(lines: list[str]) -> tuple[int, str, list[str]]:
    """Return how many lines end with the headings, the separator, and the headings."""
    separators = _SEPARATORS
    written = ((at, line) for at, line in enumerate(lines, 1) if line.strip())
    for at, line in islice(written, _MOST_TITLE_LINES):
        if stated := _SEP_LINE.match(line):
            separators = stated[1] + _SEPARATORS
        for separator in separators:
            try:
                cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            except (csv.Error, ValueError):
                continue
            if {"file", "exhibit"} <= _columns(cells).keys():
                return at, separator, [cell.strip() for cell in cells]
    raise refusal(
        "No line at its top has headings for both the file and the exhibit number.",
        "Head those columns “file” and “exhibit”.",
    )


def _columns(heading: list[str]) -> dict[str, int]:
    names = [_plain(cell) for cell in heading]
    return {
        role: names.index(name)
        for role, known in _HEADINGS.items()
        for name in reversed(known)
        if name in names
    }


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def _records(lines: list[str], start: int, separator: str) -> Iterator[tuple[int, list[str]]]:
    # The strict reader would take a space after a closing quote for an error.
    padding = re.compile(rf'(?<=[^"]") +(?={re.escape(separator)}|[\r\n]|$)')
    body = (padding.sub("", line) for line in lines[start:])
    reader = csv.reader(body, delimiter=separator, skipinitialspace=True, strict=True)
    line = start + 1
    try:
        for cells in reader:
            yield line, [cell.strip().replace("\r\n", "\n") for cell in cells]
            line = start + reader.line_num + 1
    except csv.Error:
        raise _open_quote(line) from None


def _refuse_swallowed_rows(rows: list[Listed], separator: str, file_column: int) -> None:
    """A stray quote further down can close one that was left open, and the CSV is then valid."""
    for row in rows:
        for later in row.note.splitlines()[1:]:
            cells = later.split(separator)
            if len(cells) > max(file_column, 1) and re.search(
                r"\.[a-zA-Z]\w{1,3}$", cells[file_column]
            ):
                raise _open_quote(row.line)


def _open_quote(line: int) -> Problem:
    return refusal(
        f"On line {line}, a quote is opened and is not closed at the end of its cell.",
        'Close it with a plain quote ("), and double any quote inside the cell.',
    )
