from typing import Annotated

from fastapi import APIRouter, Query

from app.platform.fields import Page
from app.platform.http.dependencies import Examiner, RuntimeDep
from app.records.audit import service
from app.records.audit.schemas import AuditEntry, AuditFilter

router = APIRouter(tags=["Custody"])


@router.get("/audit")
def list_audit_entries(
    wanted: Annotated[AuditFilter, Query()], runtime: RuntimeDep, _: Examiner
) -> Page[AuditEntry]:
    """Read the audit log, newest first: who uploaded, matched, exported or deleted what."""
    with runtime.database.read() as session:
        return service.list_entries(session, wanted)
