from typing import Annotated

from fastapi import APIRouter, Depends

from app.features.identifications import service
from app.features.identifications.kinds import IDENTIFICATION
from app.features.identifications.schemas import IdentificationForm
from app.features.matches.schemas import PHOTO_IN_QUESTION
from app.platform.http.dependencies import RuntimeDep
from app.records.jobs.forms import JobForm
from app.records.jobs.schemas import Job
from app.records.jobs.submission import Submission, submit

router = APIRouter(tags=["Matching"])
_identification = JobForm(IDENTIFICATION, IdentificationForm, "image", PHOTO_IN_QUESTION)


@router.post("/identifications", **_identification.route())
def create_identification(
    sent: Annotated[Submission[IdentificationForm], Depends(_identification)], runtime: RuntimeDep
) -> Job:
    """Ask which of many cameras a photo came from.

    The false-match rate holds for the search as a whole, so each threshold is higher than in a
    single match. With `shortlist`, a large library is screened first.
    """
    return submit(
        runtime,
        sent,
        lambda session: service.plan_identification(session, runtime.settings, sent.form),
    )
