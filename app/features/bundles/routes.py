from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse

from app.features.bundles.packing import pack
from app.features.reports import service
from app.features.reports.issuing import name_of
from app.features.reports.schemas import CasePdfOptions, PdfOptions
from app.platform.http.answers import binary, drained
from app.platform.http.dependencies import Examiner, RuntimeDep
from app.platform.http.errors import problems

router = APIRouter(tags=["Reports"])
_ZIP = "application/zip"
_BUNDLE = binary(_ZIP, "The bundle.") | problems(404, 409, 507)


@router.get("/jobs/{job_id}/bundle.zip", response_class=StreamingResponse, responses=_BUNDLE)
def get_bundle(
    job_id: str, options: Annotated[PdfOptions, Query()], runtime: RuntimeDep, caller: Examiner
) -> StreamingResponse:
    """Download a job's report with its results, fingerprints and audit entries.

    `annulus check` verifies it, and given the photos, reproduces the scores.
    """
    report = service.build_report(runtime, caller, job_id, options)
    return drained(pack(runtime, caller, report, options), name_of(report, "zip"), _ZIP)


@router.get("/cases/bundle.zip", response_class=StreamingResponse, responses=_BUNDLE)
def get_case_bundle(
    options: Annotated[CasePdfOptions, Query()], runtime: RuntimeDep, caller: Examiner
) -> StreamingResponse:
    """Download the same for a whole case."""
    report = service.build_case_report(runtime, caller, options)
    return drained(pack(runtime, caller, report, options), name_of(report, "zip"), _ZIP)
