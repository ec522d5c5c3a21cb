from typing import Annotated

from fastapi import APIRouter, Query

from app.features.cases import service
from app.features.cases.schemas import Case, Purge, PurgeOrder
from app.platform.fields import Page, Paging
from app.platform.http.dependencies import Admin, RuntimeDep, Viewer
from app.platform.http.errors import problems

router = APIRouter(prefix="/cases", tags=["Custody"])


@router.get("")
def list_cases(paging: Annotated[Paging, Query()], runtime: RuntimeDep, _: Viewer) -> Page[Case]:
    """List the case references that jobs carry, the most recently used first."""
    with runtime.database.read() as session:
        return service.list_cases(session, paging)


# The reference is in the body because it often holds a slash.
@router.post("/purge", responses=problems(400, 404, 409, 413))
def purge_case(order: PurgeOrder, runtime: RuntimeDep, caller: Admin) -> Purge:
    """Erase a case's uploaded files for good. Hashes, results and the audit trail stay."""
    return service.purge_case(runtime, caller, order)
