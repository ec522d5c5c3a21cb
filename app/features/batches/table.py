"""The matches of a batch or a case, as rows."""

import io
from collections.abc import Iterable

from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from app.features.batches.schemas import Row, Table, TableScope
from app.features.matches.kinds import MATCH
from app.features.matches.service import in_brief
from app.platform.problems import Problem
from app.platform.spreadsheet import ENCODING, csv_rows
from app.prnu.caution import Caution, doubts
from app.records.jobs.kinds import kind_of, kinds_that
from app.records.jobs.models import JobRow
from app.records.jobs.parts import parts_of
from app.records.jobs.service import get_job, notices
from app.records.jobs.visibility import as_seen, job_in_view

_COLUMNS = (
    "exhibit_ref", "filename", "sha256", "camera_label", "camera_id", "status", "verdict", "cpce",
    "threshold", "likelihood_ratio", "warnings", "error_code", "error_detail", "method", "search",
    "fingerprint_id", "job_id", "outcome", "references_left_out", "container_sha256",
)  # fmt: skip


def row_of(match: JobRow, later_warnings: Iterable[Caution] = ()) -> Row:
    file, options = match.files[0], match.request["options"]
    return Row(
        **in_brief(match, later_warnings),
        **{name: getattr(match, name) for name in ("status", "exhibit_ref")},
        batch_id=match.parent_id,
        filename=file.filename,
        sha256=file.sha256,
        container_sha256=file.container_sha256,
        method=options["method"],
        search=options["search"],
    )


def matches_in_case(session: Session, case_ref: str) -> list[JobRow]:
    """The matches inside an identification are left out: most are of unrelated cameras."""
    choosing = kinds_that(lambda kind: not kind.searches_library)
    wholes = select(JobRow.id).where(JobRow.case_ref == case_ref, JobRow.kind.in_(choosing))
    chosen = or_(JobRow.parent_id.is_(None), JobRow.parent_id.in_(wholes.correlate(None)))
    found = (
        select(JobRow).filter_by(case_ref=case_ref, kind=MATCH.name).where(chosen, job_in_view())
    )
    return list(session.scalars(found.order_by(JobRow.id)))


def table_for(session: Session, scope: TableScope) -> Table:
    """Unlike a batch's sealed result, this has today's exhibit numbers and notices."""
    if bool(scope.case_ref) == bool(scope.job_id):
        raise Problem("invalid_request", "Give either `case_ref` or a batch's `job_id`.")
    if scope.case_ref:
        matches = matches_in_case(session, scope.case_ref)
    else:
        whole = get_job(session, str(scope.job_id), with_files=False)
        parts = [] if kind_of(whole).searches_library else parts_of(session, whole.id)
        matches = [each for each in parts if each.kind == MATCH.name]
    rows = [row_of(match, notices(session, match)) for match in matches]
    return as_seen(session, Table(rows=rows))


def as_csv(table: Table) -> bytes:
    add = csv_rows(text := io.StringIO(newline=""), _COLUMNS)
    for row in table.rows:
        error = row.error.model_dump(include={"code", "detail"}) if row.error else {}
        add(
            row.model_dump(include=set(_COLUMNS))
            | {f"error_{name}": value for name, value in error.items()}
            | {"warnings": " ".join(warning.code for warning in doubts(row.warnings))}
            | {"references_left_out": "; ".join(each.filename for each in row.references_left_out)}
            | {"likelihood_ratio": row.support.likelihood_ratio if row.support else None}
        )
    return text.getvalue().encode(**ENCODING)
