"""Score a finding's map against other cameras of the same model, as a control."""

from collections.abc import Callable, Iterator, Sequence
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


def score_siblings(
    finding: Finding, sensor: Shape, siblings: Sequence[Sibling]
) -> list[SameModelControl]:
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
        z = max(correlate(frame.query, reference, each).sum() for each in (finding.mapping, turned))
        names = sibling.camera_id, sibling.camera_label, sibling.fingerprint_id
        controls.append(SameModelControl(*names, signed_square(z)))
    return sorted(controls, key=lambda control: -control.cpce)


def shared_z(controls: list[SameModelControl]) -> float:
    """Return the part of the z-score that a pattern of the model could account for."""
    return float(np.sqrt(controls[0].cpce)) if _is_high(controls) else 0.0


def same_model_cautions(controls: list[SameModelControl]) -> Iterator[Caution]:
    if _is_high(controls):
        yield Caution(
            "same_model_control",
            f"The photo scores {controls[0].cpce:.0f} against “{controls[0].camera_label}”, "
            "another camera of this model. Either that camera took it, or one device is enrolled "
            "twice, or the model leaves a pattern that is not sensor noise. The threshold was "
            "raised to discount it. If the two are one device, give both its serial number.",
        )


def _is_high(controls: list[SameModelControl]) -> bool:
    return bool(controls) and controls[0].cpce > HIGH_CONTROL + 2 * np.log(len(controls))
