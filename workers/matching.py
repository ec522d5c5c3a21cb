"""The match and identification tasks."""

import logging
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from sqlalchemy.orm import Session

from app.features.matches.schemas import MatchResult, QueryPhoto
from app.features.matches.service import fingerprints_to_try, stored_options
from app.platform.database import clock
from app.platform.problems import Problem
from app.platform.rows import new_id
from app.prnu.decision.same_model import Sibling
from app.prnu.fingerprint import Fingerprint
from app.prnu.matcher import match
from app.prnu.photo import NoUsableSignal
from app.prnu.query import Query
from app.records.cameras.models import CameraRow
from app.records.cameras.same_model import same_model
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
    job = attempt.job
    lenses = attempt.read(lambda session: fingerprints_to_try(session, job.request))
    fingerprints.refuse_withdrawn(lenses[0])

    def load(lens: StoredFingerprint) -> Fingerprint:
        return memory.fingerprint(
            lens.id, lambda: Fingerprint(_matrix(attempt, lens.id), lens.quality)
        )

    with ThreadPoolExecutor(1) as pool:
        loading = pool.submit(load, lenses[0])
        if job.parent_id:
            query = memory.query(job.parent_id, lambda: _shared_query(attempt))
            photo = QueryPhoto.model_validate(job.request["query"])
        else:
            query, photo = _extract(attempt)
        for lens in lenses:
            fingerprints.refuse_reference(lens, photo.filename, photo.sha256, photo.pixel_sha256)
            refuse_damaged_reference(attempt.runtime, photo, lens.images)
        attempt.begin("fingerprint")
        loading.result()
    attempt.begin("search")
    options, tried = replace(stored_options(job.request), lenses_tried=len(lenses)), []
    for lens in sorted(lenses, key=lambda each: not _claims_lens(query, each)):
        controls = _siblings(attempt, lens.id)
        try:
            found = match(
                query, load(lens), options, on_annulus=attempt.on_annulus, same_model=controls
            )
        except NoUsableSignal as error:
            raise _no_signal(photo.filename, error) from error
        tried.append((found, lens))
        if found.verdict == "match":
            break
    else:
        found, lens = max(tried, key=lambda pair: pair[0].support.likelihood_ratio)
    inherited = attempt.read(lambda session: verdict_warnings(session, lens.id))
    warnings = [*damage_warnings(photo), *found.warnings, *frame_warnings(job.files), *inherited]
    attempt.finish(
        MatchResult(
            **{**vars(found), "warnings": warnings},
            query=photo,
            camera_id=lens.camera_id,
            fingerprint_id=lens.id,
            fingerprint_sha256=lens.sha256,
            fingerprint_imported=lens.imported,
        )
    )


def _claims_lens(query: Query, lens: StoredFingerprint) -> bool:
    """EXIF only orders the lenses. The others are still tried."""
    return bool(lens.optics and lens.optics.focal_length_mm == query.photo.hints.focal_length_mm)


def _siblings(attempt: Attempt, fingerprint_id: str) -> list[Sibling]:
    found = attempt.read(
        lambda session: same_model(session, session.get_one(FingerprintRow, fingerprint_id))
    )
    return [
        Sibling(camera.id, camera.label, other.id, partial(_matrix, attempt, other.id))
        for camera, other in found
    ]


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
            "all_lenses": True,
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


def _matrix(attempt: Attempt, fingerprint_id: str) -> np.ndarray:
    return attempt.read(
        lambda session: matrices.load(session, session.get_one(FingerprintRow, fingerprint_id))
    )


def _shared_path(attempt: Attempt, identification_id: str) -> Path:
    return attempt.runtime.files.scratch_for(identification_id) / "query"


def _share(query: Query, path: Path, attempt_number: int) -> None:
    unfinished = path.with_name(f"partial-{attempt_number}")
    query.save(unfinished)
    with unfinished.open("rb+") as file:
        os.fsync(file.fileno())
    unfinished.replace(path)


def _shared_query(attempt: Attempt) -> Query:
    assert attempt.job.parent_id
    attempt.begin("residual")
    try:
        return Query.load(_shared_path(attempt, attempt.job.parent_id))
    except Exception as error:  # It is only a short cut: backups, for one, leave it out.
        log.warning("extracting the residual again", extra={"cause": repr(error)})
        return _extract(attempt)[0]
