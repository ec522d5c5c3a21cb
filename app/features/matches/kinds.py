from app.features.matches.schemas import MatchResult, SweepResult
from app.features.matches.service import match_notices
from app.features.matches.sweeps import cancel_sweeps, count_sweep
from app.records.jobs.kinds import JobKind

MATCH = JobKind(
    "match",
    MatchResult,
    "workers.matching:run_match",
    "app.features.matches.routes:router",
    has_exhibit=True,
    on_part_finished=count_sweep,
    on_no_result=cancel_sweeps,
    notices=match_notices,
)
SWEEP = JobKind("sweep", SweepResult, "workers.sweeping:run_sweep", MATCH.routes)
