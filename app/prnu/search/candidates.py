"""Run one method over every framing that the search allows, and keep the best finding.

The job's false-match rate is divided among all that may be tried, so that it holds for the whole
search, wherever that stops.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.prnu.decision.thresholds import threshold
from app.prnu.maps.finding import Finding
from app.prnu.maps.framing import Frame, Layout, build_frame
from app.prnu.maps.radial import half_diagonal
from app.prnu.options import MatchOptions
from app.prnu.query import Query
from app.prnu.search.crop import find_crop
from app.prnu.search.methods import adaptive, auto, linear_pattern, plain, single_alpha
from app.prnu.search.middle import find_middle
from app.prnu.search.progress import Progress
from app.prnu.search.zoom import find_zoom, zoom_ranges

RIGID = "rigid"
# How `auto` spends the rate.
_CENTRED_SHARE, _OFF_CENTRE_SHARE, _ZOOM_SHARE, _CROP_SHARE = 0.8, 0.1, 0.05, 0.05
_REFINED_PART = 0.25
# As shares of the threshold: where refining becomes worth its time, and searching on does not.
_PROMISING, _DECISIVE = 0.55, 2.0
_OFF_CENTRE_REACH = 0.024


@dataclass(frozen=True)
class Candidate:
    finding: Finding
    threshold: float

    @property
    def margin(self) -> float:
        return self.finding.cpce - self.threshold


def best_candidate(
    query: Query,
    fingerprint: np.ndarray,
    layouts: list[Layout],
    options: MatchOptions,
    progress: Progress,
) -> Candidate:
    best = None
    for candidate in _candidates(query, fingerprint, layouts, options, progress):
        if best is None or candidate.margin > best.margin:
            best = candidate
        if best.finding.cpce > _DECISIVE * best.threshold:
            break
    assert best is not None
    return best


def _candidates(
    query: Query,
    fingerprint: np.ndarray,
    layouts: list[Layout],
    options: MatchOptions,
    progress: Progress,
) -> Iterator[Candidate]:
    thorough, rate = options.search == "thorough", options.false_match_rate / options.cameras_tried
    # One calibrated trial covers two orientations, and mirroring makes four.
    frame_rate = rate / (len(layouts) * (2 if thorough else 1))
    for layout in layouts:
        frame = build_frame(query, fingerprint, layout, mirrors=thorough)
        if options.method == "auto":
            yield _radial(frame, _CENTRED_SHARE * frame_rate, options, progress, eager=thorough)
        else:
            yield _published(frame, frame_rate, options, progress)
    ranges = zoom_ranges(query.photo.hints.zoom, blind=thorough)
    if options.method != "auto" or not ranges:
        return
    if thorough:
        yield from _crops(query, fingerprint, _CROP_SHARE * rate, options, progress)
    likeliest = build_frame(query, fingerprint, layouts[0], mirrors=thorough)
    zoom = find_zoom(query, likeliest, ranges)
    if zoom.frame:
        yield _radial(
            zoom.frame, _ZOOM_SHARE * rate / zoom.hypotheses, options, progress, eager=True
        )
    if thorough:
        frames = _off_centre_frames(likeliest)
        for frame in frames:
            yield _radial(frame, _OFF_CENTRE_SHARE * rate / len(frames), options, progress)


def _crops(
    query: Query, fingerprint: np.ndarray, rate: float, options: MatchOptions, progress: Progress
) -> Iterator[Candidate]:
    residual = query.residual.values
    if (crop := find_crop(residual, fingerprint)) is None:
        return
    turn, centre = crop.mapping.orientation, crop.mapping.reference_centre
    frame = Frame("crop", residual, fingerprint, [turn], centre)
    yield _judged(Finding(RIGID, frame, crop.mapping), rate / 2 / crop.hypotheses)
    if middle := find_middle(residual, fingerprint):
        yield _radial(middle.frame, rate / 2 / middle.hypotheses, options, progress, eager=True)


def _off_centre_frames(frame: Frame) -> list[Frame]:
    """Return starts for when a strong correction about another centre hides from the first."""
    reach = _OFF_CENTRE_REACH * half_diagonal(frame.query.shape)
    angles = np.arange(6) * np.pi / 3
    offsets = np.round(reach * np.array([np.cos(angles), np.sin(angles)]).T).tolist()
    turns = [turn for turn in frame.orientations if not turn.mirrored]
    return [frame.recentred(turn, (x, y)) for turn in turns for x, y in offsets]


def _judged(finding: Finding, rate: float) -> Candidate:
    return Candidate(finding, threshold(finding.family, rate, finding.frame.megapixels))


def _radial(
    frame: Frame, rate: float, options: MatchOptions, progress: Progress, *, eager: bool = False
) -> Candidate:
    """Search ``frame`` on the ring table. Refine the result if it is promising, or if ``eager``."""
    proposal = auto.search(frame, options.tracker, progress)
    centred = _judged(proposal.finding, (1 - _REFINED_PART) * rate)
    if not eager and centred.finding.cpce < _PROMISING * centred.threshold:
        return centred
    finding = auto.refine(proposal)
    if finding is proposal.finding:
        return centred
    return max(centred, _judged(finding, _REFINED_PART * rate), key=lambda each: each.margin)


def _published(frame: Frame, rate: float, options: MatchOptions, progress: Progress) -> Candidate:
    if options.method == "adaptive":
        size = adaptive.equivalent_megapixels(frame, options.tracker)
        bar = threshold(adaptive.family(options), rate, size)
        return Candidate(adaptive.search(frame, options, bar, progress), bar)
    if options.method == "single_alpha":
        return _judged(single_alpha.search(frame, options), rate)
    if options.method == "linear_pattern":
        return _judged(linear_pattern.search(frame, options.tracker.max_alpha), rate)
    return _judged(plain.search(frame), rate)
