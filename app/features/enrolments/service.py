from sqlalchemy.orm import Session

from app.features.enrolments.schemas import EnrolmentForm
from app.platform.problems import Problem
from app.records.cameras.service import fingerprint_of, get_camera_in_service
from app.records.fingerprints.models import FingerprintRow
from app.records.fingerprints.service import describe
from app.records.jobs.models import JobFileRow
from app.records.jobs.submission import Plan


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
