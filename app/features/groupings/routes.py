from typing import Annotated

from fastapi import APIRouter, Depends, Response

from app.features.enrolments.kinds import ENROLMENT
from app.features.groupings import service
from app.features.groupings.kinds import GROUPING
from app.features.groupings.schemas import GroupingForm
from app.platform.http.dependencies import Examiner, RuntimeDep
from app.records.cameras.schemas import NewCamera
from app.records.jobs.forms import IdempotencyKey, JobForm, accepting, locating
from app.records.jobs.schemas import Job
from app.records.jobs.submission import Submission, submit

router = APIRouter(tags=["Collections"])
_grouping = JobForm(GROUPING, GroupingForm, "images", "The photos to sort.", many=True)


@router.post("/groupings", **_grouping.route(410))
def create_grouping(
    sent: Annotated[Submission[GroupingForm], Depends(_grouping)], runtime: RuntimeDep
) -> Job:
    """Sort photos by the sensor that took them, with no use of their metadata.

    Send a large collection in parts to `/v1/uploads`, and name those jobs in `job_ids`.
    """
    return submit(
        runtime, sent, lambda session: service.plan_grouping(session, runtime.settings, sent)
    )


@router.post("/jobs/{job_id}/groups/{number}/enrol", **accepting(410))
def enrol_group(
    job_id: str,
    number: int,
    details: NewCamera,
    response: Response,
    runtime: RuntimeDep,
    caller: Examiner,
    idempotency_key: IdempotencyKey = None,
) -> Job:
    """Enrol a group as an unknown camera.

    The result's `same_sensor_as` names any camera of the library that seems to have this sensor.
    """
    group = f"{job_id}/{number}"
    sent = Submission(ENROLMENT, caller, group, details, [], idempotency_key, locating(response))
    return submit(
        runtime, sent, lambda session: service.plan_group_enrolment(session, job_id, number, sent)
    )
