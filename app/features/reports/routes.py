import json
from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.features.reports import case_uco, issuing, service
from app.features.reports.schemas import (
    AnyReport,
    CasePdfOptions,
    CaseReport,
    CaseReportOptions,
    PdfOptions,
    ReportOptions,
)
from app.platform.callers import Actor
from app.platform.http.answers import attachment, binary
from app.platform.http.dependencies import RuntimeDep, Viewer
from app.platform.http.errors import problems
from app.platform.runtime import Runtime

router = APIRouter(tags=["Reports"])

_MEDIA_TYPES = {
    "pdf": "application/pdf",
    "json": "application/json",
    "jsonld": "application/ld+json",
}
_REFUSALS = problems(404, 409)
_PDF = binary("application/pdf", "The report.") | _REFUSALS
_GRAPH = {
    200: {
        "description": "The graph.",
        "content": {"application/ld+json": {"schema": {"type": "object"}}},
    },
    **_REFUSALS,
}


@router.get("/jobs/{job_id}/report.pdf", response_class=Response, responses=_PDF)
def get_report_pdf(
    job_id: str, options: Annotated[PdfOptions, Query()], runtime: RuntimeDep, caller: Viewer
) -> Response:
    """Download a job's report, ready to sign."""
    report = service.build_report(runtime, caller, job_id, options)
    return _issue(runtime, caller, report, "pdf", service.as_pdf(runtime, caller, report, options))


@router.get("/jobs/{job_id}/report.json", response_model=AnyReport, responses=_REFUSALS)
def get_report_json(
    job_id: str, options: Annotated[ReportOptions, Query()], runtime: RuntimeDep, caller: Viewer
) -> Response:
    """Download the report's content: a `Report` for a match or an identification."""
    return _as_json(runtime, caller, service.build_report(runtime, caller, job_id, options))


@router.get("/jobs/{job_id}/report.jsonld", response_class=Response, responses=_GRAPH)
def get_report_case_uco(
    job_id: str, options: Annotated[ReportOptions, Query()], runtime: RuntimeDep, caller: Viewer
) -> Response:
    """Download a job as CASE/UCO JSON-LD."""
    return _as_graph(runtime, caller, service.build_report(runtime, caller, job_id, options))


@router.get("/cases/report.pdf", response_class=Response, responses=_PDF)
def get_case_report_pdf(
    options: Annotated[CasePdfOptions, Query()], runtime: RuntimeDep, caller: Viewer
) -> Response:
    """Download one report of everything that was examined in a case, ready to sign."""
    report = service.build_case_report(runtime, caller, options)
    return _issue(runtime, caller, report, "pdf", service.as_pdf(runtime, caller, report, options))


@router.get("/cases/report.json", response_model=CaseReport, responses=_REFUSALS)
def get_case_report_json(
    options: Annotated[CaseReportOptions, Query()], runtime: RuntimeDep, caller: Viewer
) -> Response:
    """Download the content of a case's report."""
    return _as_json(runtime, caller, service.build_case_report(runtime, caller, options))


@router.get("/cases/report.jsonld", response_class=Response, responses=_GRAPH)
def get_case_report_case_uco(
    options: Annotated[CaseReportOptions, Query()], runtime: RuntimeDep, caller: Viewer
) -> Response:
    """Download a case as CASE/UCO JSON-LD."""
    return _as_graph(runtime, caller, service.build_case_report(runtime, caller, options))


def _as_json(runtime: Runtime, actor: Actor, report: AnyReport) -> Response:
    return _issue(runtime, actor, report, "json", report.model_dump_json(indent=2).encode())


def _as_graph(runtime: Runtime, actor: Actor, report: AnyReport) -> Response:
    graph = json.dumps(case_uco.as_graph(report), indent=2, ensure_ascii=False)
    return _issue(runtime, actor, report, "jsonld", graph.encode())


def _issue(
    runtime: Runtime, actor: Actor, report: AnyReport, format: str, content: bytes
) -> Response:
    issuing.record_export(runtime, actor, report, format, content)
    headers = attachment(issuing.name_of(report, format))
    return Response(content, media_type=_MEDIA_TYPES[format], headers=headers)
