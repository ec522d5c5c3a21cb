"""What routes ask for. These are coroutines only because that spares a hop to a thread."""

from typing import Annotated

from fastapi import Depends, Request, Security
from fastapi.security import HTTPBearer, SecurityScopes

from app.platform.callers import Caller
from app.platform.problems import Problem
from app.platform.runtime import Runtime

# Only for the specification: the gate has checked the key before any route is reached.
_bearer = HTTPBearer(scheme_name="ApiKey", description="An API key.", auto_error=False)


async def _runtime(request: Request) -> Runtime:
    return request.app.state.runtime


async def _caller(
    request: Request, roles: SecurityScopes, _: Annotated[object, Depends(_bearer)]
) -> Caller:
    caller = request.state.caller
    for role in roles.scopes:
        if not caller.has(role):
            raise Problem(
                "forbidden",
                f"This needs a key with the {role} role, and “{caller.name}” has the "
                f"{caller.role} role. An admin can create one.",
            )
    return caller


RuntimeDep = Annotated[Runtime, Depends(_runtime)]
Monitor = Annotated[Caller, Security(_caller, scopes=["monitor"])]
Viewer = Annotated[Caller, Security(_caller, scopes=["viewer"])]
Examiner = Annotated[Caller, Security(_caller, scopes=["examiner"])]
Admin = Annotated[Caller, Security(_caller, scopes=["admin"])]
