from typing import Annotated

from fastapi import APIRouter, Query

from app.features.cases import purging, service
from app.features.cases.schemas import Case, JobPurgeOrder, Purge, PurgedFiles, PurgeOrder
from app.platform.fields import Page, Paging
from app.platform.http.dependencies import Admin, RuntimeDep, Viewer
from app.platform.http.errors import problems
from app.records.fingerprints.schemas import Fingerprint, Grounds

router = APIRouter(tags=["Custody"])


@router.get("/cases")
def list_cases(paging: Annotated[Paging, Query()], runtime: RuntimeDep, _: Viewer) -> Page[Case]:
    """List the case references that jobs carry, the most recently used first."""
    with runtime.database.read() as session:
        return service.list_cases(session, paging)


# The reference is in the body because it often holds a slash.
@router.post("/cases/purge", responses=problems(400, 404, 409, 413))
def purge_case(order: PurgeOrder, runtime: RuntimeDep, caller: Admin) -> Purge:
    """Erase a case's uploaded files for good. Hashes, results and the audit trail stay."""
    return purging.purge_case(runtime, caller, order)


@router.post("/jobs/{job_id}/purge", responses=problems(400, 404, 409, 413))
def purge_job(job_id: str, order: JobPurgeOrder, runtime: RuntimeDep, caller: Admin) -> PurgedFiles:
    """Erase one job's uploaded files for good, whether or not it has a case.

    An identification and its matches are purged together.
    """
    return purging.purge_job(runtime, caller, job_id, order.reason)


@router.post("/fingerprints/{fingerprint_id}/erase", responses=problems(400, 404, 413))
def erase_fingerprint(
    fingerprint_id: str, grounds: Grounds, runtime: RuntimeDep, caller: Admin
) -> Fingerprint:
    """Withdraw a fingerprint and erase its matrix for good. Its hash and its results stay."""
    return purging.erase_fingerprint(runtime, caller, fingerprint_id, grounds.reason)
