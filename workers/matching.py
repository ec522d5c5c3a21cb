"""The match and identification tasks."""

import logging
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from sqlalchemy.orm import Session

from app.features.matches.schemas import MatchResult, QueryPhoto
from app.features.matches.service import stored_options
from app.platform.database import clock
from app.platform.problems import Problem
from app.platform.rows import new_id
from app.prnu.fingerprint import Fingerprint
from app.prnu.matcher import match
from app.prnu.photo import NoUsableSignal
from app.prnu.query import Query
from app.records.cameras.models import CameraRow
from app.records.fingerprints import matrices
from app.records.fingerprints import service as fingerprints
from app.records.fingerprints.models import FingerprintRow
from app.records.fingerprints.schemas import Fingerprint as StoredFingerprint
from app.records.fingerprints.standing import verdict_warnings
from app.records.jobs import lifecycle
from app.records.jobs.models import JobRow
from app.records.jobs.schemas import JobFile, Progress
from workers.attempt import Attempt
from workers.memory import WorkerMemory
from workers.reading import damage_warnings, frame_warnings, read_photo, refuse_damaged_reference

log = logging.getLogger(__name__)


def run_match(attempt: Attempt, memory: WorkerMemory) -> None:
    job, fingerprint_id = attempt.job, attempt.job.request["fingerprint_id"]
    stored = attempt.read(
        lambda session: fingerprints.describe(session.get_one(FingerprintRow, fingerprint_id))
    )
    fingerprints.refuse_withdrawn(stored)
    with ThreadPoolExecutor(1) as pool:
        loading = pool.submit(memory.fingerprint, stored.id, lambda: _load(attempt, stored))
        if job.parent_id:
            query = memory.query(job.parent_id, lambda: _shared_query(attempt))
            photo = QueryPhoto.model_validate(job.request["query"])
        else:
            query, photo = _extract(attempt)
        fingerprints.refuse_reference(stored, photo.filename, photo.sha256, photo.pixel_sha256)
        refuse_damaged_reference(attempt.runtime, photo, stored.images)
        attempt.begin("fingerprint")
        fingerprint = loading.result()
    attempt.begin("search")
    try:
        found = match(
            query, fingerprint, stored_options(job.request), on_annulus=attempt.on_annulus
        )
    except NoUsableSignal as error:
        raise _no_signal(photo.filename, error) from error
    inherited = attempt.read(lambda session: verdict_warnings(session, stored.id))
    warnings = [*damage_warnings(photo), *found.warnings, *frame_warnings(job.files), *inherited]
    attempt.finish(
        MatchResult(
            **{**vars(found), "warnings": warnings},
            query=photo,
            camera_id=stored.camera_id,
            fingerprint_id=stored.id,
            fingerprint_sha256=stored.sha256,
            fingerprint_imported=stored.imported,
        )
    )


def run_identification(attempt: Attempt, memory: WorkerMemory) -> None:
    """Extract the residual once, and queue a match for each camera. The last of them ranks all."""
    query, photo = _extract(attempt)
    attempt.begin("sharing")
    _share(query, _shared_path(attempt, attempt.job.id), attempt.job.attempts)
    memory.query(attempt.job.id, lambda: query)
    fingerprint_ids = attempt.job.request["fingerprint_ids"]

    def fan_out(session: Session, job: JobRow) -> None:
        session.add_all([_match_job(session, job, each, photo) for each in fingerprint_ids])
        job.progress = Progress(stage="comparing", total=len(fingerprint_ids)).model_dump()
        lifecycle.let_go(job)

    attempt.conclude(fan_out)
    attempt.runtime.doorbell.ring(len(fingerprint_ids))


def _match_job(session: Session, parent: JobRow, fingerprint_id: str, photo: QueryPhoto) -> JobRow:
    camera = session.get_one(CameraRow, session.get_one(FingerprintRow, fingerprint_id).camera_id)
    inherited = ("case_ref", "submitted_by", "key_id", "request_id")
    job = JobRow(
        id=new_id("job"),
        kind="match",
        status="queued",
        parent_id=parent.id,
        camera_id=camera.id,
        camera_label=camera.label,
        created_at=clock(session),
        request={
            "fingerprint_id": fingerprint_id,
            "options": parent.request["options"],
            "allow_partial": parent.allow_partial,
            "query": photo.model_dump(),
        },
        **{name: getattr(parent, name) for name in inherited},
    )
    job.attach([parent.files[0].copy()])
    return job


def _extract(attempt: Attempt) -> tuple[Query, QueryPhoto]:
    file = attempt.job.files[0]
    attempt.begin("decoding")
    photo = read_photo(attempt.runtime, file, allow_partial=attempt.job.allow_partial)
    attempt.begin("residual")
    with ThreadPoolExecutor(1) as pool:
        pixel_sha256 = pool.submit(lambda: photo.pixel_sha256)
        try:
            query = Query.from_photo(photo)
        except NoUsableSignal as error:
            raise _no_signal(file.filename, error) from error
    described = JobFile.model_validate(file).model_dump(exclude={"purged_at"})
    return query, QueryPhoto(
        **described, pixel_sha256=pixel_sha256.result(), intact_rows=photo.intact_rows
    )


def _no_signal(filename: str, cause: NoUsableSignal) -> Problem:
    detail = (
        f"No sensor noise can be read from this photo, because {cause}. Use the camera's original "
        "file if this is a copy, or else a photo with well-lit areas."
    )
    return Problem.with_file(filename, "no_usable_signal", detail)


def _load(attempt: Attempt, stored: StoredFingerprint) -> Fingerprint:
    matrix = attempt.read(
        lambda session: matrices.load(session, session.get_one(FingerprintRow, stored.id))
    )
    return Fingerprint(matrix, stored.quality)


def _shared_path(attempt: Attempt, identification_id: str) -> Path:
    return attempt.runtime.files.scratch_for(identification_id) / "query"


def _share(query: Query, path: Path, attempt_number: int) -> None:
    partial = path.with_name(f"partial-{attempt_number}")
    query.save(partial)
    with partial.open("rb+") as file:
        os.fsync(file.fileno())
    partial.replace(path)


def _shared_query(attempt: Attempt) -> Query:
    assert attempt.job.parent_id
    attempt.begin("residual")
    try:
        return Query.load(_shared_path(attempt, attempt.job.parent_id))
    except Exception as error:  # It is only a short cut: backups, for one, leave it out.
        log.warning("extracting the residual again", extra={"cause": repr(error)})
        return _extract(attempt)[0]
