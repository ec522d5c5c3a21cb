"""A report as a CASE/UCO graph in JSON-LD, using only the ontologies' own terms.

Node ids are derived from the ids of the records, so that graphs of several jobs merge: a camera
or a fingerprint is the same node in each.
"""

import uuid
from collections.abc import Sequence
from datetime import datetime

from app.features.identifications.schemas import Candidate
from app.features.matches.schemas import MatchResult
from app.features.reports.layout import flattened
from app.features.reports.schemas import Comparison, Report
from app.platform.rows import Json
from app.prnu.results import is_partial

# Exported ids depend on this, so it may never change.
_NAMESPACE = uuid.UUID("6f0d5c1e-3b7a-4d52-9c48-a1e27b90d3f4")
_UCO = ("action", "analysis", "configuration", "core", "identity", "observable", "tool", "types")
_CONTEXT = {
    "case-investigation": "https://ontology.caseontology.org/case/investigation/",
    **{f"uco-{name}": f"https://ontology.unifiedcyberontology.org/uco/{name}/" for name in _UCO},
    "xsd": "http://www.w3.org/2001/XMLSchema#",
}


def as_graph(report: Report) -> Json:
    return {"@context": _CONTEXT, "@graph": _Graph(report).nodes()}


class _Graph:
    def __init__(self, report: Report) -> None:
        self._report = report
        self._nodes: dict[str, Json] = {}

    def nodes(self) -> list[Json]:
        report = self._report
        self._add_analysis()
        members = [{"@id": node_id} for node_id in self._nodes]
        self._add(
            "case-investigation:Investigation",
            report.id,
            {
                "uco-core:name": report.case_ref or report.job.id,
                "uco-core:description": f"Annulus report {report.id}",
                "uco-core:objectCreatedTime": _time(report.issued_at),
                "uco-core:createdBy": self._organisation(report.lab_name),
                "case-investigation:focus": "Source camera attribution by sensor noise (PRNU)",
                "uco-core:object": members,
            },
        )
        return list(self._nodes.values())

    def _add_analysis(self) -> None:
        report, job = self._report, self._report.job
        exhibit = self._exhibit()
        fingerprints = [self._fingerprint(each) for each in report.comparisons]
        conclusion = self._add(
            "uco-analysis:AnalyticResult",
            f"{job.id}/conclusion",
            {
                "uco-core:name": report.conclusion.headline,
                "uco-core:tag": report.conclusion.verdict,
                "uco-core:statement": [
                    report.conclusion.statement,
                    report.conclusion.error_rate,
                    *(f"Warning ({each.code}): {each.message}" for each in report.warnings),
                    *(f"On {each.at:%Y-%m-%d}: {each.statement}" for each in report.changes),
                    *(f"Limit: {limit}" for limit in report.limits),
                ],
                "uco-analysis:originatingAnalysis": _link(job.id),
            },
        )
        outcomes: Sequence[MatchResult | Candidate] = (
            [report.result] if isinstance(report.result, MatchResult) else report.result.candidates
        )
        results = [conclusion]
        for comparison, outcome in zip(report.comparisons, outcomes, strict=True):
            results += self._outcome(comparison, outcome, exhibit)
        self._add(
            ["case-investigation:InvestigativeAction", "uco-analysis:Analysis"],
            job.id,
            {
                "uco-core:name": f"Annulus {job.kind} {job.id}",
                "uco-core:description": report.method_description,
                "uco-action:startTime": _time(job.started_at or job.created_at),
                "uco-action:endTime": _time(job.finished_at),
                "uco-action:performer": self._identity(job.submitted_by),
                "uco-action:participant": self._identity(report.examiner),
                "uco-action:instrument": self._tool(),
                "uco-action:object": [exhibit, *fingerprints],
                "uco-action:result": [*results, self._provenance(job.id, results)],
            },
        )

    def _outcome(
        self, comparison: Comparison, outcome: MatchResult | Candidate, exhibit: Json
    ) -> list[Json]:
        """Only a match is a relationship: no match must not be read as "not taken with"."""
        if outcome.verdict:
            statement = f"Score {outcome.cpce} against a threshold of {outcome.threshold}."
            statement += f" {outcome.support.statement}" if outcome.support else ""
        else:
            assert isinstance(outcome, Candidate) and outcome.error
            statement = outcome.error.detail
        score = self._add(
            "uco-analysis:AnalyticResult",
            f"{comparison.job_id}/score",
            {
                "uco-core:name": f"Comparison with {comparison.label_at_submission}",
                "uco-core:description": f"Against fingerprint {comparison.fingerprint.id}",
                "uco-core:tag": outcome.verdict or "not_compared",
                "uco-core:statement": statement,
            },
        )
        if outcome.verdict != "match":
            return [score]
        camera = _link(comparison.camera.id)
        kind = "Partly_" * is_partial(outcome.warnings) + "Matches_Sensor_Noise_Of"
        return [score, self._relate(exhibit, kind, camera)]

    def _exhibit(self) -> Json:
        photo, job = self._report.result.query, self._report.job
        key = f"{job.parent_id or job.id}/exhibit"
        picture = {
            "uco-observable:pictureType": photo.format,
            "uco-observable:pictureWidth": photo.width,
            "uco-observable:pictureHeight": photo.height,
        }
        facets = [
            *_file_facets(key, photo.filename, photo.sha256, photo.size_bytes),
            _node("uco-observable:RasterPictureFacet", f"{key}/picture", picture),
        ]
        return self._add("uco-observable:RasterPicture", key, {"uco-core:hasFacet": facets})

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
                "uco-core:hasFacet": _content_facet(fingerprint.id, fingerprint.sha256),
            },
        )
        self._relate(node, "Characterizes", self._camera(comparison))
        if comparison.details:
            references = []
            for position, image in enumerate(comparison.details.references):
                key = f"{fingerprint.job_id}/{position}"
                properties = {
                    "uco-core:tag": "used" if image.used else "left_out",
                    "uco-core:description": image.reason,
                    "uco-core:hasFacet": _file_facets(key, image.filename, image.sha256),
                }
                references.append(self._add("uco-observable:File", key, properties))
            kind = "import" if fingerprint.imported else "enrolment"
            self._add(
                "case-investigation:InvestigativeAction",
                fingerprint.job_id,
                {
                    "uco-core:name": f"Annulus {kind} {fingerprint.job_id}",
                    "uco-action:endTime": _time(fingerprint.created_at),
                    "uco-action:object": references,
                    "uco-action:result": [node, self._provenance(fingerprint.job_id, [node])],
                },
            )
        return node

    def _camera(self, comparison: Comparison) -> Json:
        camera = comparison.camera
        device = {
            "uco-observable:manufacturer": self._organisation(camera.make),
            "uco-observable:model": camera.model,
            "uco-observable:serialNumber": camera.serial,
        }
        facet = _node("uco-observable:DeviceFacet", f"{camera.id}/device", device)
        properties = {"uco-core:name": camera.label, "uco-core:hasFacet": facet}
        return self._add("uco-observable:DigitalCamera", camera.id, properties)

    def _tool(self) -> Json:
        details, key = self._report.comparisons[0].details, f"{self._report.job.id}/tool"
        assert details
        entries = [
            _node(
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

    def _provenance(self, job_id: str, objects: list[Json]) -> Json:
        properties = {"uco-core:object": objects}
        return self._add("case-investigation:ProvenanceRecord", f"{job_id}/provenance", properties)

    def _relate(self, source: Json, kind: str, target: Json) -> Json:
        properties = {
            "uco-core:source": source,
            "uco-core:target": target,
            "uco-core:kindOfRelationship": kind,
            "uco-core:isDirectional": True,
        }
        key = f"{source['@id']}/{kind}/{target['@id']}"
        return self._add("uco-observable:ObservableRelationship", key, properties)

    def _identity(self, name: str) -> Json:
        key = f"identity/{self._report.lab_name}/{name}"
        return self._add("uco-identity:Identity", key, {"uco-core:name": name})

    def _organisation(self, name: str | None) -> Json | None:
        if not name:
            return None
        key = f"organisation/{name}"
        return self._add("uco-identity:Organization", key, {"uco-core:name": name})

    def _add(self, kind: str | list[str], key: str, properties: Json) -> Json:
        node = _node(kind, key, properties)
        self._nodes[node["@id"]] = node
        return _link(key)


def _node(kind: str | list[str], key: str, properties: Json) -> Json:
    given = {name: value for name, value in properties.items() if value not in (None, [])}
    return {**_link(key), "@type": kind, **given}


def _link(key: str) -> Json:
    return {"@id": uuid.uuid5(_NAMESPACE, key).urn}


def _file_facets(key: str, filename: str, sha256: str, size: int | None = None) -> list[Json]:
    file = {"uco-observable:fileName": filename, "uco-observable:sizeInBytes": size}
    return [_node("uco-observable:FileFacet", f"{key}/file", file), _content_facet(key, sha256)]


def _content_facet(key: str, sha256: str) -> Json:
    value = {"@type": "xsd:hexBinary", "@value": sha256}
    digest = _node(
        "uco-types:Hash", sha256, {"uco-types:hashMethod": "SHA256", "uco-types:hashValue": value}
    )
    return _node(
        "uco-observable:ContentDataFacet", f"{key}/content", {"uco-observable:hash": digest}
    )


def _time(moment: datetime) -> Json:
    return {"@type": "xsd:dateTime", "@value": moment.isoformat()}
