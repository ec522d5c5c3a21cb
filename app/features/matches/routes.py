from typing import Annotated

from fastapi import APIRouter, Depends, Response

from app.features.matches import service
from app.features.matches.kinds import MATCH
from app.features.matches.noise_map import map_of
from app.features.matches.schemas import PHOTO_IN_QUESTION, MatchForm
from app.platform.http.answers import binary
from app.platform.http.dependencies import RuntimeDep, Viewer
from app.platform.http.errors import problems
from app.records.jobs.forms import JobForm
from app.records.jobs.schemas import Job
from app.records.jobs.service import get_job
from app.records.jobs.submission import Submission, submit

router = APIRouter(tags=["Matching"])
_match = JobForm(MATCH, MatchForm, "image", PHOTO_IN_QUESTION)


@router.post("/matches", **_match.route())
def create_match(
    sent: Annotated[Submission[MatchForm], Depends(_match)], runtime: RuntimeDep
) -> Job:
    """Ask whether a photo came from a camera."""
    return submit(
        runtime,
        sent,
        lambda session: service.plan_match(session, runtime.settings, sent.form, sent.uploads[0]),
    )


@router.get(
    "/jobs/{job_id}/map.png",
    response_class=Response,
    responses=binary("image/png", "The map.") | problems(404, 409),
)
def get_noise_map(job_id: str, runtime: RuntimeDep, _: Viewer) -> Response:
    """Draw where the sensor's noise is, to lay over the photo. It holds none of the photo itself.

    Plain blue is present, striped orange is missing, and dotted grey cannot be told. A comparison's
    map is of the photo that is not its `reference`.
    """
    with runtime.database.read() as session:
        job = get_job(session, job_id)
    return Response(map_of(job), media_type="image/png")
