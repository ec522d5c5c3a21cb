from datetime import datetime
from typing import Literal

from pydantic import Field

from app.platform.fields import CaseRef, Name, Output, Paging
from app.prnu.results import Caution
from app.records.jobs.kinds import AnyResult, KindName

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class Progress(Output):
    stage: str = Field(description="What is being done now, or was done last.", examples=["score"])
    done: int = Field(default=0, description="Annuli of this pass, reference photos, or cameras.")
    total: int = Field(default=0, description="0 while the stage has nothing to count.")
    annuli_done: int = 0
    annuli_total: int = 0
    cpce: float | None = Field(
        default=None, description="The latest; for an identification, the best."
    )


class JobFile(Output):
    filename: str
    sha256: str
    size_bytes: int
    format: str | None
    width: int | None
    height: int | None
    bit_depth: int | None
    purged_at: datetime | None


class JobError(Output):
    code: str = Field(examples=["truncated_image"])
    detail: str


class Job(Output):
    id: str
    kind: KindName
    status: Status
    case_ref: str | None
    camera_id: str | None = Field(description="Null for an identification.")
    camera_label: str | None = Field(description="As it was when the job was submitted.")
    parent_id: str | None = Field(description="The identification that this match is part of.")
    submitted_by: str = Field(description="The name of the key that submitted it.")
    key_id: str
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    attempts: int = Field(description="How many times a worker has started it.")
    files: list[JobFile] = Field(description="What was uploaded, in order.")
    progress: Progress
    stage_seconds: dict[str, float] | None = Field(description="Where the worker's time went.")
    result: AnyResult | None
    notices: list[Caution] = Field(
        default=[],
        description="Warnings that the sealed result lacks, such as that its fingerprint has since "
        "been withdrawn. Show them with the result's own.",
    )
    error: JobError | None


class JobFilter(Paging):
    case_ref: CaseRef | None = None
    status: Status | None = None
    kind: KindName | None = None
    camera_id: Name | None = None
    parent_id: Name | None = Field(
        None, description="List the matches of this identification. Other lists leave them out."
    )
