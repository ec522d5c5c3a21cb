"""Turn a report into the rows of text that the page template sets."""

import json
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from app.features.identifications.schemas import Candidate, IdentificationResult
from app.features.matches.schemas import MatchResult, QueryPhoto
from app.features.reports.schemas import Comparison, Details, Report
from app.features.reports.wording import counted, is_supported, one_in, ratio, score_pair
from app.platform.rows import Json
from app.prnu.optics import lens_name
from app.prnu.results import Geometry, is_partial
from app.records.fingerprints.schemas import ReferenceImage

_VERDICTS = {"match": "Match", "no_match": "No match", None: "Not compared"}
_FRAMINGS = {
    "full_frame": "Full frame",
    "resized": "Full frame, resized",
    "centred_crop": "Centred crop",
    "digital_zoom": "Digital zoom",
    "crop": "Crop",
    "straightened": "Straightened",
    "wider_than_fingerprint": "Wider than the fingerprint",
}
Row = tuple[str, str | dict[str, str]]


def page_content(report: Report) -> Json:
    result, exhibit = report.result, report.result.query
    detailed = [(each, each.details) for each in report.comparisons if each.details]
    best = detailed[0][1].result
    score, threshold = score_pair(best.cpce, best.threshold)
    rate = result.false_match_rate
    candidates = result.candidates if isinstance(result, IdentificationResult) else []
    return {
        "title": "Camera identification report" if candidates else "Camera comparison report",
        "id": report.id,
        "lab": report.lab_name,
        "case": report.case_ref,
        "examiner": report.examiner,
        "record": [
            ("Case reference", report.case_ref or "None given"),
            ("Submitted", _time(report.job.created_at)),
            ("Examiner", report.examiner),
            ("Analysed", _time(report.job.finished_at)),
            ("Report", _code(report.id)),
            ("Issued", _time(report.issued_at)),
        ],
        "subject": [
            ("Exhibit", exhibit.filename or "No name given"),
            ("SHA-256", _code(exhibit.sha256)),
        ],
        "verdict": _verdict(best),
        "conclusion": report.conclusion.model_dump(),
        "figures": _given(
            ("Score", score),
            ("Threshold", threshold),
            ("Likelihood ratio", ratio(best.support) if best.support else None),
            (f"False-match rate ({rate.basis})", one_in(rate.rate)),
        ),
        "warnings": [(warning.code, warning.message) for warning in report.warnings],
        "changes": [(_time(change.at), change.statement) for change in report.changes],
        "limits": report.limits,
        "exhibit": _given(
            ("File name", exhibit.filename or "No name given"),
            ("Format", f"{exhibit.format}, {exhibit.bit_depth} bits a channel"),
            ("Size", f"{exhibit.width} × {exhibit.height} pixels, {exhibit.size_bytes:,} bytes"),
            ("Damage", _damage(exhibit)),
            ("File SHA-256", _code(exhibit.sha256)),
            ("Pixel SHA-256", _code(exhibit.pixel_sha256)),
        ),
        "ranking": [_ranked(*pair) for pair in zip(candidates, report.comparisons, strict=False)],
        "comparisons": [_comparison(*pair) for pair in detailed],
        "method": report.method_description,
        "run": _given(
            ("Software", f"Annulus, engine version {result.engine_version}"),
            ("Method", result.method),
            ("Calibration", f"{rate.calibration}, {counted(rate.null_trials, 'null trial')}"),
            ("Job", _code(report.job.id)),
            ("Part of identification", report.job.parent_id and _code(report.job.parent_id)),
            ("Submitted with key", report.job.submitted_by),
            ("Report issued to key", report.issued_to),
        ),
        "custody": [
            {**entry.model_dump(), "number": str(entry.number), "at": _time(entry.at)}
            for entry in report.custody
        ],
    }


def _verdict(found: MatchResult | Candidate) -> str:
    if is_partial(found.warnings):
        return "Match in part"
    supported = found.verdict == "no_match" and is_supported(found)
    return "Short of a match" if supported else _VERDICTS[found.verdict]


def _damage(exhibit: QueryPhoto) -> str | None:
    if exhibit.intact_rows is None:
        return None
    return f"{exhibit.intact_rows} of {exhibit.height} rows survive. The others are taken as black."


def _ranked(candidate: Candidate, comparison: Comparison) -> Json:
    scores = ("", "")
    if candidate.cpce is not None and candidate.threshold is not None:
        scores = score_pair(candidate.cpce, candidate.threshold)
    withdrawn = ["fingerprint_withdrawn"] * bool(comparison.fingerprint.withdrawn_at)
    codes = ", ".join([*withdrawn, *(warning.code for warning in candidate.warnings)])
    return {
        "label": candidate.camera_label,
        "verdict": _verdict(candidate),
        "matched": candidate.verdict == "match",
        "scores": scores,
        "note": candidate.error.detail if candidate.error else codes and f"Warnings: {codes}",
        "job": candidate.job_id,
        "sha256": comparison.fingerprint.sha256,
    }


def _comparison(comparison: Comparison, details: Details) -> Json:
    result = details.result
    return {
        "label": comparison.label_at_submission,
        "meaningful": result.profile_meaningful,
        "matched": result.verdict == "match",
        "findings": _findings(result),
        "camera": _camera(comparison, details),
        "references": [_reference(image) for image in details.references],
        "parameters": list(flattened(result.parameters)),
        "profile": [
            (
                str(row.index),
                f"{row.query_radius_px:.1f}",
                f"{row.query_radius_px - row.reference_radius_px:+z.1f}",
                f"{row.alpha:+z.4f}",
                f"{row.cpce:z,.1f}",
                ("yes" if row.has_signal else "no") if result.profile_meaningful else "–",
            )
            for row in result.alpha_profile
        ],
    }


def _camera(comparison: Comparison, details: Details) -> list[Row]:
    camera, fingerprint = comparison.camera, comparison.fingerprint
    quality = fingerprint.quality
    origin = f"Enrolled from {counted(quality.references_used, 'reference photo')}"
    if fingerprint.imported:
        origin = "Imported from a file; references unknown"
    return _given(
        ("Label", comparison.label_at_submission),
        ("Make", camera.make),
        ("Model", camera.model),
        ("Serial number", camera.serial),
        ("Since changed to", _changed_details(comparison)),
        ("Camera", _code(camera.id)),
        ("Fingerprint", _code(fingerprint.id)),
        ("Fingerprint SHA-256", _code(fingerprint.sha256)),
        ("Origin", origin),
        ("Made", f"{_time(fingerprint.created_at)}, engine version {fingerprint.engine_version}"),
        ("Withdrawn", _time(fingerprint.withdrawn_at)),
        ("Reason for withdrawal", fingerprint.withdrawal_reason),
        ("Erased", _time(fingerprint.erased_at)),
        ("Lens", _lens(comparison, details)),
        ("Size", f"{fingerprint.width} × {fingerprint.height} pixels"),
        ("Quality", ". ".join([quality.grade.capitalize(), " ".join(quality.advice)]).strip()),
        *(("Warning at enrolment", warning.message) for warning in details.enrolment_warnings),
    )


def _lens(comparison: Comparison, details: Details) -> str | None:
    optics, count = comparison.fingerprint.optics, details.result.parameters.get("lenses_tried", 1)
    if not (optics and count > 1):
        return None
    return f"{lens_name(optics)}, one of {count} lenses. The threshold allows for them all."


def _changed_details(comparison: Comparison) -> str:
    then, now = comparison.camera, comparison.camera_now or comparison.camera
    changed = [(name, value) for name, value in now if value != getattr(then, name)]
    return "; ".join(f"{name} “{value}”" if value else f"no {name}" for name, value in changed)


def _findings(result: MatchResult) -> list[Row]:
    evidence = result.evidence
    score, threshold = score_pair(result.cpce, result.threshold)
    control = (
        f"{evidence.control_cpce:z,.1f} with the fingerprint wrongly turned, mirrored or shifted. "
        "Sensor noise scores little this way, and a high control raises the threshold."
    )
    rows: list[Row] = [
        ("Score", f"{score} against a threshold of {threshold}"),
        ("Control score", control),
        *_given(
            ("Cameras of the same model", _same_model(result)),
            ("Where the noise is", result.noise_map.statement if result.noise_map else None),
            ("Where it is missing", _regions(result)),
        ),
    ]
    if result.verdict != "match":  # A search finds some "signal" in any pair of images.
        return [*rows, ("Best geometry tried", _geometry(result.geometry))]
    return [
        *rows,
        ("Annuli with signal", f"{evidence.annuli_with_signal} of {len(result.alpha_profile)}"),
        ("Strongest patch", f"{evidence.largest_patch_share:.0%} of the correlation"),
        ("Geometry", _geometry(result.geometry)),
        *_given(("What was done to it", result.geometry.description)),
    ]


def _regions(result: MatchResult) -> str:
    boxes = result.missing_regions or []
    return "; ".join(f"x {box[0]} to {box[2]}, y {box[1]} to {box[3]}" for box in boxes)


def _same_model(result: MatchResult) -> str | None:
    """Their labels may belong to other cases, so the page gives only the scores."""
    if controls := result.evidence.same_model:
        scores = ", ".join(f"{each.cpce:z,.1f}" for each in controls)
        others = counted(len(controls), "other camera")
        return f"Against {others} of this model, along the same map: {scores}."
    return "None was compared." if result.support else None


def _geometry(geometry: Geometry) -> str:
    parts = [
        _FRAMINGS.get(geometry.framing, geometry.framing),
        "mirrored" if geometry.mirrored else "not mirrored",
        f"turned {geometry.turn_degrees}° anticlockwise" if geometry.turn_degrees else "not turned",
        f"scale {geometry.scale:.4g}",
        "centre ({:.1f}, {:.1f})".format(*geometry.centre_px),
    ]
    return ", ".join(parts)


def _reference(image: ReferenceImage) -> Json:
    return {
        "name": image.filename,
        "sha256": image.sha256,
        "use": "Used" if image.used else "Left out",
        "note": image.reason or "",
    }


def flattened(parameters: dict[str, Any], prefix: str = "") -> Iterator[Row]:
    for name, value in parameters.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value if isinstance(value, str) else json.dumps(value)


def _given(*rows: tuple[str, str | dict[str, str] | None]) -> list[Row]:
    return [(name, value) for name, value in rows if value]


def _code(text: str) -> dict[str, str]:
    return {"code": text}


def _time(moment: datetime | None) -> str:
    return f"{moment:%Y-%m-%d %H:%M:%S} UTC" if moment else ""
