"""A job's files, seen as the containers that they came in."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from app.containers.limits import OverLimit
from app.imaging.unusable import UnusableFile
from app.platform.rows import Json
from app.records.jobs.models import JobFileRow, JobRow


@dataclass(frozen=True)
class Room:
    """How many files a job takes, and the setting that says so."""

    files: int
    setting: str


def as_fault(error: UnusableFile) -> Json:
    return {"code": error.code, "finding": error.finding, "advice": error.advice}


def as_sent(files: Sequence[JobFileRow]) -> list[list[JobFileRow]]:
    """Return a list for each file that was sent: itself, or its members."""
    groups: list[list[JobFileRow]] = []
    for file in files:
        if groups and _follows(groups[-1][-1], file):
            groups[-1].append(file)
        else:
            groups.append([file])
    return groups


def fitted(files: Sequence[JobFileRow], room: Room) -> list[JobFileRow]:
    """Refuse each container whose members do not fit, so that it costs one row and not the job."""
    groups, kept = as_sent(files), []
    spare = max(0, room.files - len(groups))
    for group in groups:
        if len(group) - 1 <= spare:
            spare -= len(group) - 1
            kept += group
            continue
        finding = f"It holds {len(group):,} files, and this job has room for {spare + 1:,}."
        container = group[0].container or {}
        kept.append(
            JobFileRow(
                filename=container["filename"],
                sha256=group[0].container_sha256,
                size_bytes=container["size_bytes"],
                discarded=True,
                fault=as_fault(OverLimit(finding, room.setting, "too_many_files")),
            )
        )
    return kept


def with_origins(result: Json, job: JobRow) -> Json:
    """Complete each mention of a job's file in its result, so that no task need know of packing."""
    packed = {(f.filename, f.sha256): f for f in reversed(job.files) if f.container or f.fault}

    def complete(value: Any) -> Any:
        if isinstance(value, list):
            return [complete(each) for each in value]
        if not isinstance(value, dict):
            return value
        record = {name: complete(each) for name, each in value.items()}
        mention = "container_sha256" in record
        if mention and (file := packed.get((record["filename"], record["sha256"]))):
            record["container_sha256"] = record["container_sha256"] or file.container_sha256
            if file.fault and "finding" in record:
                record |= {name: file.fault[name] or None for name in ("finding", "advice")}
        return record

    return complete(result) if packed else result


def _follows(earlier: JobFileRow, file: JobFileRow) -> bool:
    return bool(
        earlier.container
        and file.container
        and earlier.container_sha256 == file.container_sha256
        and earlier.container["member"] < file.container["member"]
    )
