"""The graph of a match or an identification."""

from collections.abc import Sequence

from app.features.identifications.schemas import Candidate
from app.features.matches.schemas import MatchResult
from app.features.reports.case_uco.graph import (
    Graph,
    content_facet,
    file_facets,
    link,
    moment_of,
    node_of,
    relationship,
    score_of,
    tags_of,
)
from app.features.reports.layout import flattened
from app.features.reports.schemas import Comparison, Report
from app.platform.rows import Json


class JobGraph(Graph[Report]):
    @property
    def _subject(self) -> str:
        return self._report.job.id

    def _add_analysis(self) -> None:
        report, job = self._report, self._report.job
        exhibit = self._exhibit()
        fingerprints = [self._fingerprint(each) for each in report.comparisons]
        conclusion = self._add(
            "uco-analysis:AnalyticResult",
            f"{job.id}/conclusion",
            {
                "uco-core:name": report.conclusion.headline,
                "uco-core:tag": tags_of(report.conclusion.verdict, report.conclusion.outcome),
                "uco-core:statement": [
                    report.conclusion.statement,
                    report.conclusion.error_rate,
                    *self._qualifications(),
                ],
                "uco-analysis:originatingAnalysis": link(job.id),
            },
        )
        outcomes: Sequence[MatchResult | Candidate] = (
            [report.result] if isinstance(report.result, MatchResult) else report.result.candidates
        )
        results = [conclusion]
        for comparison, outcome in zip(report.comparisons, outcomes, strict=True):
            results += self._outcome(comparison, outcome, exhibit)
        self._action(job, self._tool(), [exhibit, *fingerprints], results)

    def _outcome(
        self, comparison: Comparison, outcome: MatchResult | Candidate, exhibit: Json
    ) -> list[Json]:
        """Only a match is a relationship: no match must not be read as "not taken with"."""
        if outcome.verdict:
            statement = score_of(outcome)
        else:
            assert isinstance(outcome, Candidate) and outcome.error
            statement = outcome.error.finding
        score = self._add(
            "uco-analysis:AnalyticResult",
            f"{comparison.job_id}/score",
            {
                "uco-core:name": f"Comparison with {comparison.label_at_submission}",
                "uco-core:description": f"Against fingerprint {comparison.fingerprint.id}",
                "uco-core:tag": tags_of(outcome.verdict, outcome.outcome),
                "uco-core:statement": statement,
            },
        )
        if outcome.verdict != "match":
            return [score]
        camera = link(comparison.camera.id)
        kind = relationship(outcome)
        return [score, self._relate(exhibit, kind, camera)]

    def _exhibit(self) -> Json:
        photo, job = self._report.result.query, self._report.job
        # The matches of a batch share a parent, but not a photo.
        key = f"{job.id if self._report.job.of_batch else job.parent_id or job.id}/exhibit"
        picture = {
            "uco-observable:pictureType": photo.format,
            "uco-observable:pictureWidth": photo.width,
            "uco-observable:pictureHeight": photo.height,
        }
        facets = [
            *file_facets(key, photo.filename, photo.sha256, photo.size_bytes),
            node_of("uco-observable:RasterPictureFacet", f"{key}/picture", picture),
        ]
        node = self._add("uco-observable:RasterPicture", key, {"uco-core:hasFacet": facets})
        return self._contained(node, photo)

    def _fingerprint(self, comparison: Comparison) -> Json:
        fingerprint = comparison.fingerprint
        node = self._add(
            "uco-observable:ContentData",
            fingerprint.id,
            {
                "uco-core:name": f"PRNU fingerprint {fingerprint.id}",
                "uco-core:description": f"{fingerprint.height} rows of {fingerprint.width} "
                "little-endian float16 values",
                "uco-core:tag": "imported" if fingerprint.imported else "enrolled",
                "uco-core:hasFacet": content_facet(fingerprint.id, fingerprint.sha256),
            },
        )
        self._relate(node, "Characterizes", self._camera(comparison.camera))
        if comparison.details:
            references = []
            for position, image in enumerate(comparison.details.references):
                key = f"{fingerprint.job_id}/{position}"
                properties = {
                    "uco-core:tag": "used" if image.used else "left_out",
                    "uco-core:description": image.finding,
                    "uco-core:hasFacet": file_facets(key, image.filename, image.sha256),
                }
                reference = self._add("uco-observable:File", key, properties)
                references.append(self._contained(reference, image))
            kind = "import" if fingerprint.imported else "enrolment"
            self._add(
                "case-investigation:InvestigativeAction",
                fingerprint.job_id,
                {
                    "uco-core:name": f"Annulus {kind} {fingerprint.job_id}",
                    "uco-action:endTime": moment_of(fingerprint.created_at),
                    "uco-action:object": references,
                    "uco-action:result": [node, self._provenance(fingerprint.job_id, [node])],
                },
            )
        return node

    def _tool(self) -> Json:
        details, key = self._report.comparisons[0].details, f"{self._report.job.id}/tool"
        assert details
        entries = [
            node_of(
                "uco-configuration:ConfigurationEntry",
                f"{key}/configuration/{name}",
                {"uco-configuration:itemName": name, "uco-configuration:itemValue": value},
            )
            for name, value in flattened(
                {"method": details.result.method, **details.result.parameters}
            )
        ]
        configuration = self._add(
            "uco-configuration:Configuration",
            f"{key}/configuration",
            {"uco-configuration:configurationEntry": entries},
        )
        properties = {
            "uco-core:name": "Annulus",
            "uco-tool:version": details.result.engine_version,
            "uco-configuration:usesConfiguration": configuration,
        }
        return self._add("uco-tool:ConfiguredTool", key, properties)
