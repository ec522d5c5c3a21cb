"""Turn a job into parts that any worker can take."""

from collections.abc import Callable

from sqlalchemy.orm import Session

from app.features.matches.kinds import MATCH
from app.platform.database import clock
from app.platform.rows import Json, new_id
from app.records.cameras.models import CameraRow
from app.records.fingerprints.models import FingerprintRow
from app.records.jobs import lifecycle
from app.records.jobs.kinds import JobKind
from app.records.jobs.models import JobFileRow, JobRow
from app.records.jobs.schemas import Filing, Progress
from workers.attempt import Attempt

# The sweeper rings for any more.
_MOST_RINGS = 1000


def fan_out(
    attempt: Attempt, stage: str, make_parts: Callable[[Session, JobRow], list[JobRow]]
) -> None:
    """Queue the job's parts and let go of it. Its kind gathers them."""
    parts: list[JobRow] = []

    def change(session: Session, job: JobRow) -> None:
        parts[:] = make_parts(session, job)
        session.add_all(parts)
        job.progress = Progress(stage=stage, total=len(parts)).model_dump()
        lifecycle.let_go(job)

    attempt.conclude(change)
    attempt.runtime.doorbell.ring(min(len(parts), _MOST_RINGS))


def new_part(session: Session, whole: JobRow, kind: JobKind, request: Json) -> JobRow:
    inherited = (
        *Filing.model_fields,
        "camera_id",
        "camera_label",
        "submitted_by",
        "key_id",
        "request_id",
    )
    return JobRow(
        id=new_id("job"),
        kind=kind.name,
        status="queued",
        parent_id=whole.id,
        created_at=clock(session),
        request=request,
        **{name: getattr(whole, name) for name in inherited},
    )


def search_part(
    session: Session, whole: JobRow, kind: JobKind, file: JobFileRow, request: Json
) -> JobRow:
    """Return a part that searches one photo, with the options of the whole."""
    options = {"options": whole.request["options"], "allow_partial": whole.allow_partial}
    part = new_part(session, whole, kind, request | options)
    part.attach([file.copy()])
    return part


def match_part(
    session: Session, whole: JobRow, file: JobFileRow, fingerprint_id: str, **more: object
) -> JobRow:
    request = {"fingerprint_id": fingerprint_id, "all_lenses": True, **more}
    part = search_part(session, whole, MATCH, file, request)
    part.camera_id = session.get_one(FingerprintRow, fingerprint_id).camera_id
    part.camera_label = session.get_one(CameraRow, part.camera_id).label
    return part
