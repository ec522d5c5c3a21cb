from datetime import datetime

from pydantic import Field

from app.platform.fields import CaseRef, Input, Output, Paragraphs


class Case(Output):
    case_ref: str
    jobs: int
    last_activity: datetime = Field(description="When its newest job was submitted.")


class JobPurgeOrder(Input):
    reason: Paragraphs | None = Field(None, examples=["Retention period ended."])


class PurgeOrder(JobPurgeOrder):
    case_ref: CaseRef


class PurgedFiles(Output):
    erased: list[str] = Field(description="The SHA-256 of each file that is now gone.")
    kept_for_other_jobs: list[str] = Field(
        description="Files that other jobs also hold. They go when those are purged."
    )
    fingerprints_kept: list[str] = Field(
        description="Fingerprints that the purged jobs made. One made from few photos can show "
        "their scenes, and stays until it is erased."
    )


class Purge(PurgedFiles):
    case_ref: str
