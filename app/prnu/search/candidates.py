"""Run one method over everything that it may try, and keep the best finding."""

from collections.abc import Iterator

from app.prnu.decision.candidate import Candidate, judged
from app.prnu.decision.thresholds import threshold
from app.prnu.maps.framing import Frame
from app.prnu.search.hypotheses import HYPOTHESES
from app.prnu.search.methods import adaptive, linear_pattern, plain, single_alpha
from app.prnu.search.trial import Trial

# As a share of the threshold: where searching on is no longer worth its time.
_DECISIVE = 2.0


def best_candidate(trial: Trial) -> Candidate:
    best = None
    for candidate in _candidates(trial):
        if best is None or candidate.margin > best.margin:
            best = candidate
        if best.finding.cpce > _DECISIVE * best.threshold:
            break
    assert best is not None
    return best


def _candidates(trial: Trial) -> Iterator[Candidate]:
    rate = trial.options.false_match_rate / trial.options.cameras_tried
    if trial.options.method != "auto":
        for frame in trial.frames():
            yield _published(trial, frame, rate / trial.frame_count)
        return
    for hypothesis in HYPOTHESES:
        if trial.thorough or not hypothesis.thorough_only:
            yield from hypothesis.search(trial, hypothesis.share * rate)


def _published(trial: Trial, frame: Frame, rate: float) -> Candidate:
    options = trial.options
    if options.method == "adaptive":
        size = adaptive.equivalent_megapixels(frame, options.tracker)
        bar = threshold(adaptive.family(options), rate, size)
        for finding in adaptive.search(frame, options, bar, trial.progress):
            # A guard may raise the bar at which it stopped. The other annuli may clear that too.
            if (candidate := Candidate(finding, bar)).matched:
                break
        return candidate
    if options.method == "single_alpha":
        return judged(single_alpha.search(frame, options), rate)
    if options.method == "linear_pattern":
        return judged(linear_pattern.search(frame, options.tracker.max_alpha), rate)
    return judged(plain.search(frame), rate)
