from datetime import datetime

from pydantic import Field

from app.platform.fields import CaseRef, Input, Output, Paragraphs


class Case(Output):
    case_ref: str
    jobs: int
    last_activity: datetime = Field(description="When its newest job was submitted.")


class PurgeOrder(Input):
    case_ref: CaseRef
    reason: Paragraphs | None = Field(None, examples=["Retention period ended."])


class Purge(Output):
    case_ref: str
    erased: list[str] = Field(description="The SHA-256 of each file that is now gone.")
    kept_for_other_jobs: list[str] = Field(
        description="Files that jobs outside this case also hold. They go when those are purged."
    )
