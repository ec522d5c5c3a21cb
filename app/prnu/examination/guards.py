"""What else than a sensor could explain a lead."""

from collections.abc import Callable
from dataclasses import dataclass, field

from app.prnu.decision import cautions
from app.prnu.decision.likeness import likeness, likeness_cautions, same_picture_bar
from app.prnu.decision.same_model import same_model_cautions, shared_z
from app.prnu.examination.lead import Lead
from app.prnu.results import Caution

_SAME_PICTURE = Caution(
    "same_picture",
    "The two photos show the same picture: one is a copy of the other, or both were shot from one "
    "spot. Such photos agree whatever took them, so the score is no evidence about the sensor.",
)


@dataclass(frozen=True)
class Objection:
    """``discounted_z`` is the part of the score that it explains. One that is ``total``, all."""

    warnings: list[Caution] = field(default_factory=list)
    discounted_z: float = 0.0
    total: bool = False


Guard = Callable[[Lead], Objection]


def artefacts(lead: Lead) -> Objection:
    best = lead.best
    warnings = cautions.artefact_cautions(best.scrutiny, best.finding.cpce, best.threshold)
    return Objection(list(warnings), best.artefact_z)


def model_pattern(lead: Lead) -> Objection:
    controls = lead.controls if lead.notable else []
    return Objection(list(same_model_cautions(controls)), shared_z(controls))


def copies(lead: Lead) -> Objection:
    if other := lead.known.picture:
        trace, scenery = other.sketch()
        if likeness(lead.picture, lead.finding, [("", trace)])[0] > same_picture_bar(scenery):
            return Objection([_SAME_PICTURE], total=True)
    elif lead.notable:
        sketches = lead.known.fingerprint.sketches
        return Objection(list(likeness_cautions(lead.picture, lead.finding, sketches)))
    return Objection()


GUARDS: tuple[Guard, ...] = (artefacts, model_pattern, copies)
