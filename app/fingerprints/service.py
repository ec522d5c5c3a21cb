from sqlalchemy import select
from sqlalchemy.orm import Session

from app.cameras.models import CameraRow
from app.cameras.service import get_camera, get_camera_in_service
from app.fields import Page, Paging, newest_first
from app.fingerprints.models import FingerprintRow
from app.fingerprints.schemas import (
    EnrolmentForm,
    EnrolmentResult,
    Fingerprint,
    FingerprintSummary,
)
from app.jobs.models import JobFileRow
from app.jobs.submission import Plan
from app.problems import Problem
from app.records import find


def get_fingerprint(session: Session, fingerprint_id: str) -> FingerprintRow:
    if fingerprint := find(session, FingerprintRow, fingerprint_id):
        return fingerprint
    raise Problem(
        "fingerprint_not_found",
        f"No fingerprint has the id {fingerprint_id[:60]!r}. List a camera's fingerprints to see "
        "their ids.",
    )


def fingerprint_of(
    session: Session, camera: CameraRow, fingerprint_id: str | None = None
) -> FingerprintRow:
    """Return the named fingerprint of this camera, or else its newest."""
    if not (chosen := fingerprint_id or camera.fingerprint_id):
        raise Problem(
            "no_fingerprint",
            f"Camera “{camera.label}” has no fingerprint yet. Enrol its reference photos, and wait "
            "for that job to succeed.",
        )
    fingerprint = get_fingerprint(session, chosen)
    if fingerprint.camera_id != camera.id:
        raise Problem(
            "conflicting_options",
            f"Fingerprint {fingerprint.id} belongs to camera {fingerprint.camera_id}, not to "
            f"“{camera.label}”. Correct one of the two ids.",
        )
    return fingerprint


def list_fingerprints(session: Session, camera_id: str, paging: Paging) -> Page[FingerprintSummary]:
    query = select(FingerprintRow).filter_by(camera_id=get_camera(session, camera_id).id)
    return newest_first(
        session, query, FingerprintRow.id, paging, FingerprintSummary.model_validate
    )


def describe(fingerprint: FingerprintRow) -> Fingerprint:
    made = EnrolmentResult.model_validate(fingerprint.job.result)
    summary = FingerprintSummary.model_validate(fingerprint)
    return Fingerprint(**dict(summary), images=made.images, warnings=made.warnings)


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
            "took it. Enrol the camera again without that photo.",
        )


def plan_enrolment(session: Session, camera_id: str, form: EnrolmentForm) -> Plan:
    camera = get_camera_in_service(session, camera_id)
    if form.extends is None:
        return Plan(camera)
    earlier = fingerprint_of(session, camera, form.extends)
    return Plan(camera, {"extends": earlier.id}, inherited_files=_references(earlier))


def _references(fingerprint: FingerprintRow) -> list[JobFileRow]:
    if fingerprint.imported:
        raise Problem(
            "conflicting_options",
            f"Fingerprint {fingerprint.id} was imported, so it has no references to extend.",
        )
    pairs = zip(fingerprint.job.files, describe(fingerprint).images, strict=True)
    files = [file for file, image in pairs if image.used]
    if any(file.purged_at for file in files):
        raise Problem(
            "images_purged",
            f"The references of fingerprint {fingerprint.id} were purged. Upload them again.",
        )
    return files
