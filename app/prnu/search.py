"""Run one method over every framing that the search allows, and keep the best finding.

The job's false-match rate is divided among all that may be tried, so that it holds for the whole
search, wherever that stops.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from app.prnu.finding import Finding
from app.prnu.geometry.crop import find_crop
from app.prnu.geometry.framing import Frame, Layout, build_frame
from app.prnu.geometry.zoom import find_zoom, zoom_ranges
from app.prnu.methods import adaptive, auto, linear_pattern, plain, single_alpha
from app.prnu.options import MatchOptions
from app.prnu.progress import Progress
from app.prnu.query import Query
from app.prnu.thresholds import threshold

RIGID = "rigid"
# How `auto` spends the rate.
_RADIAL_SHARE, _ZOOM_SHARE, _CROP_SHARE = 0.8, 0.1, 0.1
_REFINED_PART = 0.25
# As shares of the threshold: where refining becomes worth its time, and searching on does not.
_PROMISING, _DECISIVE = 0.55, 2.0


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
            yield _radial(frame, _RADIAL_SHARE * frame_rate, options, progress)
        else:
            yield _published(frame, frame_rate, options, progress)
    if options.method != "auto":
        return
    if thorough and (crop := find_crop(query.residual.values, fingerprint)):
        turn, centre = crop.mapping.orientation, crop.mapping.reference_centre
        frame = Frame("crop", query.residual.values, fingerprint, [turn], centre)
        yield _judged(Finding(RIGID, frame, crop.mapping), _CROP_SHARE * rate / crop.hypotheses)
    if ranges := zoom_ranges(query.photo.hints.digital_zoom, blind=thorough):
        likeliest = build_frame(query, fingerprint, layouts[0], mirrors=thorough)
        zoom = find_zoom(query, likeliest, ranges)
        if zoom.frame:
            # The zoom's shift is known only to a pixel, so its centre always wants refining.
            refining = replace(options, search="thorough")
            yield _radial(zoom.frame, _ZOOM_SHARE * rate / zoom.hypotheses, refining, progress)


def _judged(finding: Finding, rate: float) -> Candidate:
    return Candidate(finding, threshold(finding.family, rate, finding.frame.megapixels))


def _radial(frame: Frame, rate: float, options: MatchOptions, progress: Progress) -> Candidate:
    proposal = auto.search(frame, options.tracker, progress)
    centred = _judged(proposal.finding, (1 - _REFINED_PART) * rate)
    if options.search == "standard" and centred.finding.cpce < _PROMISING * centred.threshold:
        return centred
    finding = auto.refine(proposal)
    if finding is proposal.finding:
        return centred
    return max(centred, _judged(finding, _REFINED_PART * rate), key=lambda each: each.margin)


def _published(frame: Frame, rate: float, options: MatchOptions, progress: Progress) -> Candidate:
    if options.method == "adaptive":
        bar = threshold(adaptive.family(options), rate, frame.megapixels)
        return Candidate(adaptive.search(frame, options, bar, progress), bar)
    if options.method == "single_alpha":
        return _judged(single_alpha.search(frame, options), rate)
    if options.method == "linear_pattern":
        return _judged(linear_pattern.search(frame, options.tracker.max_alpha), rate)
    return _judged(plain.search(frame), rate)
