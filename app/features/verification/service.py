"""Check the audit chain, and everything stored against the hashes that the chain holds."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.platform.problems import Problem
from app.platform.runtime import Runtime
from app.platform.storage.store import FileStore
from app.records.audit.models import AuditRow
from app.records.audit.service import FIRST_PREVIOUS_HASH, entry_hash
from app.records.fingerprints import matrices
from app.records.fingerprints.models import FingerprintRow
from app.records.jobs import lifecycle
from app.records.jobs.models import JobFileRow, JobRow


@dataclass
class Verification:
    """``faults`` break the chain of custody. ``notes`` do not, but an operator should know."""

    entries: int = 0
    jobs: int = 0
    files: int = 0
    fingerprints: int = 0
    head: str = FIRST_PREVIOUS_HASH
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def verify(runtime: Runtime, earlier_head: str | None = None) -> Verification:
    """``earlier_head`` is a head noted down elsewhere. It shows a chain that was written anew."""
    found = Verification()
    on_disk = set(runtime.files.hashes())
    with runtime.database.snapshot() as session:
        _check_chain(session, found, earlier_head)
        _check_jobs(session, found)
        _check_fingerprints(session, found)
        _check_files(session, runtime.files, on_disk, found)
    return found


def _check_chain(session: Session, found: Verification, earlier_head: str | None) -> None:
    number, seen = 0, earlier_head is None
    entries = select(AuditRow).order_by(AuditRow.number).execution_options(yield_per=500)
    for entry in session.scalars(entries):
        if entry.number != number + 1:
            found.faults.append(f"Audit entries are missing between {number} and {entry.number}.")
        elif entry.previous_hash != found.head:
            found.faults.append(f"Audit entry {entry.number} does not follow from the one before.")
        if entry.hash != entry_hash(entry):
            found.faults.append(f"Audit entry {entry.number} was altered.")
        number, found.head = entry.number, entry.hash
        found.entries += 1
        seen = seen or entry.hash == earlier_head
    if not seen:
        found.faults.append(f"No audit entry has the hash {earlier_head}: the log was rewritten.")
    for table, actions in ((JobRow, "%.submitted"), (FingerprintRow, "fingerprint.created")):
        stored = select(table.id).where(table.id == AuditRow.subject).exists()
        gone = select(AuditRow.subject).where(AuditRow.action.like(actions), ~stored)
        found.faults += [f"{each} is in the audit log, but gone." for each in session.scalars(gone)]


def _check_jobs(session: Session, found: Verification) -> None:
    jobs = iter(session.scalars(select(JobRow).execution_options(yield_per=200)))
    while batch := list(islice(jobs, 200)):
        about = AuditRow.subject.in_([job.id for job in batch] + [job.parent_id for job in batch])
        entries: dict[str | None, list[AuditRow]] = {}
        for entry in session.scalars(select(AuditRow).where(about).order_by(AuditRow.number)):
            entries.setdefault(entry.subject, []).append(entry)
        for job in batch:
            found.faults += [f"Job {job.id}: {fault}." for fault in _job_faults(job, entries)]
            found.jobs += 1


def _job_faults(job: JobRow, entries: dict[str | None, list[AuditRow]]) -> Iterator[str]:
    origin = next(iter(entries.get(job.parent_id or job.id, [])), None)
    files = [{"filename": file.filename, "sha256": file.sha256} for file in job.files]
    if origin is None or not origin.action.endswith(".submitted"):
        yield "its submission is not in the audit log"
    elif origin.details.get("files") != files:
        yield "its files are not those that were submitted"
    elif (origin.actor, origin.case_ref) != (job.submitted_by, job.case_ref):
        yield "its case or submitter is not the one in the audit log"
    elif not job.parent_id and _camera(job) != {n: origin.details.get(n) for n in _camera(job)}:
        yield "its camera is not the one in the audit log"
    ends = [f"{job.kind}.{status}" for status in ("succeeded", "failed", "cancelled")]
    logged = [(e.action, e.details) for e in entries.get(job.id, []) if e.action in ends]
    if logged != ([(f"{job.kind}.{job.status}", lifecycle.seal(job))] if job.finished else []):
        yield "its outcome is not the one in the audit log"


def _camera(job: JobRow) -> dict[str, str | None]:
    return {"camera_id": job.camera_id, "camera_label": job.camera_label}


def _check_fingerprints(session: Session, found: Verification) -> None:
    for fingerprint in session.scalars(select(FingerprintRow)).all():
        found.fingerprints += 1
        made = select(AuditRow.details).filter_by(
            subject=fingerprint.id, action="fingerprint.created"
        )
        logged = session.scalar(made) or {}
        names: tuple[str, ...] = ("camera_id", "job_id", "sha256")
        if any(logged.get(name) != getattr(fingerprint, name) for name in names):
            found.faults.append(f"Fingerprint {fingerprint.id} is not the one in the audit log.")
        result = fingerprint.job.result or {}
        names = ("width", "height", "imported", "quality")
        if any(result.get(name) != getattr(fingerprint, name) for name in names):
            found.faults.append(f"Fingerprint {fingerprint.id} is not as its job described it.")
        try:
            matrices.check(session, fingerprint)
        except Problem:
            found.faults.append(f"Fingerprint {fingerprint.id} no longer fits its hash.")


def _check_files(
    session: Session, store: FileStore, on_disk: set[str], found: Verification
) -> None:
    purges = session.scalars(select(AuditRow.details).filter_by(action="case.purged"))
    purged_on_record = {sha256 for details in purges for sha256 in details["sha256"]}
    holders = func.count() - func.count(JobFileRow.purged_at)
    files = select(JobFileRow.sha256, func.min(JobFileRow.filename), holders)
    for sha256, filename, held in session.execute(files.group_by(JobFileRow.sha256)).all():
        if held:
            found.files += 1
            try:
                store.verified(sha256, filename)
            except Problem as problem:
                state = "is missing" if problem.code == "stored_file_missing" else "was altered"
                found.faults.append(f"File {sha256} ({filename!r}) {state}.")
        elif sha256 not in purged_on_record:
            found.faults.append(f"File {sha256} is marked as purged, but no purge is logged.")
        elif sha256 in on_disk and store.path(sha256).exists():
            found.notes.append(f"File {sha256} was purged but is on disk. Purge its case again.")
        on_disk.discard(sha256)
    found.notes += [f"File {sha256} belongs to no job." for sha256 in sorted(on_disk)]
