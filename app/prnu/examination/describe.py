"""A decision as the fields that a match and a comparison both report."""

from dataclasses import replace
from typing import Any

import numpy as np

from app.prnu.decision.evidence import tile_scores
from app.prnu.decision.geometry import describe_geometry
from app.prnu.decision.presence import unmapped
from app.prnu.decision.profile import measure_annuli, profile_rows
from app.prnu.decision.thresholds import describe_rate
from app.prnu.examination.examine import Decision
from app.prnu.photo import Shape
from app.prnu.results import Box

# Raise it, and recalibrate, with any change that moves a score.
ENGINE_VERSION = "1.1.0"


def describe(decision: Decision) -> dict[str, Any]:
    """The question's listener is told of the profile's annuli, as the last pass."""
    lead, question = decision.lead, decision.lead.question
    finding, options, whole = lead.finding, question.options, question.observation.shape
    rings, has_signal = measure_annuli(finding, options.tracker)
    question.progress.rings("score", finding.frame, rings)
    sensor = question.known.fingerprint.matrix.shape
    return {
        "verdict": "match" if decision.matched else "no_match",
        "cpce": finding.cpce,
        "threshold": decision.threshold,
        "false_match_rate": describe_rate(
            lead.best.family, options.false_match_rate, options.cameras_tried
        ),
        "support": decision.support,
        "alpha_profile": profile_rows(finding, rings, has_signal),
        "profile_meaningful": decision.matched,
        "geometry": describe_geometry(finding, lead.picture.shape, sensor, lead.box),
        "evidence": replace(
            lead.best.scrutiny.evidence,
            annuli_with_signal=sum(has_signal),
            grid=tile_scores(_with_borders(finding.blocks, lead.box, whole)),
            same_model=lead.controls,
        ),
        "warnings": decision.warnings,
        "engine_version": ENGINE_VERSION,
        **_maps(decision, lead.box or (0, 0, whole[1], whole[0])),
    }


def _maps(decision: Decision, picture: Box) -> dict[str, Any]:
    if not decision.lead.question.options.localise:
        return {}
    if (presence := decision.presence) is None:
        return {"missing_regions": [], "noise_map": unmapped(picture)}
    return {"missing_regions": presence.regions(picture), "noise_map": presence.as_map(picture)}


def _with_borders(blocks: np.ndarray, box: Box | None, shape: Shape) -> np.ndarray:
    if box is None:
        return blocks
    left, top, right, bottom = box
    margins = np.array([(top, shape[0] - bottom), (left, shape[1] - right)])
    return np.pad(blocks, np.rint(margins * len(blocks) / (bottom - top)).astype(int))
