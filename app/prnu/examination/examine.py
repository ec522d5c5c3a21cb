"""The only place where a score meets its threshold."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.prnu.decision import cautions
from app.prnu.decision.presence import Presence
from app.prnu.decision.support import weigh, weigh_pair
from app.prnu.decision.thresholds import require_calibration
from app.prnu.examination.guards import GUARDS, Guard
from app.prnu.examination.lead import Lead, Question, find_lead
from app.prnu.results import Caution, ExpectedScore, Support
from app.prnu.search.candidates import hypotheses_of
from app.prnu.search.hypotheses import Hypothesis


@dataclass(frozen=True, eq=False)
class Decision:
    lead: Lead
    threshold: float
    support: Support
    warnings: list[Caution]
    expected: ExpectedScore | None = None
    presence: Presence | None = None

    @property
    def matched(self) -> bool:
        return self.lead.finding.cpce > self.threshold


def examine(
    question: Question,
    hypotheses: Sequence[Hypothesis] | None = None,
    guards: Sequence[Guard] = GUARDS,
) -> Decision:
    """Answer ``question``. By default, the ``hypotheses`` are those of its method."""
    require_calibration(question.observation.medium)
    options, fingerprint = question.options, question.known.fingerprint
    lead = find_lead(question, hypotheses or hypotheses_of(options.method))
    finding, objections = lead.finding, [guard(lead) for guard in guards]
    discounted_z = sum(each.discounted_z for each in objections)
    threshold, rarity = lead.best.raised_threshold(discounted_z), lead.rarity(discounted_z)
    if total := [each for each in objections if each.total]:
        threshold, rarity = max(threshold, finding.cpce), 0
    matched = finding.cpce > threshold
    warnings = [warning for each in total or objections for warning in each.warnings]
    if question.known.picture:
        support = weigh_pair(lead.best.family, rarity, matched=matched)
        return Decision(lead, threshold, support, warnings)

    sensor, trial = fingerprint.matrix.shape, lead.trial
    prediction = lead.predict(finding.frame if matched else trial.likeliest)
    presence = lead.presence if matched else None
    warnings += cautions.settings_cautions(options)
    if presence:
        warnings += cautions.presence_cautions(presence)
        warnings += cautions.excess_cautions(prediction, finding.cpce)
    else:
        warnings += cautions.unsearched_cautions(trial.query, sensor, trial.layouts[0], options)
        warnings += cautions.weak_photo_cautions(prediction, np.prod(sensor) / 1e6, threshold)
        warnings += cautions.weak_fingerprint_cautions(fingerprint.quality)
    # A true photo of an unexplained shape was cropped, perhaps in a way that no search covers.
    cropped = any(warning.code == "size_unexplained" for warning in warnings)
    support = weigh(
        finding.family,
        rarity,
        finding.cpce,
        matched=matched,
        chance_of_nothing=1 if cropped else prediction.chance_of_nothing,
        partial=bool(presence and presence.missing_share),
    )
    expected = prediction.described(None if matched else threshold)
    return Decision(lead, threshold, support, warnings, expected, presence)
