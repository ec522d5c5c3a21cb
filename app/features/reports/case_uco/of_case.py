"""The graph of a case, a batch, a comparison or a grouping. Only a match is a relationship."""

from app.features.batches.schemas import Row
from app.features.comparisons.schemas import ComparisonResult
from app.features.groupings.schemas import GroupingResult
from app.features.identifications.schemas import IdentificationResult
from app.features.reports.case_uco.graph import (
    Graph,
    file_facets,
    link,
    relationship,
    score_of,
    tags_of,
)
from app.features.reports.schemas import Analysis, CaseReport, ReportedCamera
from app.platform.rows import Json
from app.records.jobs.schemas import NamedFile


class CaseGraph(Graph[CaseReport]):
    @property
    def _subject(self) -> str:
        return self._report.jobs[0].id

    def _add_analysis(self) -> None:
        report = self._report
        named = {"uco-core:name": "Annulus", "uco-tool:version": report.software_release}
        tool = self._add("uco-tool:AnalyticTool", f"tool/{report.software_release}", named)
        for each in report.cameras:
            self._camera(each.camera)
        rows = [row for exhibit in report.exhibits for row in exhibit.matches]
        analyses = {each.job.id: each for each in report.analyses}
        for job in report.jobs:
            own = [row for row in rows if job.id in (row.job_id, row.batch_id)]
            photos = [self._photo(row) for row in own]
            results = [node for row in own for node in self._match(row)]
            if job.id in analyses:
                results += self._analysis(analyses[job.id], photos)
            self._action(job, tool, list({each["@id"]: each for each in photos}.values()), results)
        for exhibit in (each for each in report.exhibits if each.exhibit_ref):
            record = {
                "case-investigation:exhibitNumber": exhibit.exhibit_ref,
                "uco-core:description": exhibit.note,
                "uco-core:object": self._photo(exhibit.file),
            }
            key = f"{report.case_ref}/exhibit/{exhibit.exhibit_ref}/{exhibit.file.sha256}"
            self._add("case-investigation:ProvenanceRecord", key, record)
        said = [*report.summary, *report.reliability, *self._qualifications()]
        conclusion = {"uco-core:name": report.title, "uco-core:statement": said}
        self._add("uco-analysis:AnalyticResult", f"{report.id}/conclusion", conclusion)

    def _photo(self, file: NamedFile) -> Json:
        key = f"file/{file.sha256}/{file.filename}"
        facets = {"uco-core:hasFacet": file_facets(key, file.filename, file.sha256)}
        return self._contained(self._add("uco-observable:File", key, facets), file)

    def _finding(self, key: str, name: str, tag: str | list[str], statement: str) -> Json:
        said = {"uco-core:name": name, "uco-core:tag": tag, "uco-core:statement": statement}
        return self._add("uco-analysis:AnalyticResult", key, said)

    def _match(self, row: Row) -> list[Json]:
        statement = row.error.finding if row.error else score_of(row)
        name = f"Comparison with {row.camera_label}"
        score = self._finding(
            f"{row.job_id}/score", name, tags_of(row.verdict, row.outcome), statement
        )
        if row.verdict != "match":
            return [score]
        kind = relationship(row)
        return [
            score,
            self._relate(self._photo(row), kind, link(row.camera_id)),
        ]

    def _analysis(self, analysis: Analysis, photos: list[Json]) -> list[Json]:
        """Return what it found, and add to ``photos`` what it examined."""
        result, job_id, found = analysis.result, analysis.job.id, []
        tag = tags_of(None, None)
        if isinstance(result, ComparisonResult):
            tag = tags_of(result.verdict, result.outcome)
            pair = [self._photo(each) for each in result.photos]
            photos += pair
            if result.verdict == "match":
                kind = relationship(result, "Shares_Sensor_Noise_With")
                found.append(self._relate(pair[0], kind, pair[1]))
        elif isinstance(result, IdentificationResult):
            photos.append(self._photo(result.query))
            tag = tags_of(result.candidates[0].verdict, result.outcome)
            for each in (one for one in result.candidates if one.verdict == "match"):
                if link(each.camera_id)["@id"] not in self._nodes:
                    self._camera(
                        ReportedCamera(
                            id=each.camera_id,
                            label=each.camera_label,
                            make=None,
                            model=None,
                            serial=None,
                        )
                    )
                kind = relationship(each)
                found.append(self._relate(photos[-1], kind, link(each.camera_id)))
        elif isinstance(result, GroupingResult):
            tag = "grouped"
            photos += [self._photo(each) for each in (*result.ungrouped, *result.unusable)]
            for group in result.groups:
                members = [self._photo(each) for each in group.images]
                photos += members
                shared = {
                    "uco-core:name": f"Group {group.number}",
                    "uco-core:context": "These photos share one sensor's noise.",
                    "uco-core:object": members,
                }
                found.append(
                    self._add("uco-core:Grouping", f"{job_id}/group/{group.number}", shared)
                )
        return [
            self._finding(f"{job_id}/conclusion", analysis.name, tag, analysis.statement),
            *found,
        ]
