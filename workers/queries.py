"""A job's photo and fingerprint, made ready, and shared with the parts that it fans out into."""

import logging
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from sqlalchemy.orm import Session

from app.features.matches.schemas import Metadata, QueryPhoto
from app.platform.problems import Problem
from app.prnu.fingerprint import Fingerprint
from app.prnu.photo import NoUsableSignal, Photo
from app.prnu.query import Query
from app.records.fingerprints import digests, matrices
from app.records.fingerprints.models import FingerprintRow
from app.records.fingerprints.schemas import Fingerprint as StoredFingerprint
from app.records.jobs.models import JobFileRow
from app.records.jobs.schemas import JobFile
from workers.attempt import Attempt
from workers.memory import WorkerMemory
from workers.reading import read_photo

log = logging.getLogger(__name__)


def extract(attempt: Attempt, position: int = 0) -> Query:
    file = attempt.job.files[position]
    attempt.begin("decoding")
    photo = read_photo(attempt.runtime, file, allow_partial=attempt.job.allow_partial)
    attempt.begin("residual")
    with ThreadPoolExecutor(1) as pool:
        pool.submit(lambda: photo.pixel_sha256)
        try:
            return Query.from_photo(photo)
        except NoUsableSignal as error:
            raise no_signal(file.filename, error) from error


def described(file: JobFileRow, photo: Photo) -> QueryPhoto:
    hints = photo.hints
    return QueryPhoto(
        **JobFile.model_validate(file).model_dump(exclude={"purged_at"}),
        pixel_sha256=photo.pixel_sha256,
        intact_rows=photo.intact_rows,
        metadata=Metadata(
            make=hints.camera_make,
            model=hints.camera_model,
            **{n: getattr(hints, n) for n in ("serial", "focal_length_mm", "taken_at", "software")},
        ),
    )


def no_signal(filename: str, cause: NoUsableSignal) -> Problem:
    finding = f"No sensor noise can be read from this photo, because {cause}."
    advice = (
        "Use the camera's original file if this is a copy, or else a photo with well-lit areas."
    )
    return Problem.with_file(filename, "no_usable_signal", finding, advice)


def stored_matrix(attempt: Attempt, fingerprint_id: str) -> np.ndarray:
    return attempt.read(
        lambda session: matrices.load(session, session.get_one(FingerprintRow, fingerprint_id))
    )


def _shared_path(attempt: Attempt, job_id: str) -> Path:
    return attempt.runtime.files.scratch_for(job_id) / "query"


def share(attempt: Attempt, memory: WorkerMemory, query: Query) -> None:
    """Leave the query where the job's parts can load it."""
    attempt.begin("sharing")
    path = _shared_path(attempt, attempt.job.id)
    memory.query(attempt.job.id, lambda: query)
    unfinished = path.with_name(f"partial-{attempt.job.attempts}")
    query.save(unfinished)
    with unfinished.open("rb+") as file:
        os.fsync(file.fileno())
    unfinished.replace(path)


def shared_query(attempt: Attempt) -> Query:
    assert attempt.job.parent_id
    attempt.begin("residual")
    try:
        return Query.load(_shared_path(attempt, attempt.job.parent_id))
    except Exception as error:  # It is only a short cut: backups, for one, leave it out.
        log.warning("extracting the residual again", extra={"cause": repr(error)})
        return extract(attempt)


def load_fingerprint(
    attempt: Attempt, memory: WorkerMemory, stored: StoredFingerprint
) -> Fingerprint:
    def read(session: Session) -> Fingerprint:
        row = session.get_one(FingerprintRow, stored.id)
        digest = row.probe  # First, so that an erasure in between is refused with the matrix.
        matrix = matrices.load(session, row)
        return digests.completed(Fingerprint(matrix, stored.quality), digest)

    return memory.fingerprint(stored.id, lambda: attempt.read(read))
