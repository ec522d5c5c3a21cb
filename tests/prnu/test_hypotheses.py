import pytest

from app.prnu.decision.candidate import Candidate
from app.prnu.maps.framing import Layout, build_frame
from app.prnu.options import TrackerSettings
from app.prnu.photo import Photo
from app.prnu.query import Query
from app.prnu.search.hypotheses import HYPOTHESES
from app.prnu.search.methods import auto
from app.prnu.search.progress import Progress
from app.prnu.search.shift import find_shift
from tests.prnu.scenes import fingerprint, photo


def test_the_shares_add_up_to_the_whole_rate():
    assert sum(each.share + each.mirrored_share for each in HYPOTHESES) == pytest.approx(1)


@pytest.mark.parametrize(
    "search", [find_shift, lambda frame: auto.search(frame, TrackerSettings(), Progress()).finding]
)
def test_only_what_looks_like_noise_is_dropped_unscored(search):
    def candidate(sensor):
        query, layout = Query.from_photo(Photo(photo(sensor))), Layout("full_frame", False, 1)
        frame = build_frame(query, fingerprint().matrix, layout, mirrors=False)
        return Candidate(search(frame), 1e-7)

    own, dropped = candidate(1), [each for each in map(candidate, range(2, 8)) if each.hopeless]
    assert not own.hopeless
    assert own.finding.estimate > 0.6 * own.finding.cpce
    assert dropped and all(each.finding.cpce < each.threshold / 2 for each in dropped)
