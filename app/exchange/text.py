"""Plain-text matrices: a row of numbers on each line.

The first row settles the separator. Whatever could be read in two ways is refused.
"""

import codecs
import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TextIO

import numpy as np

from app.exchange.checks import Bounds, ExchangeError, invalid

_MAX_LINE_CHARACTERS = 1 << 22
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_TYPOGRAPHY = str.maketrans({"\N{MINUS SIGN}": "-", "\N{NO-BREAK SPACE}": " ", "\ufeff": None})
_NOT_A_ROW = re.compile(r'#\s|%|"?sep=|[\s,;|"\x1a]*$')
_SPACED_NUMBERS = re.compile(r"[^\s,]\s+[^\s,]")


def encoding_of(head: bytes) -> str | None:
    """Return the encoding of a file that starts like this, or None if it is not text."""
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    if not re.search(rb"[\0-\x08\x0e-\x19]", head):
        return "utf-8"
    for encoding, letters, zeros in (("utf-16-le", 0, 1), ("utf-16-be", 1, 0)):
        if all(head[letters::2]) and not any(head[zeros::2]):
            return encoding
    return None


def read(path: Path, bounds: Bounds) -> np.ndarray:
    with path.open("rb") as binary:
        encoding = encoding_of(binary.read(128))
    rows: list[np.ndarray] = []
    parser = None
    # A comment may be in any code page. In a number, an odd byte is refused like any other.
    with path.open(encoding=encoding, errors="replace") as file:
        for number, line in _data_lines(file, bounds.min_side):
            parser = parser or _RowParser.fitting(line)
            row = parser.parse(line, number)
            if rows and len(row) != len(rows[0]):
                raise parser.ragged(number, len(row), len(rows[0]))
            if len(row) < bounds.min_side:
                raise invalid(
                    f"Line {number} has {len(row)} value(s), and a row needs at least "
                    f"{bounds.min_side}. Save one row of the sensor on each line, with no header."
                )
            rows.append(row)
            bounds.check_not_too_large(len(rows), len(row))
    if parser is None:
        raise ExchangeError("empty_file", "The file holds no numbers. Copy or save it again.")
    matrix = np.stack(rows)
    parser.check_commas(matrix)
    _check_not_numbered(matrix)
    bounds.check_shape(matrix.shape)
    return matrix


def _data_lines(file: TextIO, min_values: int) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(iter(partial(file.readline, _MAX_LINE_CHARACTERS), ""), 1):
        if len(line) == _MAX_LINE_CHARACTERS:
            raise invalid(f"Line {number} is too long. Save one row of the sensor on each line.")
        line = (line if line.isascii() else line.translate(_TYPOGRAPHY)).strip()
        # A row that starts with a spreadsheet's #N/A must not be skipped as a comment.
        comment = line.startswith("#") and len(re.split(r"[\s,;|]+", line)) < min_values
        if not (comment or _NOT_A_ROW.match(line)):
            yield number, line


@dataclass
class _RowParser:
    """``separator`` is None for spaces and tabs."""

    separator: str | None
    saw_point: bool = False
    saw_decimal_comma: bool = False

    @classmethod
    def fitting(cls, line: str) -> "_RowParser":
        for separator in ";|":
            if separator in line:
                return cls(separator)
        return cls("," if "," in line and not _SPACED_NUMBERS.search(line) else None)

    def parse(self, line: str, number: int) -> np.ndarray:
        cells = self._cells(line)
        self.saw_point |= "." in line
        if "," in "".join(cells):
            self.saw_decimal_comma = True
            numbers = [cell.replace(",", ".") for cell in cells]
        else:
            numbers = cells
        try:
            if "_" in line:  # Python alone reads 1_000 as a number.
                raise ValueError
            with np.errstate(over="ignore"):
                row = np.array(numbers, np.float64).astype(np.float32)
        except ValueError:
            raise _not_a_number(cells, number) from None
        if self.saw_point and self.saw_decimal_comma:
            raise invalid(
                f"By line {number}, both points and commas have appeared inside numbers, so the "
                "decimal mark is unclear. Use one decimal mark and no thousands separator."
            )
        return row

    def _cells(self, line: str) -> list[str]:
        if self.separator is None:
            return line.replace('"', "").split()
        line = line.removesuffix(self.separator)
        if '"' not in line:
            return line.split(self.separator)
        return next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))

    def ragged(self, number: int, found: int, expected: int) -> ExchangeError:
        causes = "a header, or a file that was cut short"
        if self._may_split_numbers():
            causes = f"commas used both as decimal mark and as separator, {causes}"
        return invalid(
            f"Line {number} has {found} values, but the lines before it have {expected}. "
            f"Every row must be the same length. Look for {causes}."
        )

    def check_commas(self, matrix: np.ndarray) -> None:
        """``-0,25,0,75`` parses, as four numbers where two were meant."""
        fractions = matrix[:, 1::2]
        if self._may_split_numbers() and matrix.shape[1] % 2 == 0 and (fractions >= 0).all():
            raise invalid(
                "No value has a decimal point, so the commas could be decimal marks as well as "
                "separators. Separate the values with semicolons or spaces."
            )

    def _may_split_numbers(self) -> bool:
        return self.separator == "," and not (self.saw_point or self.saw_decimal_comma)


def _not_a_number(cells: list[str], number: int) -> ExchangeError:
    column, cell = next((at, cell) for at, cell in enumerate(cells, 1) if not _is_number(cell))
    found = f"{cell.strip()[:40]!r}, which is not a number" if cell.strip() else "empty"
    return invalid(
        f"Line {number}, value {column} is {found}. The file must hold numbers alone, with one "
        "kind of separator and no header or row labels. Start a comment line with '# '."
    )


def _is_number(cell: str) -> bool:
    try:
        float(cell.replace(",", "."))
    except ValueError:
        return False
    return "_" not in cell


def _check_not_numbered(matrix: np.ndarray) -> None:
    """Row or column numbers would parse, and shift the fingerprint by a pixel."""
    for name, values in (("row", matrix[0, 1:]), ("column", matrix[1:, 0])):
        if len(values) > 2 and values[0] in (0, 1, 2) and (np.diff(values) == 1).all():
            raise invalid(
                f"The first {name} counts upwards, so it is a label and not part of the "
                "fingerprint. Save the matrix with no header and no index."
            )
