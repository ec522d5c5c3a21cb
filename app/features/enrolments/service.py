from sqlalchemy import select
from sqlalchemy.orm import Session

from app.features.enrolments.schemas import EnrolmentForm, NewCameraForm
from app.platform.callers import Actor
from app.platform.problems import Problem
from app.platform.settings import Settings
from app.platform.storage.uploads import too_many_references
from app.prnu.results import Caution
from app.records.cameras.schemas import NewCamera
from app.records.cameras.service import (
    create_camera,
    fingerprint_of,
    get_camera_in_service,
    remove_camera,
)
from app.records.fingerprints.models import FingerprintRow
from app.records.fingerprints.service import describe, lenses_in_use
from app.records.fingerprints.standing import withdrawal_warning
from app.records.jobs.models import UNFINISHED, JobFileRow, JobRow
from app.records.jobs.packed import Room
from app.records.jobs.schemas import Filing
from app.records.jobs.submission import Plan, Submission


def plan_enrolment(
    session: Session, settings: Settings, camera_id: str, sent: Submission[EnrolmentForm]
) -> Plan:
    form = sent.form
    camera = get_camera_in_service(session, camera_id)
    if form.extends is None:
        return Plan(camera, room=_room(settings))
    earlier = fingerprint_of(session, camera, form.extends)
    files = [file for lens in lenses_in_use(session, earlier) for file in _references(lens)]
    if len(files) + len(sent.uploads) > settings.max_references:
        raise too_many_references(settings.max_references)
    request = {"extends": earlier.id, "inherited_files": len(files)}
    return Plan(camera, request, files, room=_room(settings))


def plan_new_camera(session: Session, settings: Settings, sent: Submission[NewCameraForm]) -> Plan:
    """The camera is made in the job's own transaction, so a refusal leaves none."""
    details = NewCamera(**sent.form.model_dump(exclude=set(Filing.model_fields)))
    return Plan(
        create_camera(session, sent.caller, details), {"new_camera": True}, room=_room(settings)
    )


def retire_empty_camera(session: Session, actor: Actor, job: JobRow) -> None:
    """A camera that was registered only for this job would be left to make its label ambiguous."""
    if job.request.get("new_camera") and job.camera_id:
        hopeful = JobRow.status.in_([*UNFINISHED, "succeeded"])
        if not session.scalar(select(JobRow.id).where(JobRow.camera_id == job.camera_id, hopeful)):
            remove_camera(session, actor, job.camera_id)


def enrolment_notices(session: Session, job: JobRow) -> list[Caution]:
    made = session.scalars(select(FingerprintRow).filter_by(job_id=job.id))
    return [withdrawal_warning(each) for each in made if each.withdrawn_at]


def _room(settings: Settings) -> Room:
    return Room(settings.max_references, "max_references")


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
