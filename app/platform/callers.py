"""Who is acting, and what their role allows."""

from dataclasses import dataclass
from typing import Literal, get_args

# Each role may do all that those before it may.
Role = Literal["monitor", "viewer", "examiner", "admin"]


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
