"""What a report says in words. Nothing here may claim more than the result shows."""

from app.features.identifications.schemas import Candidate, IdentificationResult
from app.features.matches.judged import SUPPORTED, Judged
from app.features.matches.schemas import MatchResult
from app.features.matches.words import counted
from app.features.reports.schemas import Conclusion
from app.records.jobs.summary import Summary

_PATTERN = (
    "Each pixel of a sensor responds to light a little differently from its neighbours. This "
    "photo-response non-uniformity (PRNU) leaves the same faint pattern in every photo that the "
    "sensor takes. A camera's fingerprint is an estimate of that pattern, and it is compared with "
    "the noise extracted from the exhibit."
)
_PRINCIPLE = (
    f"{_PATTERN} Correcting lens distortion moves pixels towards or away from the centre, which "
    "puts the pattern out of place."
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
_MIRRORED = " From version 1.2.0 of the engine, the search also allows for a mirrored photo."
_GUARDS = (
    " From version 1.2.0, anything that both sides visibly share, such as a watermark or a stamp, "
    "is masked and the rest is scored. An agreement is inconclusive if it is too strong for a "
    "sensor, or does not grow with light as sensor noise does."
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
    "No match is not exclusion. An exhibit from the very camera can fail to match if it is dark, "
    "small, heavily compressed, or processed in a way that the search does not cover."
)
_RATE_IS_NOT_PROBABILITY = (
    "The false-match rate is how often an exhibit from an unrelated sensor is expected to pass "
    "the threshold. It is not the probability that this conclusion is wrong, and it may not hold "
    "for cameras unlike those used in calibration."
)
_RATIO_IS_NOT_ODDS = (
    "The likelihood ratio weighs this result alone, against a sensor like those used in "
    "calibration. It is not the odds that this camera is the source, which depend on the rest of "
    "the case. Its words follow the ENFSI scale."
)
_SHARED_PATTERNS = (
    "Cameras of one model, and pictures processed by the same software, can share patterns that "
    "are not sensor noise, such as a filter's faint grain. The control score and the spread of "
    "the evidence test for this, but cannot rule it out. Comparing other cameras of the same model "
    "is a stronger test."
)
_SENSOR_ONLY = (
    "A match links the exhibit to a sensor. It does not show who took it, or when, or that its "
    "content is unaltered. A pattern copied into a picture on purpose would also match."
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
CLIP_PRINCIPLE = f"{_PATTERN} {_PCE}{_GUARDS}"
CLIP_METHOD = (
    "For a clip, the noise was extracted from each frame, and weighted by what the codec kept of "
    "it. The clip's scale and crop of the sensor were sought once, and the noise was then followed "
    "from frame to frame. Each tile of a frame was scored where the other tiles placed the noise, "
    "and the threshold was raised by what any wider search could have gained by chance. No lens "
    "correction or mirroring was searched for."
)
CLIP_LIMIT = (
    "The search of a clip was calibrated on short clips from few devices. No real clip from a "
    "phone's stabilised video mode has been matched to its own camera, and no messenger's copy "
    "was tried. An insert that is short or faint can pass unseen."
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
GRAIN_LIMIT = (
    "A filter that adds the same faint grain to two pictures can imitate a sensor. In trials on "
    "three pairs of cameras, even grain of 1.5 grey levels or more was always caught. Fainter "
    "grain, and grain that spares the shadows, sometimes made two cameras match. Reducing both "
    "pictures makes a grain fainter."
)
PAIR_PROPOSITIONS = ["One sensor took the photos.", "Different sensors took them."]


def propositions(camera: str) -> list[str]:
    return [
        f"The exhibit was taken with the sensor of {camera}.",
        "It was taken with another sensor.",
    ]


def release_of(engine_version: str) -> tuple[int, ...]:
    return tuple(map(int, engine_version.split(".")))


def describe_method(method: str, engine_version: str, search: str) -> str:
    widened, guarded = (release_of(engine_version) >= first for first in ((1, 1), (1, 2)))
    edits = _EDITS * (search != "standard" and widened)
    unbent = _UNBENT * (method == "auto" and widened)
    guards = (_MIRRORED * (method == "auto") + _GUARDS) * guarded
    return f"{_PRINCIPLE} {unbent}{_METHODS.get(method, '')}{edits}{guards}{_DEPARTURES}"


def conclude(result: MatchResult | IdentificationResult, summary: Summary) -> Conclusion:
    best = result if isinstance(result, MatchResult) else result.candidates[0]
    assert best.verdict and best.outcome
    return Conclusion(
        verdict=best.verdict,
        outcome=best.outcome,
        label=summary.label,
        headline=summary.headline,
        statement=with_scores(summary, best),
        error_rate=result.false_match_rate.statement,
    )


def with_scores(summary: Summary, found: Judged) -> str:
    """Return the statement, after the score unless that counts for nothing."""
    assert found.wording and found.cpce is not None and found.threshold is not None
    if found.outcome == "inconclusive":
        return summary.statement
    score = "The best camera's score" if isinstance(found, Candidate) else "The score"
    side = "above" if found.cpce > found.threshold else "not above"
    return (
        f"{score} is {found.wording.score}, {side} the threshold of {found.wording.threshold}. "
        f"{summary.statement}"
    )


def subject_to(conclusion: Conclusion, warning_count: int) -> Conclusion:
    if not (warning_count and conclusion.outcome in SUPPORTED):
        return conclusion
    said = f" This is subject to the {counted(warning_count, 'warning')} in this report."
    return conclusion.model_copy(update={"statement": conclusion.statement + said})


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
