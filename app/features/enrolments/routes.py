from typing import Annotated

from fastapi import APIRouter, Depends

from app.features.enrolments import service
from app.features.enrolments.kinds import ENROLMENT, IMPORT
from app.features.enrolments.schemas import EnrolmentForm, ImportForm
from app.platform.http.dependencies import RuntimeDep
from app.records.cameras.service import get_camera_in_service
from app.records.jobs.forms import JobForm
from app.records.jobs.schemas import Job
from app.records.jobs.submission import Plan, Submission, submit

router = APIRouter(tags=["Fingerprints"])
_enrolment = JobForm(
    ENROLMENT,
    EnrolmentForm,
    "images",
    "Reference photos, as the camera wrote them.",
    many=True,
    check_camera=get_camera_in_service,
)
_import = JobForm(
    IMPORT,
    ImportForm,
    "file",
    "A matrix as .npy, .mat or plain text.",
    check_camera=get_camera_in_service,
)


@router.post("/cameras/{camera_id}/fingerprints", **_enrolment.route(410))
def enrol_camera(
    camera_id: str,
    sent: Annotated[Submission[EnrolmentForm], Depends(_enrolment)],
    runtime: RuntimeDep,
) -> Job:
    """Make a new fingerprint from reference photos.

    A file that cannot be used is left out, and the result says why. The request is refused only
    if no file is an image.
    """
    return submit(
        runtime, sent, lambda session: service.plan_enrolment(session, camera_id, sent.form)
    )


@router.post("/cameras/{camera_id}/fingerprints/import", **_import.route())
def import_fingerprint(
    camera_id: str, sent: Annotated[Submission[ImportForm], Depends(_import)], runtime: RuntimeDep
) -> Job:
    """Store a fingerprint that was made elsewhere. It is marked as imported."""
    return submit(runtime, sent, lambda session: Plan(get_camera_in_service(session, camera_id)))
