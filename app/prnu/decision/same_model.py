"""Score a finding's map against other cameras of the same model, as a control."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.prnu.decision.evidence import HIGH_CONTROL
from app.prnu.maps.blocks import correlate, signed_square
from app.prnu.maps.finding import Finding
from app.prnu.photo import Shape
from app.prnu.results import Caution, SameModelControl


@dataclass(frozen=True)
class Sibling:
    """Another camera of the model. ``load`` returns its fingerprint's matrix, of the same size."""

    camera_id: str
    camera_label: str
    fingerprint_id: str
    load: Callable[[], np.ndarray]


@dataclass(frozen=True, eq=False)
class Control:
    """``blocks`` are its shares of the z-score."""

    score: SameModelControl
    blocks: np.ndarray


def score_siblings(finding: Finding, sensor: Shape, siblings: Sequence[Sibling]) -> list[Control]:
    """Return their scores, highest first. Each is tried both ways up."""
    frame, controls = finding.frame, []
    for sibling in siblings:
        matrix = sibling.load()
        reference = frame.prepare(matrix if matrix.shape == sensor else np.rot90(matrix).copy())
        (height, width), (x, y) = reference.shape, finding.mapping.reference_centre
        turned = replace(
            finding.mapping,
            orientation=finding.mapping.orientation.flipped(True, True),
            reference_centre=(width - 1 - x, height - 1 - y),
        )
        ways = (correlate(frame.query, reference, each) for each in (finding.mapping, turned))
        blocks = max(ways, key=np.ndarray.sum)
        names = sibling.camera_id, sibling.camera_label, sibling.fingerprint_id
        controls.append(Control(SameModelControl(*names, signed_square(blocks.sum())), blocks))
    return sorted(controls, key=lambda control: -control.score.cpce)


def shared_z(controls: list[Control], held: np.ndarray) -> float:
    """Return the part of the z-score that a pattern of the model could account for.

    Such a pattern lies where this sensor's noise is ``held``. Elsewhere it explains nothing.
    """
    parts = (control.blocks[held] for control in controls)
    high = (part for part in parts if signed_square(part.sum()) > _bar(controls) * (part @ part))
    return max((float(part.sum()) for part in high), default=0.0)


def same_model_cautions(controls: list[Control], discounted_z: float) -> list[Caution]:
    if not controls or not (discounted_z or controls[0].score.cpce > _bar(controls)):
        return []
    highest = controls[0].score
    scores = (
        f"The photo scores {highest.cpce:.0f} against “{highest.camera_label}”, another camera of "
        "this model."
    )
    if not discounted_z:
        finding = (
            f"{scores} That score comes from the part that lacks this sensor's noise, so the "
            "picture may have been put together from photos of both."
        )
        return [Caution("same_model_control", finding, "Match the photo against that camera too.")]
    finding = (
        f"{scores} Either that camera took it, or one device is enrolled twice, or the model "
        "leaves a pattern that is not sensor noise. The threshold was raised to discount it."
    )
    advice = "If the two are one device, give both its serial number."
    return [Caution("same_model_control", finding, advice)]


def _bar(controls: list[Control]) -> float:
    return float(HIGH_CONTROL + 2 * np.log(len(controls)))
