from datetime import datetime

from pydantic import Field

from app.platform.callers import Role
from app.platform.fields import Input, Name, Output


class NewKey(Input):
    name: Name = Field(description="Who or what will use the key.", examples=["Bench 2"])
    role: Role = Field(examples=["examiner"])


class Key(Output):
    id: str
    name: str
    role: Role
    created_at: datetime
    revoked_at: datetime | None


class CreatedKey(Key):
    key: str = Field(description="The secret. It is shown only here, and cannot be recovered.")
