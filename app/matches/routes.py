from typing import Annotated

from fastapi import APIRouter, Depends

from app.api.dependencies import RuntimeDep
from app.api.forms import JobForm
from app.jobs.schemas import Job
from app.jobs.submission import Submission, submit
from app.matches import service
from app.matches.schemas import IdentificationForm, MatchForm

router = APIRouter(tags=["Matching"])
_PHOTO = "The photo in question: JPEG, PNG, TIFF, WebP, BMP or HEIC."
_match = JobForm("match", MatchForm, "image", _PHOTO)
_identification = JobForm("identification", IdentificationForm, "image", _PHOTO)


@router.post("/matches", **_match.route())
def create_match(
    sent: Annotated[Submission[MatchForm], Depends(_match)], runtime: RuntimeDep
) -> Job:
    """Ask whether a photo came from a camera."""
    return submit(
        runtime, sent, lambda session: service.plan_match(session, runtime.settings, sent)
    )


@router.post("/identifications", **_identification.route())
def create_identification(
    sent: Annotated[Submission[IdentificationForm], Depends(_identification)], runtime: RuntimeDep
) -> Job:
    """Ask which of many cameras a photo came from.

    The false-match rate holds for the search as a whole, so each threshold is higher than in a
    single match.
    """
    return submit(
        runtime, sent, lambda session: service.plan_identification(session, runtime.settings, sent)
    )
