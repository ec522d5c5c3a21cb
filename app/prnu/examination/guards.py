"""What else than a sensor could explain a promising lead."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from app.prnu.decision import cautions, plausibility
from app.prnu.decision.echoes import find_echoes
from app.prnu.decision.same_model import same_model_cautions, shared_z
from app.prnu.decision.timeline import splice_cautions
from app.prnu.examination.lead import Lead
from app.prnu.results import Caution

_LEFT_BY_A_MASKING = 0.5  # As a share of what it took away.
_SAME_PICTURE = Caution(
    "same_picture",
    "The two photos show the same picture: one is a copy of the other, or both were shot from one "
    "spot. Such photos agree whatever took them, so the score is no evidence about the sensor.",
)
_UNMASKABLE = Caution(
    "score_untrusted",
    "Something visible is shared that could not be wholly masked, so the score cannot be trusted.",
    "Look for copies without the watermark, stamp or frame, and examine those.",
)


@dataclass(frozen=True)
class Objection:
    """``discounted_z`` is the part of the score that it explains. One that is ``total``, all."""

    warnings: list[Caution] = field(default_factory=list)
    discounted_z: float = 0.0
    total: bool = False


Guard = Callable[[Lead], Objection]


def filtered_references(lead: Lead) -> Objection:
    if lead.known.fingerprint.quality.filtered:
        return Objection([plausibility.FILTERED_REFERENCES], total=True)
    return Objection()


def copies(lead: Lead) -> Objection:
    if lead.same_picture:
        return Objection([_SAME_PICTURE], total=True)
    if not lead.likeness.copied:
        return Objection()
    names = list({lead.known.fingerprint.sketches[at][0]: None for at in lead.likeness.copied})
    untrusted = Caution(
        "score_untrusted",
        "A copy matches whatever camera took it, and no other references are at hand to score it "
        "against. The score cannot be trusted.",
        "Enrol the camera again from other photos, and repeat the match.",
    )
    return Objection([cautions.resemblance_caution(names, left_out=False), untrusted], total=True)


def overlays(lead: Lead) -> Objection:
    """A mark that took a second masking fades into the picture, and still fainter parts remain."""
    if lead.overlay:
        return Objection([_UNMASKABLE], total=True)
    if len(lead.picture.covers) < 2:
        return Objection()
    before, after = (math.sqrt(max(s, 0)) for s in (lead.question.unmasked_cpce, lead.finding.cpce))
    return Objection(discounted_z=_LEFT_BY_A_MASKING * max(before - after, 0))


def filters(lead: Lead) -> Objection:
    finding, fingerprint, other = lead.finding, lead.known.fingerprint, lead.known.picture
    if other:
        pattern = plausibility.between_pictures(finding, lead.picture, other, fingerprint.matrix)
    else:
        pattern = plausibility.against_fingerprint(finding, lead.picture, fingerprint.quality)
    doubts = pattern.doubts()
    return Objection(doubts, total=bool(doubts))


def artefacts(lead: Lead) -> Objection:
    best = lead.best
    warnings = cautions.artefact_cautions(best.scrutiny, best.finding.cpce, best.threshold)
    return Objection(list(warnings), best.artefact_z)


def echoes(lead: Lead) -> Objection:
    """The control score measures the same regularity, so only what it missed is added."""
    found, z = find_echoes(lead.finding), math.sqrt(max(lead.finding.cpce, 0))
    missed_z = found.explained * z - lead.best.scrutiny.pattern_z
    if not (found.overwhelming or missed_z > 0):
        return Objection()
    return Objection([found.caution()], missed_z, total=found.overwhelming)


def model_pattern(lead: Lead) -> Objection:
    if not lead.controls:
        return Objection()
    discounted_z = shared_z(lead.controls, lead.presence.held(lead.finding.blocks.shape))
    return Objection(same_model_cautions(lead.controls, discounted_z), discounted_z)


def splices(lead: Lead) -> Objection:
    return Objection(splice_cautions(lead.finding.track) if lead.finding.track else [])


def excess(lead: Lead) -> Objection:
    prediction = lead.predict(lead.finding.frame)
    return Objection(list(cautions.excess_cautions(prediction, lead.finding.cpce)))


# The first objection that is total ends the list.
GUARDS: tuple[Guard, ...] = (
    filtered_references,
    copies,
    filters,
    overlays,
    echoes,
    artefacts,
    model_pattern,
    splices,
    excess,
)
# What earns no support meets only these. Its control score is still reported.
ALWAYS: tuple[Guard, ...] = (filtered_references, artefacts)
