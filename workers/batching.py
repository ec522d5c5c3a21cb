"""The batch task, and that of an upload."""

from sqlalchemy.orm import Session

from app.features.uploads.schemas import UploadResult
from app.records.jobs.models import JobRow
from workers.attempt import Attempt
from workers.fanning import fan_out, match_part
from workers.memory import WorkerMemory


def run_batch(attempt: Attempt, _: WorkerMemory) -> None:
    """Queue a match for each photo and camera, a photo at a time."""

    def parts(session: Session, job: JobRow) -> list[JobRow]:
        made, request = [], job.request
        for at, file in enumerate(job.files):
            number, note = (
                each[at] if each else None
                for each in (request["exhibit_refs"], request["exhibit_notes"])
            )
            for fingerprint_id in request["fingerprint_ids"]:
                made.append(part := match_part(session, job, file, fingerprint_id))
                part.exhibit_ref = number or job.exhibit_ref
                part.exhibit_note = note or job.exhibit_note
        return made

    fan_out(attempt, "matching", parts)


def run_upload(attempt: Attempt, _: WorkerMemory) -> None:
    attempt.finish(UploadResult(files=len(attempt.job.files)))
