from typing import Annotated

from fastapi import APIRouter, Depends

from app.features.uploads.kinds import UPLOAD
from app.platform.http.dependencies import RuntimeDep
from app.records.jobs.forms import JobForm
from app.records.jobs.schemas import Filing, Job
from app.records.jobs.submission import Plan, Submission, submit

router = APIRouter(tags=["Collections"])
_upload = JobForm(UPLOAD, Filing, "images", "Some of a collection's photos.", many=True)


@router.post("/uploads", **_upload.route())
def create_upload(
    sent: Annotated[Submission[Filing], Depends(_upload)], runtime: RuntimeDep
) -> Job:
    """Store photos, and analyse nothing. A grouping or a batch can name the job at once."""
    return submit(runtime, sent, lambda _: Plan(None))
