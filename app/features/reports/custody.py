"""What a report takes from the audit log, and its refusal to print what the log contradicts."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import TypeVar

from app.features.reports.schemas import Change, CustodyEntry, ReportedCamera, ReportedJob
from app.features.verification.service import Record, record_faults
from app.platform.callers import Actor
from app.platform.problems import Problem
from app.platform.rows import Json
from app.records.access.models import KeyRow
from app.records.audit.models import AuditRow
from app.records.audit.trail import Trail
from app.records.cameras.history import details_at
from app.records.cameras.models import CameraRow
from app.records.fingerprints.models import FingerprintRow
from app.records.fingerprints.service import fingerprint_id_of
from app.records.fingerprints.standing import extended_by
from app.records.jobs import seals
from app.records.jobs.models import JobRow
from app.records.jobs.visibility import sees_case

Row = TypeVar("Row", bound=Record)
_PRINTED = {"label": "label", "make": "make", "model": "model", "serial": "serial number"}
_PRINTED |= {"case_ref": "case", "exhibit_ref": "exhibit number", "exhibit_note": "note"}


def require_intact(trail: Trail, actor: Actor, *jobs: JobRow) -> None:
    seen: set[Record] = set()

    def once_each() -> Iterator[Record]:
        for record in (each for job in jobs for each in _sources(trail, actor, job)):
            if record not in seen:
                seen.add(record)
                yield record

    if fault := next(record_faults(trail, once_each()), None):
        raise _unsignable(fault)


def _sources(trail: Trail, actor: Actor, job: JobRow) -> Iterator[Record]:
    """Yield each row that the report rests on. A row is checked before its links are followed."""

    def stored(table: type[Row], record_id: str) -> Row:
        if row := trail.session.get(table, record_id):
            return row
        raise _unsignable(f"{record_id} is gone.")

    yield job
    yield stored(JobRow, job.root_id)
    yield from (stored(KeyRow, key_id) for key_id in (job.key_id, actor.key_id) if key_id)
    result = job.result or {}
    for compared in result.get("candidates", [result] if "fingerprint_id" in result else []):
        match = stored(JobRow, compared.get("job_id", job.id))
        yield match
        yield stored(CameraRow, compared["camera_id"])
        fingerprint = stored(FingerprintRow, compared["fingerprint_id"])
        for each in (fingerprint, *extended_by(trail.session, fingerprint)):
            yield each
            yield each.job


def _unsignable(fault: str) -> Problem:
    return Problem(
        "no_report",
        f"The stored record is not what the audit log says, so no report can be signed. {fault} "
        "Ask an administrator to run `annulus verify`.",
    )


def reported_job(trail: Trail, job: JobRow) -> ReportedJob:
    """A job whose own times were never sealed is given those of its entries."""
    described, (ended,) = ReportedJob.model_validate(job), seals.end_entries(trail, job)
    described.of_batch = bool(job.parent_id) and "query" not in job.request
    if seals.RECORD in ended.details and seals.RECORD in _submission(trail, job).details:
        return described
    logged = {"created_at": _submission(trail, job).at, "started_at": None, "finished_at": ended.at}
    return described.model_copy(update=logged)


def camera_then_and_now(trail: Trail, match: JobRow) -> tuple[ReportedCamera, ReportedCamera]:
    assert match.camera_id
    then = details_at(trail, match.camera_id, _submission(trail, match).number)
    now = details_at(trail, match.camera_id)
    return ReportedCamera(id=match.camera_id, **then), ReportedCamera(id=match.camera_id, **now)


def logged(trail: Trail, jobs: Sequence[JobRow], matches: Sequence[JobRow]) -> list[AuditRow]:
    """Return the entries of ``jobs``, and of the cameras and fingerprints behind ``matches``."""
    fingerprints = {_fingerprint(trail, match) for match in matches}
    everything = {*jobs, *(each.job for each in fingerprints)}
    subjects = {name for job in everything for name in (job.id, job.root_id)}
    subjects |= {name for each in fingerprints for name in (each.id, each.camera_id)}
    found = {entry for subject in subjects for entry in trail.about(subject)}
    found |= {entry for job in everything if (entry := seals.purge_entry(trail, job))}
    return sorted(found, key=lambda entry: entry.number)


def entries(trail: Trail, jobs: Sequence[JobRow], matches: Sequence[JobRow]) -> list[CustodyEntry]:
    return [
        CustodyEntry(
            subject=entry.subject or (entry.case_ref if sees_case(entry.case_ref) else None) or "",
            **{name: getattr(entry, name) for name in ("number", "at", "actor", "action", "hash")},
        )
        for entry in logged(trail, jobs, matches)
    ]


def changes(trail: Trail, jobs: Sequence[JobRow], matches: Sequence[JobRow]) -> list[Change]:
    told = [pair for match in matches for pair in _camera_changes(trail, match)]
    told += [pair for job in jobs for pair in _job_changes(trail, job)]
    # One correction leaves an entry for each of a photo's matches.
    once: dict[tuple[datetime, str], AuditRow] = {}
    for entry, said in told:
        once.setdefault((entry.at.replace(microsecond=0), said), entry)
    return [
        Change(entry=entry.number, at=entry.at, action=entry.action, statement=statement)
        for (_, statement), entry in sorted(once.items(), key=lambda pair: pair[1].number)
    ]


def _job_changes(trail: Trail, job: JobRow) -> Iterator[tuple[AuditRow, str]]:
    alone = len(job.files) == 1
    if purge := seals.purge_entry(trail, job):
        what = f"The exhibit “{job.files[0].filename}” was" if alone else "The exhibits were"
        statement = f"{what} purged. Hashes and results remain."
        if _kept(purge, job):
            statement += (
                " The file itself was kept, because another job held it too."
                if alone
                else " Files that other jobs held too were kept."
            )
        yield purge, statement
    for entry in trail.about(job.id, seals.AMENDED):
        what = f"“{job.files[0].filename}”" if alone else f"job {job.id}"
        why = f" The reason given was “{reason}”." if (reason := entry.details["reason"]) else ""
        edits = _edits(entry.details["before"], entry.details["after"])
        yield entry, f"The record of {what} was changed: {edits}.{why}"


def _camera_changes(trail: Trail, match: JobRow) -> Iterator[tuple[AuditRow, str]]:
    fingerprint, camera = _fingerprint(trail, match), f"camera “{match.camera_label}”"
    for entry in trail.about(fingerprint.camera_id):
        if entry.number < _submission(trail, match).number:
            continue
        if entry.action != "camera.changed":
            yield entry, f"The {camera} was {entry.action.removeprefix('camera.')}."
        elif edits := _edits(
            details_at(trail, fingerprint.camera_id, entry.number - 1), entry.details["after"]
        ):
            yield entry, f"The record of {camera} was changed: {edits}."
    if purge := seals.purge_entry(trail, fingerprint.job):
        statement = f"The files that the fingerprint of {camera} was made from were purged."
        if kept := _kept(purge, fingerprint.job):
            statement += f" The purge kept {kept} of them, which other jobs held too."
        yield purge, statement
    if erasure := trail.first(fingerprint.id, "fingerprint.erased"):
        yield erasure, f"The fingerprint of {camera} was erased, so this test cannot be repeated."


def _kept(purge: AuditRow, job: JobRow) -> int:
    return sum(file.sha256 in purge.details.get("kept_for_other_jobs", []) for file in job.files)


def _edits(before: Json, after: Json) -> str:
    def quoted(value: str | None) -> str:
        return f"“{value}”" if value else "nothing"

    return "; ".join(
        f"{title} from {quoted(before.get(name))} to {quoted(after[name])}"
        for name, title in _PRINTED.items()
        if name in after
    )


def _submission(trail: Trail, job: JobRow) -> AuditRow:
    entry = seals.submission_entry(trail, job)
    assert entry
    return entry


def _fingerprint(trail: Trail, match: JobRow) -> FingerprintRow:
    return trail.session.get_one(FingerprintRow, fingerprint_id_of(match))
