from typing import Annotated

from fastapi import APIRouter, Query

from app.api.dependencies import Examiner, RuntimeDep
from app.audit import service
from app.audit.schemas import AuditEntry, AuditFilter
from app.fields import Page

router = APIRouter(tags=["Custody"])


@router.get("/audit")
def list_audit_entries(
    wanted: Annotated[AuditFilter, Query()], runtime: RuntimeDep, _: Examiner
) -> Page[AuditEntry]:
    """Read the audit log, newest first: who uploaded, matched, exported or deleted what."""
    with runtime.database.read() as session:
        return service.list_entries(session, wanted)
