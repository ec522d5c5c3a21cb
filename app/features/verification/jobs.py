"""A job's row against the audit log.

Entries hold a hash of the whole row, except those written under schema 0001. The checks of single
columns cover those too, and the parts of a job, which are first sealed when they end.
"""

from collections.abc import Iterator
from itertools import pairwise

from app.features.matches.kinds import MATCH
from app.features.verification.records import SLACK, same_time
from app.platform.rows import Json
from app.records.audit.models import AuditRow
from app.records.audit.trail import Trail
from app.records.cameras.history import details_at
from app.records.fingerprints.service import fingerprint_id_of
from app.records.jobs import seals
from app.records.jobs.kinds import kind_of
from app.records.jobs.models import JobRow

_REWRITTEN = "its request, files or times are not those that the audit log sealed"


def job_faults(trail: Trail, job: JobRow) -> Iterator[str]:
    submitted = seals.submission_entry(trail, job)
    if submitted is None:
        yield "its submission is not in the audit log"
        return
    ends = seals.end_entries(trail, job)
    originals = seals.originals(trail, job)
    yield from _submission_faults(job, submitted, originals)
    yield from _outcome_faults(job, ends, originals)
    yield from _amendment_faults(trail, job)
    yield from _time_faults(trail, job, submitted, ends)
    yield from _camera_faults(trail, job, submitted)
    if job.parent_id and job.kind == MATCH.name:
        trail.kept.add(whole := trail.session.get_one(JobRow, job.parent_id))
        yield from _part_faults(job, whole)
    yield from _file_faults(trail, job)


def _file_faults(trail: Trail, job: JobRow) -> Iterator[str]:
    purges = seals.purges_of(trail, job)
    for file in job.files:
        purge = purges.get(file.position)
        exactly = purge is not None and "kept_for_other_jobs" in purge.details
        if not same_time(file.purged_at, purge, exactly=exactly):
            yield (
                "its files are not marked with the purge that is logged"
                if purge
                else "its files are marked as purged, but no purge is logged"
            )
        linked = file.exhibit.sha256 if file.exhibit else file.exhibit_id
        if linked != (file.sha256 if kind_of(job).has_exhibit or job.parent_id else None):
            yield "its files are not those of their exhibits"
        elif file.exhibit and len(job.files) == 1 and file.exhibit.case_ref != job.case_ref:
            yield "it is not in the case of its exhibit"


def _amendment_faults(trail: Trail, job: JobRow) -> Iterator[str]:
    latest: Json = {}
    for entry in trail.about(job.id, seals.AMENDED):
        latest |= entry.details["after"]
    if any(getattr(job, name) != value for name, value in latest.items()):
        yield "its case or exhibit is not as it was last corrected"


def _submission_faults(job: JobRow, entry: AuditRow, originals: Json) -> Iterator[str]:
    logged, stored = entry.details, seals.of_submission(job, originals)
    submitted = logged.get("files", [])
    same = (
        all(f in submitted for f in stored["files"])
        if job.parent_id
        else submitted == stored["files"]
    )
    if not same or (seals.RECORD not in logged and any(file.discarded for file in job.files)):
        yield "its files are not those that were submitted"
    case_ref = originals.get("case_ref", job.case_ref)
    if (entry.actor, entry.key_id, entry.case_ref) != (job.submitted_by, job.key_id, case_ref):
        yield "its case or submitter is not the one in the audit log"
    exhibit = (originals.get(name, getattr(job, name)) for name in ("exhibit_ref", "exhibit_note"))
    if seals.RECORD not in logged and any(exhibit):
        yield _REWRITTEN
    if job.parent_id:
        return
    if entry.action != f"{job.kind}.submitted":
        yield "its kind is not the one in the audit log"
    if any(logged.get(name) != stored[name] for name in ("camera_id", "camera_label")):
        yield "its camera is not the one in the audit log"
    elif logged.get(seals.RECORD, stored[seals.RECORD]) != stored[seals.RECORD]:
        yield _REWRITTEN


def _outcome_faults(job: JobRow, ends: list[AuditRow], originals: Json) -> Iterator[str]:
    stored = seals.of_end(job, originals)
    record = stored.pop(seals.RECORD)
    logged = [
        (end.action, {name: value for name, value in end.details.items() if name != seals.RECORD})
        for end in ends
    ]
    has_ended = job.finished or stored or job.finished_at
    if logged != ([(f"{job.kind}.{job.status}", stored)] if has_ended else []):
        yield "its outcome is not the one in the audit log"
    elif ends and ends[0].details.get(seals.RECORD, record) != record:
        yield _REWRITTEN


def _time_faults(
    trail: Trail, job: JobRow, submitted: AuditRow, ends: list[AuditRow]
) -> Iterator[str]:
    sound = bool(job.parent_id) or same_time(job.created_at, submitted)
    # Under schema 0001 entries bore each machine's own time, and only SQLite implies one machine.
    if seals.RECORD in submitted.details or trail.session.get_bind().dialect.name == "sqlite":
        times = [submitted.at, job.created_at, job.started_at, job.finished_at]
        sound &= all(a <= b + SLACK for a, b in pairwise(filter(None, times)))
        sound &= all(same_time(job.finished_at, end) for end in ends)
    if not sound:
        yield "its times are not those in the audit log"


def _camera_faults(trail: Trail, job: JobRow, submitted: AuditRow) -> Iterator[str]:
    if job.camera_id is None:
        return
    # A part is labelled when it is made, which is some time after the submission.
    renamings = trail.about(job.camera_id, "camera.changed") if job.parent_id else []
    moments = [submitted, *(each for each in renamings if each.number > submitted.number)]
    labels = [details_at(trail, job.camera_id, each.number).get("label") for each in moments]
    if job.camera_label not in labels:
        yield "its camera's label is not the one that the camera had"
    if fingerprint_id := job.request.get("fingerprint_id"):
        made = trail.first(fingerprint_id, "fingerprint.created")
        if made is None or made.details.get("camera_id") != job.camera_id:
            yield "its fingerprint is not one of its camera's"
        elif job.result and not _agree(trail, job, made):
            yield "its fingerprint is not the one that its result names"
    elif job.result and "fingerprint_sha256" in job.result:
        yield "its request names no fingerprint"


def _agree(trail: Trail, job: JobRow, requested: AuditRow) -> bool:
    """The result may be of another lens's fingerprint, which the same job made."""
    assert job.result
    made = trail.first(job.result["fingerprint_id"], "fingerprint.created")
    if made is None or made.details.get("sha256") != job.result["fingerprint_sha256"]:
        return False
    same_job = made.details.get("job_id") == requested.details.get("job_id")
    return made.subject == requested.subject or (same_job and "all_lenses" in job.request)


def _part_faults(part: JobRow, whole: JobRow) -> Iterator[str]:
    fingerprint_id, file = part.request.get("fingerprint_id"), part.files[0]
    # A batch's matches each read their own photo.
    photo = part.request.get("query", {} if kind_of(whole).searches_library else vars(file))
    if (
        fingerprint_id not in whole.request.get("fingerprint_ids", [])
        or part.request.get("options") != whole.request.get("options")
        or part.allow_partial != whole.allow_partial
        or (photo.get("filename"), photo.get("sha256")) != (file.filename, file.sha256)
    ):
        yield f"its request is not the one that job {whole.id} made"
    if whole.result:
        rows = whole.result.get("candidates") or whole.result["rows"]
        listed: Json = next((each for each in rows if each["job_id"] == part.id), {})
        named = [listed.get(name) for name in ("camera_id", "camera_label", "fingerprint_id")]
        if named != [part.camera_id, part.camera_label, fingerprint_id_of(part)]:
            yield f"its camera is not the one that job {whole.id} lists"
