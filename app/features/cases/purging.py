"""Erasing exhibits and fingerprints. Hashes, results and the audit trail stay.

The record is committed before a file is erased, and a repeat finishes an interrupted purge.
"""

from dataclasses import dataclass

from sqlalchemy import ColumnElement, or_, select, update
from sqlalchemy.orm import Session, aliased

from app.features.cases.schemas import Purge, PurgedFiles, PurgeOrder
from app.platform.callers import Actor
from app.platform.database import keep_alive
from app.platform.problems import Problem
from app.platform.runtime import Runtime
from app.records.audit import service as audit
from app.records.cameras.defaults import withdraw
from app.records.fingerprints import matrices
from app.records.fingerprints.models import FingerprintRow
from app.records.fingerprints.schemas import Fingerprint
from app.records.fingerprints.service import describe, get_fingerprint
from app.records.jobs.models import JobFileRow, JobRow
from app.records.jobs.service import get_job

_HELD = (JobFileRow.purged_at.is_(None), ~JobFileRow.discarded)


@dataclass(frozen=True)
class _Scope:
    """The jobs that a purge reaches, and how the audit log names them."""

    jobs: ColumnElement[bool]
    action: str
    subject: str | None
    case_ref: str | None


def purge_case(runtime: Runtime, actor: Actor, order: PurgeOrder) -> Purge:
    scope = _Scope(JobRow.case_ref == order.case_ref, "case.purged", None, order.case_ref)
    return Purge(case_ref=order.case_ref, **dict(_purge(runtime, actor, scope, order.reason)))


def purge_job(runtime: Runtime, actor: Actor, job_id: str, reason: str | None) -> PurgedFiles:
    """A job and its parts hold one upload between them, so they are purged together."""
    with runtime.database.read() as session:
        job = get_job(session, job_id)
    family = or_(JobRow.id == job.root_id, JobRow.parent_id == job.root_id)
    return _purge(runtime, actor, _Scope(family, "job.purged", job.root_id, job.case_ref), reason)


def erase_fingerprint(
    runtime: Runtime, actor: Actor, fingerprint_id: str, reason: str
) -> Fingerprint:
    with runtime.database.write() as session:
        fingerprint = get_fingerprint(session, fingerprint_id)
        withdraw(session, actor, fingerprint, reason)
        if not fingerprint.erased_at:
            fingerprint.erased_at = audit.record(
                session,
                actor,
                "fingerprint.erased",
                fingerprint.id,
                case_ref=fingerprint.job.case_ref,
                reason=reason,
                sha256=fingerprint.sha256,
            ).at
            matrices.erase(session, fingerprint)
        erased = describe(fingerprint)
    if erased.imported:  # The uploaded file is the same matrix.
        purge_job(runtime, actor, erased.job_id, reason)
    return erased


def _purge(runtime: Runtime, actor: Actor, scope: _Scope, reason: str | None) -> PurgedFiles:
    jobs = select(JobRow.id).where(scope.jobs)
    in_scope = JobFileRow.job_id.in_(jobs)
    ours = aliased(JobFileRow)
    hashes = select(ours.sha256).where(ours.job_id.in_(jobs), ~ours.discarded)
    held = select(JobFileRow.sha256).where(JobFileRow.sha256.in_(hashes), *_HELD)
    with runtime.database.write() as session:
        job_ids = _finished_jobs(session, scope)
        kept = set(session.scalars(held.where(~in_scope)))
        erased = sorted(set(session.scalars(hashes)) - kept)
        entry = audit.record(
            session,
            actor,
            scope.action,
            scope.subject,
            case_ref=scope.case_ref,
            reason=reason,
            sha256=erased,
            kept_for_other_jobs=sorted(kept),
        )
        unpurged = update(JobFileRow).where(in_scope, JobFileRow.purged_at.is_(None))
        session.execute(unpurged.values(purged_at=entry.at))
        made = select(FingerprintRow.id).where(
            FingerprintRow.job_id.in_(jobs), FingerprintRow.erased_at.is_(None)
        )
        fingerprints = sorted(session.scalars(made))
    with runtime.database.write() as session:
        # A file that is held again by now is a new upload, with an entry of its own.
        for sha256 in set(erased) - set(session.scalars(held)):
            runtime.files.erase(sha256)
            keep_alive(session)
    for job_id in job_ids:
        runtime.files.clear_scratch(job_id)
    return PurgedFiles(
        erased=erased, kept_for_other_jobs=sorted(kept), fingerprints_kept=fingerprints
    )


def _finished_jobs(session: Session, scope: _Scope) -> list[str]:
    jobs = session.execute(select(JobRow.id, JobRow.finished_at).where(scope.jobs)).all()
    if not jobs:
        raise Problem("case_not_found", f"No job has the case reference “{scope.case_ref}”.")
    if unfinished := [job_id for job_id, finished_at in jobs if finished_at is None]:
        raise Problem(
            "job_not_finished" if scope.subject else "case_in_use",
            f"Job {unfinished[0]} has not finished. Wait for it or cancel it, then purge again.",
        )
    return [job_id for job_id, _ in jobs]
