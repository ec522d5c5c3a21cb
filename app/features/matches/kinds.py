from app.features.matches.schemas import MatchResult
from app.features.matches.service import match_notices
from app.records.jobs.kinds import JobKind

MATCH = JobKind(
    "match",
    MatchResult,
    "workers.matching:run_match",
    "app.features.matches.routes:router",
    has_exhibit=True,
    notices=match_notices,
)
