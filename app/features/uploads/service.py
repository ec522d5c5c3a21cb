from sqlalchemy.orm import Session

from app.features.uploads.schemas import StoredPhotos
from app.platform.problems import Problem
from app.platform.settings import Settings
from app.records.jobs.models import JobFileRow
from app.records.jobs.photos import photos_to_reuse
from app.records.jobs.service import get_job


def stored_photos(session: Session, form: StoredPhotos) -> list[JobFileRow]:
    jobs = [get_job(session, job_id) for job_id in dict.fromkeys(form.job_ids)]
    return [file for job in jobs for file in photos_to_reuse(job)]


def require_at_most(settings: Settings, count: int, what: str) -> None:
    if count > settings.max_collection:
        raise Problem(
            "too_many_files",
            f"That makes {count:,} {what}, and one job takes at most {settings.max_collection:,}. "
            "Split it, or have an administrator raise ANNULUS_MAX_COLLECTION.",
        )
