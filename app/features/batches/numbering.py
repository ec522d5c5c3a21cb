"""Give each photo of a batch its exhibit number and note."""

from app.features.batches.schemas import BatchForm
from app.platform.problems import Problem
from app.platform.rows import Json
from app.records.jobs.models import JobFileRow
from app.records.jobs.packed import as_sent

_PER_FILE = ("exhibit_refs", "exhibit_notes")


def numbering(form: BatchForm, files: list[JobFileRow]) -> Json:
    """Return the part of the request that has a number and a note for each file."""
    return {name: _spread(name, getattr(form, name), files) for name in _PER_FILE}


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
