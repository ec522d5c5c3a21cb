"""Decide whether two photos came from one sensor, with no camera at hand."""

from dataclasses import replace

import numpy as np

from app.prnu.examination import Known, Question, examine
from app.prnu.examination.describe import describe
from app.prnu.options import MatchOptions
from app.prnu.query import Query
from app.prnu.results import OnAnnulus, PairResult
from app.prnu.search.progress import Progress


def compare(
    first: Query, second: Query, options: MatchOptions, *, on_annulus: OnAnnulus | None = None
) -> PairResult:
    """The larger photo's noise is the fingerprint. The order of the two changes nothing."""
    photos = first, second
    at = max((0, 1), key=lambda at: (np.prod(photos[at].shape), photos[at].photo.pixel_sha256))
    other = photos[1 - at]
    # The search for a zoom has had no trials on single photos.
    unzoomed = replace(other.photo, hints=replace(other.hints, digital_zoom=None))
    known = Known.from_picture(photos[at])
    question = Question(replace(other, photo=unzoomed), known, options, Progress(on_annulus))
    return PairResult(**describe(examine(question)), reference=at)
