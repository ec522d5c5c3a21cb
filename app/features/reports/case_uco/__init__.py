"""A report as a CASE/UCO graph in JSON-LD, using only the ontologies' own terms."""

from app.features.reports.case_uco.graph import CONTEXT
from app.features.reports.case_uco.of_case import CaseGraph
from app.features.reports.case_uco.of_job import JobGraph
from app.features.reports.schemas import AnyReport, CaseReport
from app.platform.rows import Json


def as_graph(report: AnyReport) -> Json:
    graph = CaseGraph(report) if isinstance(report, CaseReport) else JobGraph(report)
    return {"@context": CONTEXT, "@graph": graph.nodes()}
