from dataclasses import dataclass
from datetime import datetime
from typing import Literal, get_args

from pydantic import Field

from app.fields import Input, Name, Output

# Each role may do all that those before it may.
Role = Literal["viewer", "examiner", "admin"]


@dataclass(frozen=True)
class Actor:
    """Who did something. Workers and commands act without a key."""

    name: str
    key_id: str | None = None


@dataclass(frozen=True, kw_only=True)
class Caller(Actor):
    role: Role

    def has(self, role: Role) -> bool:
        return get_args(Role).index(self.role) >= get_args(Role).index(role)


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
