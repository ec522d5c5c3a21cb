"""Everything that ``auto`` may try, and how it spends the job's false-match rate.

The shares add up to one, so the rate holds for the whole search, wherever that stops.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from app.prnu.decision.candidate import Candidate
from app.prnu.decision.profile import measure_annuli
from app.prnu.decision.thresholds import LOWEST_THRESHOLD
from app.prnu.maps.finding import Finding
from app.prnu.maps.framing import Frame
from app.prnu.options import Search
from app.prnu.search.clips import hypotheses as clips
from app.prnu.search.crop import find_crop
from app.prnu.search.edits import sweeps
from app.prnu.search.edits.growth import Growth
from app.prnu.search.edits.shortlist import best_growth, finding_of
from app.prnu.search.methods import plain
from app.prnu.search.radial import radial_candidates
from app.prnu.search.shift import find_shift
from app.prnu.search.slide import find_slide
from app.prnu.search.trial import Trial
from app.prnu.signal.closer import levelled

_JPEG_BLOCK = 16
# About one wrong camera in 100,000 scores this on the grid.
_WORTH_A_CLOSER_LOOK = 20
# For any other map, as a share of its threshold. A closer look seldom gains more.
_NEAR_MISS = 0.6


@dataclass(frozen=True)
class Hypothesis:
    """``search`` is given its part of the rate, and divides that among whatever it tries.

    After a decisive finding it runs only if it ``may_better`` that finding's map.
    What it finds in a mirror has a ``mirrored_share`` instead, if there is one.
    """

    name: str
    share: float
    search: Callable[[Trial, float], Iterator[Candidate]]
    least_search: Search = "standard"
    may_better: Callable[[Finding], bool] = lambda _: False
    mirrored_share: float = 0.0


def _aligned(trial: Trial, rate: float) -> Iterator[Candidate]:
    for frame in trial.frames():
        finding = plain.search(frame)
        if _WORTH_A_CLOSER_LOOK < finding.cpce <= LOWEST_THRESHOLD and frame.query_shrink == 1:
            finding = Finding(plain.FAMILY, _closer(trial, frame), finding.mapping)
        yield Candidate(finding, rate / len(trial.layouts))


def _closer(trial: Trial, frame: Frame) -> Frame:
    if frame.reference_shrink == 1:
        return replace(frame, query=trial.query.noise(finely=True))
    return replace(
        frame,
        query=trial.query.noise(finely=True, reduced=True),
        reference=levelled(frame.reference),
        prepare=lambda matrix: levelled(frame.prepare(matrix)),
    )


def _shifted(trial: Trial, rate: float) -> Iterator[Candidate]:
    for frame in trial.frames():
        yield Candidate(find_shift(frame), rate / len(trial.layouts))


def _near_miss(trial: Trial, _: float) -> Iterator[Candidate]:
    """Score the best map so far again, unchanged, on the slower residual.

    That is a second chance for a stranger too, so each map has the same part of this rate as it had
    of the first.
    """
    near = [
        each
        for each in trial.tried
        if not each.hopeless and each.finding.cpce > _NEAR_MISS * each.threshold
    ]
    if not near or (best := max(near, key=lambda each: each.margin)).margin > 0:
        return
    found = best.finding
    if found.family != plain.FAMILY and found.frame.query_shrink == 1:
        again = Finding(found.family, _closer(trial, found.frame), found.mapping)
        yield Candidate(again, best.rate * NEAR_MISS.share / _SEARCHED_BEFORE)


def _turned_losslessly(trial: Trial, rate: float) -> Iterator[Candidate]:
    """A lossless JPEG turn reverses whole blocks only, so the picture slides by the part block."""
    frame = trial.likeliest
    if trial.layouts[0].scale != 1 or not (frame.swap or trial.thorough):
        return
    turns = [turn for turn in frame.orientations if trial.thorough or not turn.mirrored]
    for turn in turns:
        sides = np.array(turn.lay(frame.reference).shape[::-1])
        slide, trimmed = sides % _JPEG_BLOCK * turn[:2], sides - frame.query.shape[::-1]
        if slide.any() and np.all((trimmed >= 0) & (trimmed < _JPEG_BLOCK)):
            x, y = (trimmed / 2 - slide).tolist()
            slid = replace(frame, orientations=[turn], query_offset=(x, y))
            yield _radial(trial, slid, rate / len(turns))


def _centred(trial: Trial, rate: float, *, eager: bool = False) -> Iterator[Candidate]:
    for frame in trial.frames():
        yield _radial(trial, frame, rate / len(trial.layouts), eager=eager or trial.thorough)


def _cropped(trial: Trial, rate: float) -> Iterator[Candidate]:
    residual = trial.query.residual.values
    if crop := find_crop(residual, trial.fingerprint):
        turn, centre = crop.mapping.orientation, crop.mapping.reference_centre
        frame = Frame("crop", residual, trial.fingerprint, [turn], centre)
        yield Candidate(Finding(plain.FAMILY, frame, crop.mapping), rate / crop.hypotheses)


def _slid(trial: Trial, rate: float) -> Iterator[Candidate]:
    for frame in trial.frames():
        if frame.framing == "centred_crop" and (crop := find_slide(frame)):
            turn, centre = crop.mapping.orientation, crop.mapping.reference_centre
            slid = replace(frame, framing="crop", orientations=[turn], reference_centre=centre)
            part = rate / len(trial.layouts) / crop.hypotheses
            yield Candidate(Finding(plain.FAMILY, slid, crop.mapping), part)


def edit_sweeps(trial: Trial, search: Search) -> sweeps.Sweeps:
    """Return the sweeps that ``search`` adds. The inner picture's crops serve for both."""
    if trial.outer:
        own = sweeps.straightenings(trial.pairs) if search == "thorough" else {}
        return {f"outer-{name}": sweep for name, sweep in own.items()}
    return sweeps.thorough(trial.pairs) if search == "thorough" else sweeps.exhaustive(trial.pairs)


def _grown(trial: Trial, growth: Growth, rate: float) -> Candidate:
    finding = finding_of(trial.pairs, growth)
    trial.progress.rings("growth", finding.frame, measure_annuli(finding, trial.options.tracker)[0])
    return Candidate(finding, rate)


def _zoomed(trial: Trial, rate: float) -> Iterator[Candidate]:
    for sweep in sweeps.hinted_zoom(trial.pairs).values():
        yield _grown(trial, best_growth(trial.pairs, sweep()), rate)


def _edited(search: Search, most: int, trial: Trial, rate: float) -> Iterator[Candidate]:
    for name, sweep in edit_sweeps(trial, search).items():
        if trial.grown is None:
            yield _grown(trial, best_growth(trial.pairs, sweep()), rate / most)
        elif name in trial.grown:
            yield _grown(trial, trial.grown[name], rate / most)


def _is_aligned(finding: Finding) -> bool:
    """A corrected photo scores without its correction too, near its middle."""
    return finding.family == plain.FAMILY


def _is_displaced(finding: Finding) -> bool:
    """A curve can make up for part of a shift, and would then be reported as a correction."""
    return bool(np.abs(finding.shift_px).max() > 1)


ALIGNED = Hypothesis("on the sensor's grid", 0.18, _aligned, mirrored_share=0.04)
CENTRED = Hypothesis(
    "corrected about the middle", 0.34, _centred, may_better=_is_aligned, mirrored_share=0.04
)
SHIFTED = Hypothesis(
    "slightly shifted", 0.15, _shifted, may_better=_is_displaced, mirrored_share=0.02
)
NEAR_MISS = Hypothesis("one of those two, looked at more closely", 0.1, _near_miss)
_SEARCHED_BEFORE = sum(each.share + each.mirrored_share for each in (CENTRED, SHIFTED))
# A job refines only promising maps. A calibration that refines them all bounds that from above.
ALWAYS_REFINED = replace(CENTRED, search=partial(_centred, eager=True))
HYPOTHESES = (
    ALIGNED,
    CENTRED,
    SHIFTED,
    NEAR_MISS,
    Hypothesis("corrected, then turned without loss", 0.02, _turned_losslessly),
    Hypothesis("cropped, and slid along one side", 0.02, _slid),
    Hypothesis("zoomed as EXIF says", 0.02, _zoomed),
    Hypothesis("cropped, and nothing else", 0.005, _cropped, "thorough"),
    Hypothesis("a frame of a clip", 0.005, clips.one_frame, "thorough"),
    Hypothesis(
        "straightened or cropped",
        0.04,
        partial(_edited, "thorough", sweeps.THOROUGH_SWEEPS),
        "thorough",
    ),
    Hypothesis(
        "straightened and cropped",
        0.02,
        partial(_edited, "exhaustive", sweeps.EXHAUSTIVE_SWEEPS),
        "exhaustive",
    ),
)
CLIP_HYPOTHESES = (
    Hypothesis("spanning the sensor", 0.5, clips.spanning),
    Hypothesis("cropped, and perhaps stabilised", 0.5, clips.cropped),
)


def _radial(trial: Trial, frame: Frame, rate: float, *, eager: bool = False) -> Candidate:
    best, *others = radial_candidates(
        frame, rate, trial.options.tracker, trial.progress, eager=eager
    )
    trial.tried += others
    return best
