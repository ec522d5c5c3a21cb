"""CSV that a spreadsheet opens as data, whatever the file names and labels hold."""

import csv
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

Cell = str | int | float | None
_FORMULA_STARTS = ("=", "+", "-", "@")


class AddRow(Protocol):
    def __call__(self, row: Mapping[str, Cell]) -> None: ...


def inert(cell: Cell) -> Cell:
    """Keep text from being read as a formula. Numbers, negative ones too, stay numbers."""
    if not isinstance(cell, str):
        return cell
    # Where the list separator is a semicolon, a spreadsheet starts a new cell after each one.
    text = "".join(" " if unicodedata.category(mark) == "Cc" else mark for mark in cell)
    return ";".join(f"'{part}" if _is_formula(part) else part for part in text.split(";"))


def _is_formula(text: str) -> bool:
    return unicodedata.normalize("NFKC", text).lstrip().lstrip('"').startswith(_FORMULA_STARTS)


@contextmanager
def csv_file(path: Path | None, columns: Sequence[str]) -> Iterator[AddRow]:
    """Yield a function that adds a row and flushes it, so an interruption loses none."""
    if path is None:
        yield lambda row: None
        return
    # Without the byte-order mark, Excel reads UTF-8 as the local code page.
    with path.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as file:
        writer = csv.DictWriter(file, columns)
        writer.writeheader()

        def add(row: Mapping[str, Cell]) -> None:
            writer.writerow({column: inert(cell) for column, cell in row.items()})
            file.flush()

        yield add
