"""A list of exhibits, as a spreadsheet saves it."""

import codecs
import csv
import io
import unicodedata
from collections import Counter
from pathlib import Path

from annulus_client import AnnulusError
from app.cli.terminal import note


def exhibits_of(files: list[Path], listing: Path) -> tuple[list[str], list[str]]:
    """Return each file's exhibit number and note, blank if the list does not name it."""
    numbers, notes, seen = [""] * len(files), [""] * len(files), Counter[int]()
    paths = [_folded(str(file.absolute())) for file in files]
    for row in _rows(listing):
        name = _folded(row["file"]).removeprefix("./").lstrip("/")
        found = [at for at, path in enumerate(paths) if f"/{path}".endswith(f"/{name}")]
        if len(found) != 1:
            cause = (
                "fits several photos. Give its folder too" if found else "is not among the photos"
            )
            raise _refusal(listing, f"“{row['file']}” {cause}.")
        seen.update(found)
        if seen[found[0]] > 1:
            raise _refusal(listing, f"“{row['file']}” is listed twice.")
        numbers[found[0]], notes[found[0]] = row["exhibit"], row.get("note", "")
    if unlisted := len(files) - len(seen):
        note(f"{unlisted} of {len(files)} photos are not in {listing}, and get no exhibit number.")
    return numbers, notes


def _rows(listing: Path) -> list[dict[str, str]]:
    text = _decoded(listing).lstrip()
    separator = max(",;\t", key=text.partition("\n")[0].count)
    try:
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
        heading, lines = next(reader, []), list(reader)
    except csv.Error as error:
        raise _refusal(listing, f"It cannot be read as CSV: {error}.") from error
    names = [name.strip().casefold() for name in heading]
    if not {"file", "exhibit"} <= set(names):
        raise _refusal(listing, "Its first line must name the columns file and exhibit.")
    if any(any(map(str.strip, line[len(names) :])) for line in lines):
        raise _refusal(
            listing, "A line has more cells than the first. Put quotes around a note with a comma."
        )
    padded = (
        [*map(str.strip, line), *[""] * len(names)] for line in lines if "".join(line).strip()
    )
    return [dict(zip(names, line, strict=False)) for line in padded]


def _decoded(listing: Path) -> str:
    data = listing.read_bytes()
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        # A wrong guess at the code page would put garbled notes on the record.
        cause = "Its letters cannot be read with certainty. Save it as “CSV UTF-8”."
        raise _refusal(listing, cause) from error


def _folded(path: str) -> str:
    return unicodedata.normalize("NFC", path).casefold().replace("\\", "/")


def _refusal(listing: Path, cause: str) -> AnnulusError:
    return AnnulusError("invalid_exhibit_list", f"{listing}: {cause} Nothing was sent.")
