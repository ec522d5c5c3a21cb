"""The photo that a job asked about."""

import threading
from pathlib import Path

from app.imaging import ImageError, thumbnail
from app.platform.problems import Problem
from app.platform.runtime import Runtime
from app.records.jobs.kinds import kind_of
from app.records.jobs.models import JobFileRow, JobRow
from app.records.jobs.service import get_job

# Decoding takes memory in line with pixels, and a page may ask for many thumbnails at once.
_decoders = threading.Semaphore(2)


def stored_photo(runtime: Runtime, job_id: str) -> tuple[JobRow, JobFileRow, Path]:
    with runtime.database.read() as session:
        job = get_job(session, job_id)
    if not kind_of(job).has_exhibit:
        raise Problem("no_photo", f"A job of this kind ({job.kind}) has no photo in question.")
    file = job.files[0]
    if file.purged_at:
        detail = f"It was purged on {file.purged_at:%Y-%m-%d}. Its hash and the result remain."
        raise Problem.with_file(file.filename, "images_purged", detail)
    return job, file, runtime.files.verified(file.sha256, file.filename)


def photo_thumbnail(runtime: Runtime, job_id: str, longest_side: int) -> bytes:
    """Return a JPEG in the stored orientation. None is cached, so a purge leaves no copy."""
    _, file, path = stored_photo(runtime, job_id)
    try:
        with _decoders:
            return thumbnail(path, runtime.image_limits, longest_side)
    except ImageError as error:
        raise Problem.with_file(file.filename, error.code, error.detail) from error
