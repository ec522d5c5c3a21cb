import json
from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.features.reports import case_uco, pdf, service
from app.features.reports.schemas import PdfOptions, Report, ReportOptions
from app.platform.callers import Actor
from app.platform.http.answers import binary
from app.platform.http.dependencies import RuntimeDep, Viewer
from app.platform.http.errors import problems
from app.platform.runtime import Runtime

router = APIRouter(prefix="/jobs", tags=["Reports"])

_MEDIA_TYPES = {
    "pdf": "application/pdf",
    "json": "application/json",
    "jsonld": "application/ld+json",
}
_GRAPH = {
    "description": "The graph.",
    "content": {"application/ld+json": {"schema": {"type": "object"}}},
}


@router.get(
    "/{job_id}/report.pdf",
    response_class=Response,
    responses=binary("application/pdf", "The report.") | problems(404, 409),
)
def get_report_pdf(
    job_id: str, options: Annotated[PdfOptions, Query()], runtime: RuntimeDep, caller: Viewer
) -> Response:
    """Download the report of a match or an identification, ready to sign."""
    report = service.build_report(runtime, caller, job_id, options)
    picture = service.exhibit_picture(runtime, caller, report, wanted=options.include_photo)
    return _issue(runtime, caller, report, "pdf", pdf.render(report, picture, options.paper))


@router.get("/{job_id}/report.json", response_model=Report, responses=problems(404, 409))
def get_report_json(
    job_id: str, options: Annotated[ReportOptions, Query()], runtime: RuntimeDep, caller: Viewer
) -> Response:
    """Download the report's content as JSON."""
    report = service.build_report(runtime, caller, job_id, options)
    return _issue(runtime, caller, report, "json", report.model_dump_json(indent=2).encode())


@router.get(
    "/{job_id}/report.jsonld", response_class=Response, responses={200: _GRAPH} | problems(404, 409)
)
def get_report_case_uco(
    job_id: str, options: Annotated[ReportOptions, Query()], runtime: RuntimeDep, caller: Viewer
) -> Response:
    """Download a match or an identification as CASE/UCO JSON-LD."""
    report = service.build_report(runtime, caller, job_id, options)
    graph = json.dumps(case_uco.as_graph(report), indent=2, ensure_ascii=False)
    return _issue(runtime, caller, report, "jsonld", graph.encode())


def _issue(runtime: Runtime, actor: Actor, report: Report, format: str, content: bytes) -> Response:
    service.record_export(runtime, actor, report, format, content)
    headers = {
        "Content-Disposition": f'attachment; filename="{report.id}.{format}"',
        "Cache-Control": "no-store",
    }
    return Response(content, media_type=_MEDIA_TYPES[format], headers=headers)
