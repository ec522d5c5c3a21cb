"""Find a filter's grain in the references, where it is plainest.

A resized or straightened photo keeps too little of a grain for it to be told from a sensor's noise,
but enough to match.
"""

from dataclasses import replace

from app.prnu.decision import plausibility
from app.prnu.enrolment.reference import Record, UnreadableReference
from app.prnu.fingerprint import finish
from app.prnu.maps.finding import Finding
from app.prnu.maps.framing import Frame
from app.prnu.maps.radial import Orientation, frame_centre, rigid_map
from app.prnu.observation import Masked, Observation
from app.prnu.photo import NoUsableSignal
from app.prnu.query import Query
from app.prnu.results import FingerprintQuality

# A grain that could be found gives a megapixel a higher z-score than this. Most sensors do not.
_SUSPECT_Z = 30
# The whole fingerprint is set aside, so the grain must be so much plainer than in one comparison.
_MARGIN = 1.4


def checked_for_grain(quality: FingerprintQuality, members: list[Record]) -> FingerprintQuality:
    if quality.strength and quality.strength.highest < _SUSPECT_Z:
        return quality
    try:
        filtered = len(pair := _strongest_pair(members)) == 2 and _share_grain(*map(_read, pair))
    except (UnreadableReference, NoUsableSignal):
        return quality
    return replace(quality, grade="unknown", advice=[], filtered=True) if filtered else quality


def _strongest_pair(members: list[Record]) -> list[Record]:
    """Return the best two whose files lie alike."""
    first: dict[object, Record] = {}
    for each in sorted(members, key=lambda record: -(record.z or 0)):
        lie = each.reference.shape, each.hints.stored_turns, each.quarter_turns % 4, each.mirrored
        if (other := first.setdefault(lie, each)) is not each:
            return [other, each]
    return []


def _read(record: Record) -> Observation:
    picture = Query.from_photo(record.reference.load())
    return Masked(picture, record.cover) if record.cover else picture


def _share_grain(one: Observation, other: Observation) -> bool:
    cleaned, upright = finish(other.residual.values), Orientation()
    frame = Frame("full_frame", one.residual.values, cleaned, [upright], frame_centre(other.shape))
    finding = Finding("aligned", frame, rigid_map(one.shape, other.shape, upright))
    pattern = plausibility.between_pictures(finding, one, other, cleaned)
    return bool(pattern.fainter(_MARGIN).doubts())
