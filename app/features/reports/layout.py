"""Turn the report of a match or an identification into the rows of text that its pages have."""

import json
from collections.abc import Iterator
from typing import Any

from app.features.identifications.schemas import Candidate, IdentificationResult
from app.features.matches.schemas import MatchResult, QueryPhoto
from app.features.reports.for_court import title_of
from app.features.reports.schemas import Comparison, Details, Report
from app.features.reports.shared_layout import (
    Row,
    claims,
    code,
    given,
    one_line,
    reference,
    shared_content,
    verdict_of,
    when,
)
from app.features.reports.wording import counted, one_in, ratio, score_pair
from app.platform.rows import Json
from app.prnu.optics import lens_name
from app.prnu.results import Geometry

_FRAMINGS = {
    "full_frame": "Full frame",
    "resized": "Full frame, resized",
    "centred_crop": "Centred crop",
    "digital_zoom": "Digital zoom",
    "crop": "Crop",
    "straightened": "Straightened",
    "wider_than_fingerprint": "Wider than the fingerprint",
}


def page_content(report: Report) -> Json:
    result, exhibit = report.result, report.result.query
    detailed = [(each, each.details) for each in report.comparisons if each.details]
    best = detailed[0][1].result
    score, threshold = score_pair(best.cpce, best.threshold)
    rate = result.false_match_rate
    candidates = result.candidates if isinstance(result, IdentificationResult) else []
    job = report.job
    subject = given(
        (
            "Exhibit",
            ", ".join(filter(None, [report.exhibit_ref, exhibit.filename])) or "No name given",
        ),
        ("SHA-256", code(exhibit.sha256)),
    )
    run = given(
        ("Engine", f"Version {result.engine_version}"),
        ("Method", result.method),
        ("Calibration", f"{rate.calibration}, {counted(rate.null_trials, 'null trial')}"),
        ("Job", code(job.id)),
        ("Part of job", job.parent_id and code(job.parent_id)),
        ("Submitted with key", job.submitted_by),
    )
    title = "Camera identification report" if candidates else "Camera comparison report"
    return shared_content(report, title, (job.created_at, job.finished_at), subject, run) | {
        "verdict": verdict_of(best),
        "conclusion": report.conclusion.model_dump(),
        "figures": given(
            ("Score", score),
            ("Threshold", threshold),
            ("Likelihood ratio", ratio(best.support) if best.support else None),
            (f"False-match rate ({rate.basis})", one_in(rate.rate)),
        ),
        "exhibit": given(
            ("Exhibit number", report.exhibit_ref),
            ("Note", one_line(report.exhibit_note)),
            ("File name", exhibit.filename or "No name given"),
            ("Format", f"{exhibit.format}, {exhibit.bit_depth} bits a channel"),
            ("Size", f"{exhibit.width} × {exhibit.height} pixels, {exhibit.size_bytes:,} bytes"),
            ("Damage", _damage(exhibit)),
            ("Metadata", claims(exhibit.metadata)),
            ("File SHA-256", code(exhibit.sha256)),
            ("Pixel SHA-256", code(exhibit.pixel_sha256)),
        ),
        "ranking": [_ranked(*pair) for pair in zip(candidates, report.comparisons, strict=False)],
        "comparisons": [_comparison(*pair) for pair in detailed],
    }


def _damage(exhibit: QueryPhoto) -> str | None:
    if exhibit.intact_rows is None:
        return None
    return f"{exhibit.intact_rows} of {exhibit.height} rows survive. The others are taken as black."


def _ranked(candidate: Candidate, comparison: Comparison) -> Json:
    scores = ("", "")
    if candidate.cpce is not None and candidate.threshold is not None:
        scores = score_pair(candidate.cpce, candidate.threshold)
    withdrawn = ["fingerprint_withdrawn"] * bool(comparison.fingerprint.withdrawn_at)
    codes = dict.fromkeys([*withdrawn, *(warning.code for warning in candidate.warnings)])
    return {
        "label": candidate.camera_label,
        "verdict": verdict_of(candidate),
        "matched": candidate.verdict == "match",
        "scores": scores,
        "note": candidate.error.finding
        if candidate.error
        else " ".join(f"{title_of(each)}." for each in codes),
        "job": candidate.job_id,
        "sha256": comparison.fingerprint.sha256,
    }


def _comparison(comparison: Comparison, details: Details) -> Json:
    result = details.result
    return {
        "label": comparison.label_at_submission,
        "matched": result.verdict == "match",
        "findings": _findings(result),
        "camera": _camera(comparison, details),
        "references": [reference(image) for image in details.references],
        "parameters": list(flattened(result.parameters)),
        "profile": [
            (
                str(row.index + 1),
                f"{row.query_radius_px:.1f}",
                f"{row.query_radius_px - row.reference_radius_px:+z.1f}",
                f"{row.alpha:+z.4f}",
                f"{row.cpce:z,.1f}",
                "yes" if row.has_signal else "no",
            )
            for row in result.alpha_profile
            if result.profile_meaningful
        ],
    }


def _camera(comparison: Comparison, details: Details) -> list[Row]:
    camera, fingerprint = comparison.camera, comparison.fingerprint
    quality = fingerprint.quality
    origin = f"Enrolled from {counted(quality.references_used, 'reference photo')}"
    if fingerprint.imported:
        origin = "Imported from a file; references unknown"
    return given(
        ("Label", comparison.label_at_submission),
        ("Make", camera.make),
        ("Model", camera.model),
        ("Serial number", camera.serial),
        ("Since changed to", _changed_details(comparison)),
        ("Camera", code(camera.id)),
        ("Fingerprint", code(fingerprint.id)),
        ("Fingerprint SHA-256", code(fingerprint.sha256)),
        ("Origin", origin),
        ("Made", f"{when(fingerprint.created_at)}, engine version {fingerprint.engine_version}"),
        ("Withdrawn", when(fingerprint.withdrawn_at)),
        ("Reason for withdrawal", fingerprint.withdrawal_reason),
        ("Erased", when(fingerprint.erased_at)),
        ("Lens", _lens(comparison, details)),
        ("Size", f"{fingerprint.width} × {fingerprint.height} pixels"),
        ("Quality", quality.grade.capitalize()),
        *(("Warning at enrolment", warning.finding) for warning in details.enrolment_warnings),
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
        *given(
            ("Cameras of the same model", _same_model(result)),
            ("Where the noise is", result.noise_map.statement if result.noise_map else None),
            ("Where it is missing", _regions(result)),
        ),
    ]
    if result.verdict != "match":  # A search finds some "signal" in any pair of images.
        return rows
    return [
        *rows,
        ("Annuli with signal", f"{evidence.annuli_with_signal} of {len(result.alpha_profile)}"),
        ("Strongest patch", f"{evidence.largest_patch_share:.0%} of the correlation"),
        ("Geometry", _geometry(result.geometry)),
        *given(("What was done to it", result.geometry.description)),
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


def flattened(parameters: dict[str, Any], prefix: str = "") -> Iterator[Row]:
    for name, value in parameters.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value if isinstance(value, str) else json.dumps(value)
