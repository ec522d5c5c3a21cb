from app.features.groupings.schemas import GroupingResult, GroupingStepResult
from app.features.groupings.summary import summarise_grouping
from app.records.jobs.kinds import JobKind
from app.records.jobs.parts import cancel_parts, resume_after

GROUPING = JobKind(
    "grouping",
    GroupingResult,
    "workers.grouping.tasks:run_grouping",
    "app.features.groupings.routes:router",
    unpacks=True,
    has_exhibit=True,
    on_part_finished=resume_after,
    on_no_result=cancel_parts,
    summarise=summarise_grouping,
)
GROUPING_STEP = JobKind(
    "grouping_step", GroupingStepResult, "workers.grouping.tasks:run_step", GROUPING.routes
)
