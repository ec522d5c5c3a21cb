"""Accepting a job: its files and its row are on disk before the caller hears 202."""

import logging
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Generic, Protocol, TypeVar

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.imaging import ImageError, inspect_image
from app.platform.callers import Caller
from app.platform.database import clock, keep_alive
from app.platform.fields import Input
from app.platform.logs import current_request_id
from app.platform.problems import Problem
from app.platform.rows import Json, new_id
from app.platform.runtime import Runtime
from app.platform.settings import Settings
from app.platform.storage.uploads import Upload, file_too_large
from app.records.audit import service as audit
from app.records.jobs import seals
from app.records.jobs.kinds import JobKind
from app.records.jobs.models import JobFileRow, JobRow
from app.records.jobs.schemas import Filing, Job
from app.records.jobs.service import describe
from app.records.jobs.visibility import case_to_file_under

log = logging.getLogger(__name__)
Form = TypeVar("Form", bound=Input)


@dataclass(frozen=True)
class Submission(Generic[Form]):
    """A request for a job, read to its end. ``on_accepted`` is told the job's id."""

    kind: JobKind
    caller: Caller
    id_in_path: str | None
    form: Form
    uploads: list[Upload]
    idempotency_key: str | None
    on_accepted: Callable[[str], None]

    @property
    def allow_partial(self) -> bool:
        return getattr(self.form, "allow_partial", False)

    @property
    def sha256(self) -> str:
        """Name the request's content, however the multipart body happened to be laid out."""
        fields = self.form.model_dump(exclude_defaults=True)
        files = [upload.sha256 for upload in self.uploads]
        return audit.json_sha256([self.kind.name, self.id_in_path, fields, files])


class Labelled(Protocol):
    @property
    def id(self) -> str: ...

    @property
    def label(self) -> str: ...


@dataclass(frozen=True)
class Plan:
    """What a job will do. ``inherited_files`` are an earlier job's, to be used again.

    ``filing`` has any case and exhibit that the form does not give.
    """

    camera: Labelled | None
    request: Json = field(default_factory=dict)
    inherited_files: list[JobFileRow] = field(default_factory=list)
    filing: Json = field(default_factory=dict)


def submit(runtime: Runtime, sent: Submission[Form], plan: Callable[[Session], Plan]) -> Job:
    files, refusal = _inspect(runtime, sent)
    with runtime.database.write() as session:
        job = earlier = _repeated(session, sent)
        if job is None:
            planned = plan(session)
            if refusal:
                raise refusal
            require_room(session, runtime.settings)
            job = _store(session, runtime, sent, planned, files)
        answer = describe(session, job)
    if earlier is None:
        runtime.doorbell.ring()
        log.info("job accepted", extra={"job_id": job.id, "kind": job.kind})
    sent.on_accepted(job.id)
    return answer


def job_with_key(session: Session, caller: Caller, idempotency_key: str | None) -> JobRow | None:
    if idempotency_key is None:
        return None
    query = select(JobRow).filter_by(key_id=caller.key_id, idempotency_key=idempotency_key)
    return session.scalar(query)


def require_room(session: Session, settings: Settings) -> None:
    queued = session.scalar(select(func.count()).where(JobRow.status == "queued")) or 0
    if queued >= settings.max_queued_jobs:
        raise Problem(
            "queue_full",
            f"{queued} jobs are waiting, and the limit is {settings.max_queued_jobs}. Nothing was "
            "stored. Send the request again shortly.",
            retry_after_s=5,
        )


def _repeated(session: Session, sent: Submission[Form]) -> JobRow | None:
    job = job_with_key(session, sent.caller, sent.idempotency_key)
    if job and job.request_sha256 != sent.sha256:
        raise Problem(
            "idempotency_key_reused",
            f"This Idempotency-Key belongs to job {job.id}, which had other files or fields. "
            "Use a new key for each new request.",
        )
    return job


def _inspect(runtime: Runtime, sent: Submission[Form]) -> tuple[list[JobFileRow], Problem | None]:
    """Read each file's header. Return a refusal too, if not one of the files is of any use."""
    files, faults = [], []
    for upload in sent.uploads:
        header = {}
        try:
            if upload.path is None:
                faults.append(file_too_large(upload.filename, runtime.settings))
            elif sent.kind.takes_images:
                limits, partial = runtime.image_limits, sent.allow_partial
                header = asdict(inspect_image(upload.path, limits, allow_partial=partial))
            elif not upload.size_bytes:
                raise ImageError(
                    "empty_file", "The file is empty.", "Check that it was copied whole."
                )
        except ImageError as error:
            faults.append(
                Problem.with_file(upload.filename, error.code, error.finding, error.advice)
            )
        known = {name: getattr(upload, name) for name in ("filename", "sha256", "size_bytes")}
        files.append(JobFileRow(**known, **header, discarded=upload.path is None))
    some_will_do = len(faults) < len(files) and not sent.kind.needs_every_file
    if not faults or some_will_do or sent.kind.keeps_any_file:
        return files, None
    if len(faults) == 1 or sent.kind.needs_every_file:
        return files, faults[0]
    shared = len({fault.code for fault in faults}) == 1
    code = faults[0].code if shared else "no_usable_references"
    return files, Problem(code, none_usable([fault.detail for fault in faults]))


def none_usable(reasons: list[str]) -> str:
    return f"None of the {len(reasons)} files can be used.\n" + "\n".join(reasons)


def _store(
    session: Session, runtime: Runtime, sent: Submission[Form], plan: Plan, files: list[JobFileRow]
) -> JobRow:
    files = [*(file.copy() for file in plan.inherited_files), *files]
    filing = {name: getattr(sent.form, name, None) for name in Filing.model_fields} | plan.filing
    filing["case_ref"] = case_to_file_under(filing["case_ref"])
    # Under the write lock, so that a purge cannot erase a file between its arrival and its row.
    for upload in sent.uploads:
        if upload.path:
            runtime.files.keep(upload.path, upload.sha256)
            keep_alive(session)
    job = JobRow(
        id=new_id("job"),
        kind=sent.kind.name,
        status="queued",
        **filing,
        camera_id=plan.camera and plan.camera.id,
        camera_label=plan.camera and plan.camera.label,
        submitted_by=sent.caller.name,
        key_id=sent.caller.key_id,
        request_id=current_request_id(),
        idempotency_key=sent.idempotency_key,
        request_sha256=sent.sha256,
        created_at=clock(session),
        request=plan.request | ({"allow_partial": True} if sent.allow_partial else {}),
    )
    job.attach(files)
    session.add(job)
    action, sealed = f"{job.kind}.submitted", seals.of_submission(job)
    audit.record(session, sent.caller, action, job.id, case_ref=job.case_ref, **sealed)
    return job
