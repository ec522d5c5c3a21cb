"""What must be said beside every verdict that rests on a fingerprint."""

import re
from collections.abc import Iterator

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.prnu.caution import Caution
from app.records.fingerprints.models import FingerprintRow
from app.records.jobs.models import JobRow

_SAID_BY_THE_MATCH = ("shared_overlay", "stronger_than_a_sensor")
_IMPORTED = Caution(
    "imported_fingerprint",
    "The fingerprint was imported, so its reference photos are unknown here. If this photo was one "
    "of them, it would match whatever camera took it.",
    "Check with whoever made the fingerprint.",
)


def verdict_warnings(session: Session, fingerprint_id: str) -> list[Caution]:
    """Return the fingerprint's withdrawal, if any, and the doubts that it was made with."""
    # A page of jobs names the same few fingerprints many times.
    known: dict[str, list[Caution]] = session.info.setdefault(__name__, {})
    if fingerprint_id not in known:
        fingerprint = session.get(FingerprintRow, fingerprint_id)
        known[fingerprint_id] = list(_warnings(session, fingerprint)) if fingerprint else []
    return known[fingerprint_id]


def withdrawal_warning(fingerprint: FingerprintRow) -> Caution:
    return Caution(
        "fingerprint_withdrawn",
        f"Fingerprint {fingerprint.id} was withdrawn {_when_and_why(fingerprint)}. This result "
        "rests on it, so do not rely on the result until that reason has been weighed.",
    )


def extended_by(session: Session, fingerprint: FingerprintRow) -> list[FingerprintRow]:
    """Return the earlier fingerprints whose references went into this one, nearest first."""
    extends = JobRow.request["extends"].as_string()
    line = [fingerprint]
    while earlier_id := session.scalar(select(extends).where(JobRow.id == line[-1].job_id)):
        earlier = session.get(FingerprintRow, earlier_id)
        if earlier is None or earlier in line:
            break
        line.append(earlier)
    return line[1:]


def _warnings(session: Session, fingerprint: FingerprintRow) -> Iterator[Caution]:
    if fingerprint.withdrawn_at:
        yield withdrawal_warning(fingerprint)
    for earlier in extended_by(session, fingerprint):
        if earlier.withdrawn_at:
            yield Caution(
                "extends_withdrawn_fingerprint",
                f"The fingerprint includes the references of {earlier.id}, which was withdrawn "
                f"{_when_and_why(earlier)}.",
            )
    for warning in (Caution(**each) for each in fingerprint.as_made.get("warnings", [])):
        if warning.code == _IMPORTED.code:
            yield _IMPORTED
        elif _bears_on_matches(warning) and not _has_lapsed(session, fingerprint, warning):
            yield warning.framed("When the fingerprint was made: ")


def _bears_on_matches(warning: Caution) -> bool:
    if warning.code == "several_lenses":  # No doubt, but a match rests on their being one device.
        return True
    return warning.level == "warning" and warning.code not in _SAID_BY_THE_MATCH


def _has_lapsed(session: Session, fingerprint: FingerprintRow, warning: Caution) -> bool:
    """A doubt that another fingerprint raised ends when that one is withdrawn."""
    if warning.code not in ("already_enrolled", "unlike_earlier_fingerprint"):
        return False
    named = re.findall(r"\b(?:cam|fp)_[0-9a-f]{24}\b", warning.finding)[-1:]
    others = select(FingerprintRow.withdrawn_at).where(
        FingerprintRow.id.in_(named) | FingerprintRow.camera_id.in_(named),
        FingerprintRow.created_at <= fingerprint.created_at,
    )
    if warning.code == "already_enrolled":
        sides = FingerprintRow.width + FingerprintRow.height
        others = others.where(sides == fingerprint.width + fingerprint.height)
    withdrawals = session.scalars(others).all()
    return bool(withdrawals) and all(withdrawals)


def _when_and_why(fingerprint: FingerprintRow) -> str:
    return f"on {fingerprint.withdrawn_at:%Y-%m-%d} (“{fingerprint.withdrawal_reason}”)"
