"""Write a report's bundle."""

import hashlib
import io
import json
import tempfile
from collections.abc import Iterator
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
from sqlalchemy.orm import Session

from app.features.bundles import contents
from app.features.reports import custody, issuing
from app.features.reports.case_report import matches_in
from app.features.reports.for_court import for_court
from app.features.reports.schemas import AnyReport, CaseReport, PdfOptions
from app.features.reports.service import as_pdf
from app.platform.callers import Actor
from app.platform.problems import Problem
from app.platform.rows import Json
from app.platform.runtime import Runtime
from app.records.audit import service as audit
from app.records.audit.models import AuditRow
from app.records.audit.schemas import AuditEntry
from app.records.audit.trail import Trail
from app.records.fingerprints import matrices
from app.records.fingerprints.models import FingerprintRow
from app.records.jobs.models import JobRow
from app.records.jobs.parts import parts_of
from app.records.jobs.schemas import JobFile
from app.records.jobs.visibility import sees_case, withheld


def pack(runtime: Runtime, actor: Actor, report: AnyReport, options: PdfOptions) -> IO[bytes]:
    with runtime.database.snapshot() as session:
        jobs, matches = _jobs_behind(session, report)
        sealed = {contents.job_file(job.id): _as_sealed(job) for job in (*jobs, *matches)}
        entries = custody.logged(Trail(session), [*jobs, *matches], matches)
        foreign = any(entry.case_ref and not sees_case(entry.case_ref) for entry in entries)
        if foreign or withheld(session, sealed) != sealed:
            raise Problem(
                "forbidden",
                "The bundle's sealed records mention another case, and cannot be edited. Ask "
                "someone whose key is not limited to cases.",
            )
    pdf = as_pdf(runtime, actor, report, options)
    entries.append(issuing.record_export(runtime, actor, report, "pdf", pdf))
    fingerprint_ids = sorted({match.result["fingerprint_id"] for match in matches if match.result})
    index = {
        "format": contents.FORMAT,
        "report_id": report.id,
        "software_release": report.software_release,
    }

    def members() -> Iterator[tuple[str, bytes]]:
        yield "README.txt", contents.README.encode()
        yield contents.INDEX, _json(index)
        yield contents.PDF, pdf
        yield "report.json", for_court(report).model_dump_json(indent=2).encode()
        yield (
            contents.AUDIT,
            _json([AuditEntry.model_validate(e).model_dump(mode="json") for e in entries]),
        )
        yield from ((name, _json(job)) for name, job in sealed.items())
        for fingerprint_id in fingerprint_ids:
            yield from _fingerprint(runtime, fingerprint_id)

    file = tempfile.TemporaryFile(dir=runtime.files.incoming)  # noqa: SIM115 (its sender closes it)
    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        sums = ""
        for name, content in members():
            archive.writestr(name, content)
            sums += f"{hashlib.sha256(content).hexdigest()}  {name}\n"
        archive.writestr(contents.SUMS, sums)
    _record(runtime, actor, entries[-1], file, fingerprint_ids)
    return file


def _jobs_behind(session: Session, report: AnyReport) -> tuple[list[JobRow], list[JobRow]]:
    """Return the jobs that were submitted, and the finished matches against related cameras."""
    named = report.jobs if isinstance(report, CaseReport) else [report.job]
    jobs = [session.get_one(JobRow, each.id) for each in named]
    searched = [
        part for job in jobs if job.kind == "identification" for part in parts_of(session, job.id)
    ]
    matches = (job for job in (*matches_in(session, jobs), *searched) if job.result)
    unrelated = set(report.unrelated_camera_ids)
    return jobs, [job for job in matches if job.camera_id not in unrelated]


def _as_sealed(job: JobRow) -> Json:
    names = ("id", "kind", "status", "parent_id", "request", "result", "error")
    files = [JobFile.model_validate(file).model_dump(mode="json") for file in job.files]
    return {name: getattr(job, name) for name in names} | {"files": files}


def _fingerprint(runtime: Runtime, fingerprint_id: str) -> Iterator[tuple[str, bytes]]:
    with runtime.database.read() as session:
        row, matrix = session.get_one(FingerprintRow, fingerprint_id), io.BytesIO()
        if row.erased_at:
            return
        np.save(matrix, matrices.load(session, row).astype("<f2"))
    yield contents.fingerprint_file(row.id, "npy"), matrix.getvalue()
    yield (
        contents.fingerprint_file(row.id, "json"),
        _json({"references_used": row.quality["references_used"]}),
    )


def _record(
    runtime: Runtime, actor: Actor, report: AuditRow, file: IO[bytes], fingerprint_ids: list[str]
) -> None:
    file.seek(0)
    sha256 = hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]
    with runtime.database.write() as session:
        told = {"report_id": report.details["report_id"], "sha256": sha256}
        audit.record(
            session, actor, "bundle.exported", report.subject, case_ref=report.case_ref, **told
        )
        for each in fingerprint_ids:
            audit.record(session, actor, "fingerprint.exported", each, format="bundle")


def _json(value: Any) -> bytes:
    return json.dumps(value, indent=1).encode()
