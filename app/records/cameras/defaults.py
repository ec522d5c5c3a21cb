"""Which of a camera's fingerprints a job uses when it names none."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.platform.callers import Actor
from app.records.audit import service as audit
from app.records.audit.models import AuditRow
from app.records.cameras.models import CameraRow
from app.records.fingerprints.models import FingerprintRow


def default_fingerprint_id(session: Session, camera_id: str) -> str | None:
    """Return the newest that is not withdrawn, by the log's order: ids follow workers' clocks."""
    return session.scalar(
        select(FingerprintRow.id)
        .join(AuditRow, AuditRow.subject == FingerprintRow.id)
        .where(AuditRow.action == "fingerprint.created")
        .where(FingerprintRow.camera_id == camera_id, FingerprintRow.withdrawn_at.is_(None))
        .order_by(AuditRow.number.desc())
        .limit(1)
    )


def settle_default(session: Session, camera_id: str) -> None:
    """Call this after a fingerprint's making or withdrawal is logged."""
    camera = session.get_one(CameraRow, camera_id)
    camera.fingerprint_id = default_fingerprint_id(session, camera_id)


def withdraw(session: Session, actor: Actor, fingerprint: FingerprintRow, reason: str) -> None:
    """Take a fingerprint out of use for good. A repeat keeps the first time and reason."""
    if fingerprint.withdrawn_at:
        return
    entry = audit.record(
        session,
        actor,
        "fingerprint.withdrawn",
        fingerprint.id,
        case_ref=fingerprint.job.case_ref,
        camera_id=fingerprint.camera_id,
        reason=reason,
    )
    fingerprint.withdrawn_at, fingerprint.withdrawal_reason = entry.at, reason
    settle_default(session, fingerprint.camera_id)
