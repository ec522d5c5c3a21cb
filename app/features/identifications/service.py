from sqlalchemy import select
from sqlalchemy.orm import Session

from app.features.identifications.schemas import IdentificationForm
from app.features.matches.service import (
    about_camera,
    plan_for_cameras,
    unsaid_warnings,
)
from app.platform.settings import Settings
from app.prnu.results import Caution
from app.records.cameras.models import CameraRow
from app.records.cameras.service import IN_SERVICE, get_camera_in_service
from app.records.fingerprints.models import FingerprintRow
from app.records.jobs.models import JobRow
from app.records.jobs.submission import Plan
from app.records.jobs.visibility import camera_in_view


def plan_identification(session: Session, settings: Settings, form: IdentificationForm) -> Plan:
    enrolled = IN_SERVICE.where(CameraRow.fingerprint_id.is_not(None), camera_in_view(CameraRow.id))
    if wanted := dict.fromkeys(form.camera_ids):
        cameras = [get_camera_in_service(session, camera_id) for camera_id in wanted]
    else:
        cameras = list(session.scalars(enrolled.order_by(CameraRow.id)))
    given = {"shortlist": form.shortlist, "cameras_named": bool(wanted)}
    request = plan_for_cameras(session, settings, form, cameras)
    return Plan(None, request | {name: value for name, value in given.items() if value})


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
