"""What a report says in words. Nothing here may claim more than the result shows."""

from app.features.batches.schemas import Row
from app.features.comparisons.schemas import ComparisonResult
from app.features.groupings.schemas import GroupingResult
from app.features.identifications.schemas import Candidate, IdentificationResult
from app.features.matches.schemas import MatchResult
from app.features.reports.schemas import Conclusion
from app.prnu.results import NOTABLE_RATIO, Support, is_partial

_PRINCIPLE = (
    "Each pixel of a sensor responds to light a little differently from its neighbours. This "
    "photo-response non-uniformity (PRNU) leaves the same faint pattern in every photo that the "
    "sensor takes. A camera's fingerprint is an estimate of that pattern, and it is compared with "
    "the noise extracted from the exhibit. Correcting lens distortion moves pixels towards or away "
    "from the centre, which puts the pattern out of place."
)
_CPCE = "The score is the cumulative peak-to-correlation energy (CPCE) over all annuli."
_PCE = "The score is the peak-to-correlation energy (PCE)."
_PAPER = "Montibeller and Pérez-González, IEEE TIFS 19, 2024"
_UNBENT = (
    "The search allowed for no correction, for a shift of a few pixels and for a radial "
    "correction, each with a threshold of its own. "
)
_EDITS = (
    " Straightening, cropping and resizing were searched for too: the middle of the fingerprint "
    "was sought in the exhibit, and the map was then fitted outwards. The threshold is raised by "
    "what that middle could have gained from the search."
)
_METHODS = {
    "auto": "The exhibit was divided into concentric annuli, and the displacement of each was "
    f"sought twice: by the adaptive tracker of {_PAPER}, and by a search for the best smooth path "
    f"through all annuli. The better of the two was scored. {_CPCE}",
    "adaptive": "The exhibit was divided into concentric annuli, and the displacement of each was "
    f"tracked from that of its neighbours, following {_PAPER}. {_CPCE}",
    "single_alpha": "One distortion parameter was sought for the whole frame, following Goljan "
    f"and Fridrich, 2012. {_PCE}",
    "linear_pattern": "The distortion was estimated from the exhibit's own row and column pattern "
    f"and then undone, following Goljan and Fridrich, 2014. {_PCE}",
    "plain": f"This method does not search for such a correction. {_PCE}",
}
_NOT_EXCLUSION = (
    "No match is not exclusion. A photo from the very camera can fail to match if it is dark, "
    "small, heavily compressed, or processed in a way that the search does not cover."
)
_RATE_IS_NOT_PROBABILITY = (
    "The false-match rate is how often a photo from an unrelated sensor is expected to pass the "
    "threshold. It is not the probability that this conclusion is wrong, and it may not hold for "
    "cameras unlike those used in calibration."
)
_RATIO_IS_NOT_ODDS = (
    "The likelihood ratio weighs this result alone, against a sensor like those used in "
    "calibration. It is not the odds that this camera is the source, which depend on the rest of "
    "the case. Its words follow the ENFSI scale."
)
_SHARED_PATTERNS = (
    "Cameras of one model, and photos processed by the same software, can share patterns that are "
    "not sensor noise. The control score and the spread of the evidence test for this, but cannot "
    "rule it out. Comparing other cameras of the same model is a stronger test."
)
_SENSOR_ONLY = (
    "A match links the exhibit to a sensor. It does not show who took the photo, or when, or that "
    "its content is unaltered. A pattern copied into a photo on purpose would also match."
)
_PROVENANCE = (
    "The conclusion rests on each fingerprint having come from the camera named. The software "
    "records what was submitted, and cannot confirm where it came from."
)
_IMPORTED = (
    "A fingerprint was imported, so its reference photos are unknown here. If the exhibit was "
    "among them, it would match for that reason alone."
)
_ONLY_THESE_CAMERAS = "The result says nothing about cameras that were not compared."


_DEPARTURES = (
    " The method departs from the published papers in how it extracts the noise, searches and sets "
    "its thresholds. The page “Method” of the Annulus manual (docs/method.md) describes each "
    "departure."
)
ONLY_THESE_ITEMS = "The results relate only to the items tested, as they were received."
PAIR_METHOD = (
    "Where two photos were compared, the noise of one stood in for a fingerprint, with thresholds "
    "that were calibrated on single photos."
)
GROUPING_METHOD = (
    "For a grouping, the middle of each photo's noise was correlated with that of every other, and "
    "groups were merged while their agreement passed one threshold, set for the whole collection. "
    "Photos that were left over were searched for in the likeliest groups. No metadata was used."
)
GROUPING_LIMIT = (
    "Photos in different groups, or in none, may still come from one camera. Faint, reduced or "
    "edited photos often hold too little noise to be joined."
)
PAIR_PROPOSITIONS = ["One sensor took the photos.", "Different sensors took them."]


def propositions(camera: str, exhibit: str = "The exhibit") -> list[str]:
    return [
        f"{exhibit} was taken with the sensor of {camera}.",
        "It was taken with another sensor.",
    ]


def describe_method(method: str, engine_version: str, search: str) -> str:
    edits = _EDITS * (search != "standard" and engine_version != "1.0.0")
    unbent = _UNBENT * (method == "auto" and engine_version != "1.0.0")
    return f"{_PRINCIPLE} {unbent}{_METHODS.get(method, '')}{edits}{_DEPARTURES}"


def is_supported(found: MatchResult | Candidate | Row) -> bool:
    return found.support is not None and found.support.likelihood_ratio > NOTABLE_RATIO


def conclude_match(result: MatchResult, label: str, warning_count: int) -> Conclusion:
    if result.verdict == "match":
        headline = _match_headline(result, label)
    elif is_supported(result):
        headline = f"The exhibit falls short of a match with camera “{label}”, but points to it."
    else:
        headline = f"No match was found with the fingerprint of camera “{label}”."
    scores = _scores(result.cpce, result.threshold)
    statement = f"The exhibit's score is {scores}. {_support(result, warning_count)}"
    if result.verdict != "match" and result.expected:
        statement += f" {result.expected.statement}"
    return Conclusion(
        verdict=result.verdict,
        headline=headline,
        statement=statement,
        error_rate=result.false_match_rate.statement,
    )


def conclude_identification(result: IdentificationResult, warning_count: int) -> Conclusion:
    best = result.candidates[0]
    assert best.verdict and best.cpce is not None and best.threshold is not None
    scores = _scores(best.cpce, best.threshold)
    compared = counted(sum(each.error is None for each in result.candidates), "camera")
    matches = sum(each.verdict == "match" for each in result.candidates)
    if matches == 1:
        headline = _match_headline(best, best.camera_label)
        statement = (
            f"Of {compared} compared, this one alone matches. Its score is {scores}. "
            f"{_support(best, warning_count)}"
        )
    elif matches:
        headline = f"The exhibit matches the fingerprints of {matches} of {compared}."
        statement = (
            f"The best of these, “{best.camera_label}”, scores {scores}. A photo has only one "
            "source, so it should be attributed to none of them until this is explained."
        )
    elif is_supported(best):
        headline = (
            f"None of the {compared} compared is a match, but the exhibit points to "
            f"“{best.camera_label}”."
        )
        statement = (
            f"Its score is {scores}. {_support(best, warning_count)} The more cameras are "
            "compared, the likelier it is that one of them does this well by chance."
        )
    else:
        little = "at most weak" if best.support and best.support.likelihood_ratio > 1 else "no"
        headline = f"No match was found among the {compared} compared."
        statement = (
            f"The best score is {scores}. The test gives {little} "
            "support to any of these cameras, whatever its rank. It excludes none of them."
        )
    return Conclusion(
        verdict=best.verdict,
        headline=headline,
        statement=statement,
        error_rate=result.false_match_rate.statement,
    )


def conclude_comparison(result: ComparisonResult) -> str:
    if any(warning.code == "same_picture" for warning in result.warnings):
        return f"The two photos show the same picture. {result.support.statement}"
    found = "The two photos match" if result.verdict == "match" else "No match was found"
    return (
        f"{found}. The score is {_scores(result.cpce, result.threshold)}. "
        f"{result.support.statement}"
    )


def conclude_grouping(result: GroupingResult) -> str:
    grouped = sum(len(group.images) for group in result.groups)
    if not grouped:
        return (
            f"No two of the {counted(len(result.ungrouped), 'photo')} were shown to share a sensor."
        )
    return (
        f"Of {counted(grouped + len(result.ungrouped), 'photo')}, {grouped:,} fall into "
        f"{counted(len(result.groups), 'group')}. The photos of each group share one sensor's "
        "noise."
    )


def on_withdrawn_fingerprint(conclusion: Conclusion) -> Conclusion:
    headline = f"This result rests on a fingerprint that has been withdrawn. {conclusion.headline}"
    return conclusion.model_copy(update={"headline": headline})


def limits(*, matched: bool, weighed: bool, imported: bool, identification: bool) -> list[str]:
    applies = {
        _SENSOR_ONLY: matched,
        _SHARED_PATTERNS: matched,
        _IMPORTED: imported and matched,
        _NOT_EXCLUSION: True,
        _ONLY_THESE_CAMERAS: identification,
        _RATE_IS_NOT_PROBABILITY: True,
        _RATIO_IS_NOT_ODDS: weighed,
        _PROVENANCE: True,
        ONLY_THESE_ITEMS: True,
    }
    return [limit for limit, wanted in applies.items() if wanted]


def one_in(rate: float) -> str:
    return f"1 in {round(1 / rate):,}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def score_pair(cpce: float, threshold: float) -> tuple[str, str]:
    """Round a score and its threshold, but never so far that they read as equal."""
    digits = next((n for n in range(1, 7) if round(cpce, n) != round(threshold, n)), 1)
    return f"{cpce:,.{digits}f}", f"{threshold:,.{digits}f}"


def _match_headline(found: MatchResult | Candidate, label: str) -> str:
    if is_partial(found.warnings):
        return (
            f"Part of the exhibit matches the fingerprint of camera “{label}”. Nothing is "
            "concluded about the rest."
        )
    return f"The exhibit matches the fingerprint of camera “{label}”."


def _scores(cpce: float, threshold: float) -> str:
    score, bar = score_pair(cpce, threshold)
    return f"{score}, {'above' if cpce > threshold else 'not above'} the threshold of {bar}"


def _support(found: MatchResult | Candidate, warning_count: int) -> str:
    if found.support:
        support = found.support.statement
    elif found.verdict == "match":  # Engine 1.0.0 gave no likelihood ratio.
        support = (
            "This supports the proposition that the photo was taken with that camera's sensor."
        )
    else:
        support = "The test gives no support to this camera as the source. It does not exclude it."
    if warning_count and (found.verdict == "match" or is_supported(found)):
        return (
            f"{support} This is subject to the {counted(warning_count, 'warning')} in this report."
        )
    return support


def ratio(support: Support) -> str:
    return f"{'≥ ' * support.capped}{support.likelihood_ratio:,g}"
