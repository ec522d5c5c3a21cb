from typing import Annotated

from fastapi import APIRouter, Query

from app.platform.fields import Page, Paging
from app.platform.http.dependencies import Admin, RuntimeDep, Viewer
from app.platform.http.errors import problems
from app.records.access import service
from app.records.access.schemas import CreatedKey, Key, NewKey

router = APIRouter(tags=["Access"])


@router.get("/me")
def get_own_key(runtime: RuntimeDep, caller: Viewer) -> Key:
    """Say whose key made this request, and its role."""
    with runtime.database.read() as session:
        return Key.model_validate(service.get_key(session, caller.key_id or ""))


@router.post("/keys", status_code=201, responses=problems(400, 413))
def create_key(wanted: NewKey, runtime: RuntimeDep, caller: Admin) -> CreatedKey:
    """Create a key. Its secret appears in this answer and never again."""
    with runtime.database.write() as session:
        return service.create_key(session, caller, wanted)


@router.get("/keys")
def list_keys(paging: Annotated[Paging, Query()], runtime: RuntimeDep, _: Admin) -> Page[Key]:
    """List keys, revoked ones too, newest first."""
    with runtime.database.read() as session:
        return service.list_keys(session, paging)


@router.delete("/keys/{key_id}", responses=problems(404, 409))
def revoke_key(key_id: str, runtime: RuntimeDep, caller: Admin) -> Key:
    """Revoke a key from the next request on. Its name stays on the work it did."""
    with runtime.database.write() as session:
        return service.revoke_key(session, caller, key_id)
