from sqlalchemy import select
from sqlalchemy.orm import Session

from app.features.identifications.schemas import IdentificationForm
from app.features.matches.service import chosen_options, unsaid_warnings
from app.platform.problems import Problem
from app.platform.settings import Settings
from app.prnu.results import Caution
from app.records.cameras.models import CameraRow
from app.records.cameras.service import IN_SERVICE, fingerprint_of, get_camera_in_service
from app.records.fingerprints.models import FingerprintRow
from app.records.jobs.models import JobRow
from app.records.jobs.submission import Plan, Submission


def plan_identification(
    session: Session, settings: Settings, sent: Submission[IdentificationForm]
) -> Plan:
    if sent.form.search == "exhaustive":
        raise Problem(
            "conflicting_options",
            "`search=exhaustive` takes minutes for each camera, so it is only for a match.",
        )
    if wanted := dict.fromkeys(sent.form.camera_ids):
        cameras = [get_camera_in_service(session, camera_id) for camera_id in wanted]
    else:
        enrolled = IN_SERVICE.where(CameraRow.fingerprint_id.is_not(None))
        cameras = list(session.scalars(enrolled.order_by(CameraRow.id)))
    options = chosen_options(sent.form, settings, cameras_tried=len(cameras))
    if not cameras:
        raise Problem("no_fingerprint", "No camera has a fingerprint yet. Enrol one first.")
    fingerprint_ids = [fingerprint_of(session, camera).id for camera in cameras]
    return Plan(None, {"fingerprint_ids": fingerprint_ids, "options": options})


def identification_notices(session: Session, job: JobRow) -> list[Caution]:
    """Speak of the cameras that the conclusion is about, and of any fingerprint now withdrawn."""
    assert job.result
    compared = [each for each in job.result["candidates"] if each["verdict"]]
    is_withdrawn = FingerprintRow.withdrawn_at.is_not(None)
    withdrawn = set(session.scalars(select(FingerprintRow.id).where(is_withdrawn)))
    return [
        about_camera(each["camera_label"], warning)
        for rank, each in enumerate(compared)
        if rank == 0 or each["verdict"] == "match" or each["fingerprint_id"] in withdrawn
        for warning in unsaid_warnings(session, each)
    ]


def about_camera(label: str, warning: Caution) -> Caution:
    return Caution(warning.code, f"For “{label}”: {warning.message}")
