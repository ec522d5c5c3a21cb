from sqlalchemy import select
from sqlalchemy.orm import Session

from app.platform.fields import Page, Paging, newest_first
from app.platform.problems import Problem
from app.platform.rows import find
from app.records.fingerprints.models import FingerprintRow
from app.records.fingerprints.schemas import Fingerprint, FingerprintSummary
from app.records.jobs.models import JobRow
from app.records.jobs.visibility import sees_camera, withheld


def get_fingerprint(session: Session, fingerprint_id: str) -> FingerprintRow:
    fingerprint = find(session, FingerprintRow, fingerprint_id)
    if fingerprint and sees_camera(session, fingerprint.camera_id):
        return fingerprint
    raise Problem(
        "fingerprint_not_found",
        f"No fingerprint has the id {fingerprint_id[:60]!r}. List a camera's fingerprints to see "
        "their ids.",
    )


def list_fingerprints(session: Session, camera_id: str, paging: Paging) -> Page[FingerprintSummary]:
    query = select(FingerprintRow).filter_by(camera_id=camera_id)
    return newest_first(
        session, query, FingerprintRow.id, paging, FingerprintSummary.model_validate
    )


def lenses_in_use(session: Session, fingerprint: FingerprintRow) -> list[FingerprintRow]:
    """Return ``fingerprint``, then those of the device's other lenses that were made with it."""
    made_with = select(FingerprintRow).filter_by(job_id=fingerprint.job_id, withdrawn_at=None)
    others = made_with.where(FingerprintRow.id != fingerprint.id).order_by(FingerprintRow.id)
    return [fingerprint, *session.scalars(others)]


def describe(fingerprint: FingerprintRow) -> Fingerprint:
    made = fingerprint.as_made
    summary = FingerprintSummary.model_validate(fingerprint)
    session = Session.object_session(fingerprint)
    assert session
    warnings = withheld(session, made["warnings"])
    return Fingerprint(
        **dict(summary), images=made["images"], overlay=made.get("overlay"), warnings=warnings
    )


def refuse_withdrawn(fingerprint: FingerprintRow | FingerprintSummary) -> None:
    if fingerprint.withdrawn_at:
        raise Problem(
            "fingerprint_withdrawn",
            f"Fingerprint {fingerprint.id} was withdrawn on {fingerprint.withdrawn_at:%Y-%m-%d} "
            f"(“{fingerprint.withdrawal_reason}”).",
            "Use another, or enrol the camera again.",
        )


def refuse_reference(
    fingerprint: Fingerprint, filename: str, sha256: str, pixel_sha256: str | None = None
) -> None:
    """Refuse a query that went into the fingerprint: it would match its own noise, not a sensor."""
    for image in fingerprint.images:
        if not (image.used or image.code == "duplicate"):
            continue
        if image.sha256 == sha256:
            how = "is the same file as"
        elif pixel_sha256 and image.pixel_sha256 == pixel_sha256:
            how = "has the same pixels as"
        else:
            continue
        raise Problem.with_file(
            filename,
            "query_is_reference",
            f"It {how} the reference photo “{image.filename}”, so it would match whatever camera "
            "took it.",
            "Enrol the camera again without that photo.",
        )


def fingerprint_id_of(match: JobRow) -> str:
    """Return the fingerprint that a match's result rests on, or else the one that it asked for."""
    return str((match.result or match.request)["fingerprint_id"])
