"""A grouping in words."""

from app.features.groupings.schemas import GroupingResult
from app.features.matches.words import counted
from app.prnu.caution import Caution
from app.records.jobs.summary import Summary


def summarise_grouping(result: GroupingResult, notices: list[Caution], _: str | None) -> Summary:
    grouped = sum(len(group.images) for group in result.groups)
    photos = counted(grouped + len(result.ungrouped), "photo")
    groups, warned = counted(len(result.groups), "group"), bool(notices or result.warnings)
    if not grouped:
        return Summary(
            label="No groups",
            warned=warned,
            headline=f"No two of the {photos} were shown to share a sensor.",
            statement="They may still come from one camera.",
        )
    return Summary(
        label=groups,
        warned=warned,
        headline=f"Of {photos}, {grouped:,} fall into {groups}.",
        statement="The photos of each group share one sensor's noise. Two groups may still come "
        "from one camera.",
    )
