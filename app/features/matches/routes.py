from typing import Annotated

from fastapi import APIRouter, Depends

from app.features.matches import service
from app.features.matches.kinds import MATCH
from app.features.matches.schemas import PHOTO_IN_QUESTION, MatchForm
from app.platform.http.dependencies import RuntimeDep
from app.records.jobs.forms import JobForm
from app.records.jobs.schemas import Job
from app.records.jobs.submission import Submission, submit

router = APIRouter(tags=["Matching"])
_match = JobForm(MATCH, MatchForm, "image", PHOTO_IN_QUESTION)


@router.post("/matches", **_match.route())
def create_match(
    sent: Annotated[Submission[MatchForm], Depends(_match)], runtime: RuntimeDep
) -> Job:
    """Ask whether a photo came from a camera."""
    return submit(
        runtime, sent, lambda session: service.plan_match(session, runtime.settings, sent)
    )
