from fastapi import APIRouter, Response
from sqlalchemy.orm import Session

from app.features.reruns import service
from app.features.reruns.schemas import Rerun
from app.platform.http.dependencies import Examiner, RuntimeDep
from app.records.jobs.forms import IdempotencyKey, accepting, locating
from app.records.jobs.schemas import Job
from app.records.jobs.service import get_job
from app.records.jobs.submission import Plan, Submission, submit

router = APIRouter(tags=["Matching"])


@router.post("/jobs/{job_id}/rerun", **accepting(410))
def rerun_job(
    job_id: str,
    changes: Rerun,
    response: Response,
    runtime: RuntimeDep,
    caller: Examiner,
    idempotency_key: IdempotencyKey = None,
) -> Job:
    """Examine a job's stored photo again, as a new job in the same case. The first job stays."""

    def plan(session: Session) -> Plan:
        return service.plan_rerun(session, runtime.settings, get_job(session, job_id), changes)

    with runtime.database.read() as session:
        kind = service.kind_of_rerun(get_job(session, job_id), changes)
    sent = Submission(kind, caller, job_id, changes, [], idempotency_key, locating(response))
    return submit(runtime, sent, plan)
