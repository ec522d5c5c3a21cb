from typing import Literal

from pydantic import Field

from app.platform.fields import Input, Name, Output


class StoredPhotos(Input):
    job_ids: list[Name] = Field(
        default_factory=list,
        description="Uploads or other jobs whose photos go before `images`. Repeat it for each.",
    )


class UploadResult(Output):
    kind: Literal["upload"] = "upload"
    files: int
