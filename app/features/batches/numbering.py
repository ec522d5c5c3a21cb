"""Give each photo of a batch its exhibit number and note, from the form or from a list."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import asdict

from pydantic import TypeAdapter, ValidationError

from app.features.batches.exhibit_list import Listed, read_list, refusal
from app.features.batches.listed_files import Target, Targets
from app.features.batches.schemas import BatchForm
from app.platform.fields import Line, Paragraphs
from app.platform.problems import Problem
from app.platform.rows import Json
from app.prnu.results import Caution
from app.records.jobs.models import JobFileRow
from app.records.jobs.packed import as_sent

_PER_FILE = ("exhibit_refs", "exhibit_notes")
_NUMBER_AND_NOTE = TypeAdapter(tuple[Line, Paragraphs])
_MOST_NAMED = 100


def numbering(form: BatchForm, files: list[JobFileRow]) -> Json:
    """Return the part of the request that has a number and a note for each file."""
    if form.exhibit_list is None:
        return {name: _spread(name, getattr(form, name), files) for name in _PER_FILE}
    if any(value.strip() for name in _PER_FILE for value in getattr(form, name)):
        detail = "Give the exhibit numbers either in a list or photo by photo, and not both."
        raise Problem("conflicting_options", detail)
    listed = read_list(form.exhibit_list, form.exhibit_list_encoding)
    rows = _row_of_each(listed.rows, files)
    warnings = _warnings(listed.ignored_columns, rows, files)
    return {
        "exhibit_refs": [row.exhibit if row else "" for row in rows],
        "exhibit_notes": [row.note if row else "" for row in rows],
        "exhibit_list_sha256": hashlib.sha256(form.exhibit_list).hexdigest(),
        "warnings": list(map(asdict, warnings)),
    }


def _spread(name: str, given: list[str], files: list[JobFileRow]) -> list[str]:
    """What is given for a container holds for each of its members."""
    given, sent = [each.strip() for each in given], as_sent(files)
    if len(given) in (0, len(files)):
        return given
    if len(given) != len(sent):
        raise Problem(
            "invalid_request",
            f"`{name}` was sent {len(given)} times for {len(sent)} photos. Send it once for each, "
            "blank where a photo has none.",
        )
    return [value for value, members in zip(given, sent, strict=True) for _ in members]


def _row_of_each(rows: list[Listed], files: list[JobFileRow]) -> list[Listed | None]:
    targets = Targets(files)
    claimed: dict[Target, Listed] = {}
    faults = []
    for row in rows:
        found = targets.named(row.file, row.sha256)
        if fault := _fault(row, found, claimed):
            faults.append(f"Line {row.line}: {fault}.")
        else:
            claimed[found[0]] = row
    if faults:
        more = [f"And {len(faults) - _MOST_NAMED:,} more."] * (len(faults) > _MOST_NAMED)
        raise refusal("\n".join(["These rows are in doubt:", *faults[:_MOST_NAMED], *more]))
    # A member's own row outranks its container's.
    ranked = sorted(claimed, key=lambda target: not target.is_container)
    chosen = {at: claimed[target] for target in ranked for at in target.positions}
    return [chosen.get(at) for at in range(len(files))]


def _fault(row: Listed, found: list[Target], claimed: dict[Target, Listed]) -> str | None:
    name = f"“{row.file[:200]}”"
    if not row.file:
        return "it names no file"
    if len(found) != 1:
        return f"{name} " + (
            "fits several photos, so give its folder too" if found else "is not among the photos"
        )
    # The service's own table repeats a photo for each camera.
    earlier = claimed.get(found[0], row)
    if (earlier.exhibit, earlier.note) != (row.exhibit, row.note):
        return f"{name} is listed twice, and otherwise on line {earlier.line}"
    if row.sha256 and row.sha256.lower() != found[0].sha256:
        actual = f"has the SHA-256 {found[0].sha256}" if found[0].sha256 else "cannot be read"
        return f"{name} {actual}, and the list gives {row.sha256[:80]}"
    try:
        _NUMBER_AND_NOTE.validate_python((row.exhibit, row.note))
    except ValidationError:
        return "a number takes one line of 200 characters at most, and a note 10,000 characters"
    return None


def _warnings(
    ignored: list[str], rows: list[Listed | None], files: list[JobFileRow]
) -> Iterator[Caution]:
    if ignored:
        yield Caution(
            "list_columns_ignored",
            f"These columns of the exhibit list were neither used nor checked: {_named(ignored)}.",
            "If one has the notes or the hashes, head it “note” or “SHA-256” and submit again.",
        )
    pairs = list(zip(rows, files, strict=True))
    unnumbered = {
        "leaves the number blank for": [f.filename for r, f in pairs if r and not r.exhibit],
        "does not name": [f.filename for r, f in pairs if not r and f.format],
    }
    for how, names in unnumbered.items():
        if names:
            yield Caution(
                "exhibits_unnumbered",
                f"The exhibit list {how} {_named(names)}.",
                "If a photo should have a number, correct the exhibit on its match.",
            )


def _named(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
    return ", ".join(f"“{name[:200]}”" for name in names[:_MOST_NAMED]) + more
