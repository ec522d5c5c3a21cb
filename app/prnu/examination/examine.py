"""The only place where a score meets its threshold."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.prnu.decision import cautions, shared_patterns
from app.prnu.decision.prediction import Prediction
from app.prnu.decision.presence import Presence
from app.prnu.decision.support import no_support, weigh
from app.prnu.decision.thresholds import require_calibration
from app.prnu.decision.weighing import Weighing, earns_support
from app.prnu.examination.guards import ALWAYS, GUARDS, Guard, Objection, excess
from app.prnu.examination.lead import Lead, Question, find_lead
from app.prnu.examination.masks import mask_of, overlay_cautions
from app.prnu.observation import Masked
from app.prnu.outcome import PARTIAL_EVIDENCE, Outcome, Verdict, outcome_of
from app.prnu.results import Caution, ExpectedScore, Mask, Support
from app.prnu.search.candidates import hypotheses_of
from app.prnu.search.hypotheses import Hypothesis

# Each search after the first has had a copied reference or an overlay taken out.
_MOST_SEARCHES = 4


@dataclass(frozen=True, eq=False)
class Decision:
    """``presence`` is there when the score earns support, and ``weighing`` unless it is void."""

    lead: Lead
    threshold: float
    support: Support
    warnings: list[Caution]
    overlay: Mask | None = None
    expected: ExpectedScore | None = None
    presence: Presence | None = None
    weighing: Weighing | None = None

    @property
    def matched(self) -> bool:
        return self.lead.finding.cpce > self.threshold

    @property
    def verdict(self) -> Verdict:
        return "match" if self.matched else "no_match"

    @property
    def outcome(self) -> Outcome:
        codes = (warning.code for warning in self.warnings)
        return outcome_of(self.verdict, self.support.likelihood_ratio, codes)


def examine(
    question: Question,
    hypotheses: Sequence[Hypothesis] | None = None,
    guards: Sequence[Guard] = GUARDS,
) -> Decision:
    """Answer ``question``. By default, the ``hypotheses`` are those of its method."""
    require_calibration(question.observation.medium)
    hypotheses = hypotheses or hypotheses_of(question.options.method, question.observation.medium)
    lead = find_lead(question, hypotheses)
    for _ in range(_MOST_SEARCHES - 1):
        if not (lead.promising and (fairer := _without_shared_content(lead))):
            break
        lead = find_lead(fairer, hypotheses)
    objections: list[Objection] = []
    for guard in guards if lead.promising else ALWAYS:
        objections.append(objection := guard(lead))
        if objection.total:
            return _silenced(lead, objection)
    return _weighed(lead, objections)


def _without_shared_content(lead: Lead) -> Question | None:
    """Return the question again, less a picture or a mark that is on both sides of it."""
    question = lead.question
    if lead.likeness.copied:
        known = question.known.without(question.known.references_of(lead.likeness.copied))
        return replace(question, known=known) if known else None
    if lead.same_picture or (cover := lead.overlay_on_the_whole) is None:
        return None
    masked = Masked(question.observation, cover)
    return replace(question, observation=masked, unmasked_cpce=lead.finding.cpce)


def _silenced(lead: Lead, objection: Objection) -> Decision:
    """The cause could account for the whole score, so the threshold is raised to it."""
    threshold = max(lead.best.threshold, lead.finding.cpce)
    warnings = [*objection.warnings, *excess(lead).warnings]
    return Decision(lead, threshold, no_support(pair=bool(lead.known.picture)), warnings)


def _weighed(lead: Lead, objections: list[Objection]) -> Decision:
    best, known, overlay = lead.best, lead.known, mask_of(lead)
    discounted_z = sum(each.discounted_z for each in objections)
    threshold = best.bar.threshold(discounted_z)
    matched = lead.finding.cpce > threshold
    prediction = lead.predict(
        lead.finding.frame if matched or lead.finding.track else lead.trial.likeliest
    )
    weighing = Weighing(
        best.bar, lead.job_rate, lead.finding.cpce, best.fresh_z, discounted_z, prediction.outlook
    )
    presence = lead.presence if matched or earns_support(weighing.rarity) else None
    warnings = list(overlay_cautions(overlay))
    for objection in objections:
        named = {each.code for each in warnings}
        warnings += [each for each in objection.warnings if each.code not in named]
    warnings += cautions.presence_cautions(presence) if presence else []
    expected = None
    if names := [each.filename for each in known.left_out]:
        warnings.append(cautions.resemblance_caution(names, left_out=True))
    if prediction.clip:  # Too few true clips were at hand to say what one should score.
        weighing = replace(weighing, excused=True)
    elif not known.picture:
        excuses = [] if matched else _excuses(lead, prediction, threshold)
        silent = [] if presence else list(cautions.silent_photo_cautions(prediction))
        warnings += [*cautions.settings_cautions(lead.question.options), *silent, *excuses]
        # Nothing speaks against a camera where a cause of missing it can be seen.
        weighing = replace(weighing, excused=bool(excuses or overlay), silent=bool(silent))
        expected = prediction.described(None if matched else threshold)
    support = weigh(
        weighing, known.model, partial=any(each.code == PARTIAL_EVIDENCE for each in warnings)
    )
    if matched or support.favours == "this_sensor":
        warnings += _shared_pattern_cautions(lead)
    return Decision(lead, threshold, support, warnings, overlay, expected, presence, weighing)


def _shared_pattern_cautions(lead: Lead) -> list[Caution]:
    """A control of the same model would have shown the model's pattern, but not a mode's."""
    known = lead.known
    photos = [each.hints for each in (lead.picture, known.picture) if each]
    model = None if known.siblings else known.model or lead.picture.hints.camera_model
    return [*shared_patterns.model_cautions(model), *shared_patterns.mode_cautions(*photos)]


def _excuses(lead: Lead, prediction: Prediction, threshold: float) -> list[Caution]:
    """Name whatever could have hidden a true match."""
    fingerprint, layout = lead.known.fingerprint, lead.trial.layouts[0]
    sensor, options = fingerprint.matrix.shape, lead.question.options
    return [
        *cautions.unsearched_cautions(lead.picture, sensor, layout, options),
        *cautions.weak_photo_cautions(prediction, np.prod(sensor) / 1e6, threshold),
        *cautions.weak_fingerprint_cautions(fingerprint.quality),
    ]
