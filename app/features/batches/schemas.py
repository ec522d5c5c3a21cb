from typing import Literal

from pydantic import Field

from app.features.matches.schemas import SearchForm
from app.features.uploads.schemas import StoredPhotos
from app.platform.fields import CaseRef, Input, Line, Name, Output, Paragraphs
from app.prnu.results import Caution, Support, Verdict
from app.records.jobs.schemas import JobError, Status


class BatchForm(SearchForm, StoredPhotos):
    camera_ids: list[Name] = Field(min_length=1, description="Repeat the field for each camera.")
    exhibit_refs: list[Line] = Field(
        default_factory=list,
        description="One for each photo, in order. A blank one takes `exhibit_ref`.",
    )
    exhibit_notes: list[Paragraphs] = Field(default_factory=list, description="Likewise.")
    localise: bool = Field(False, description="Also map where the sensor's noise is missing.")


class Row(Output):
    """One photo against one camera. Once it has ended, it has either a verdict or an error."""

    job_id: str = Field(description="The match job, with the whole result and its own report.")
    batch_id: str | None = Field(description="The batch that it is part of.")
    status: Status
    exhibit_ref: str | None
    filename: str
    sha256: str
    camera_id: str
    camera_label: str
    fingerprint_id: str
    method: str
    search: str
    verdict: Verdict | None
    cpce: float | None
    threshold: float | None
    support: Support | None
    warnings: list[Caution]
    error: JobError | None


class Totals(Output):
    """How many rows have each outcome."""

    match: int
    no_match: int
    error: int
    unfinished: int


class Table(Output):
    rows: list[Row] = Field(description="Oldest first.")
    totals: Totals


class BatchResult(Table):
    kind: Literal["batch"] = "batch"
    warnings: list[Caution]


class TableScope(Input):
    """Give one of the two."""

    case_ref: CaseRef | None = None
    job_id: Name | None = Field(None, description="A batch.")
