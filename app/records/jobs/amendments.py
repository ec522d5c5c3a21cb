"""Correcting a finished job's case or exhibit. The log keeps what was there before."""

from sqlalchemy.orm import Session

from app.platform.callers import Actor
from app.platform.problems import Problem
from app.records.audit import service as audit
from app.records.jobs.models import JobRow
from app.records.jobs.parts import parts_of
from app.records.jobs.schemas import Amendment
from app.records.jobs.seals import AMENDED
from app.records.jobs.service import get_job, require_finished
from app.records.jobs.visibility import case_to_file_under


def amend(session: Session, actor: Actor, job_id: str, wanted: Amendment) -> JobRow:
    """A job and its parts move together. An exhibit's number follows its photo through them."""
    job = get_job(session, job_id)
    whole = session.get_one(JobRow, job.root_id)
    require_finished(whole)
    exhibit = wanted.model_dump(exclude_unset=True, exclude={"reason"})
    case = (
        {"case_ref": case_to_file_under(exhibit.pop("case_ref"))} if "case_ref" in exhibit else {}
    )
    if job.parent_id and case.get("case_ref", job.case_ref) != job.case_ref:
        detail = f"This job is part of job {whole.id}. Change the case of that one."
        raise Problem("conflicting_options", detail)
    for each in (whole, *parts_of(session, whole.id)):
        given = case | (exhibit if _photos(each) == _photos(job) else {})
        if after := {name: value for name, value in given.items() if value != getattr(each, name)}:
            before = {name: getattr(each, name) for name in after}
            for name, value in after.items():
                setattr(each, name, value)
            told = {"before": before, "after": after, "reason": wanted.reason}
            audit.record(session, actor, AMENDED, each.id, case_ref=each.case_ref, **told)
    return job


def _photos(job: JobRow) -> list[tuple[str, str]]:
    return [(file.filename, file.sha256) for file in job.files]
