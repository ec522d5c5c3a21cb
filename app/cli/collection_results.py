"""The results of batches, comparisons and groupings, in words."""

from annulus_client import BatchResult, ComparisonResult, GroupingResult, Row, Table
from annulus_client.models import CollectedImage
from app.cli.options import ExitCode
from app.cli.terminal import print_table, say
from app.prnu.results import NOTABLE_RATIO, PARTIAL_EVIDENCE

CollectionResult = BatchResult | ComparisonResult | GroupingResult


def exit_code(result: CollectionResult) -> ExitCode:
    if isinstance(result, ComparisonResult):
        return ExitCode.OK if result.verdict == "match" else ExitCode.NO_MATCH
    if isinstance(result, GroupingResult):
        return ExitCode.ERROR if result.unusable else ExitCode.OK
    if result.totals.error:
        return ExitCode.ERROR
    matched = {row.sha256 for row in result.rows if row.verdict == "match"}
    return ExitCode.OK if all(row.sha256 in matched for row in result.rows) else ExitCode.NO_MATCH


def summary(result: CollectionResult) -> str:
    if isinstance(result, ComparisonResult):
        if result.verdict != "match" and result.support.likelihood_ratio > NOTABLE_RATIO:
            return "short of a match"
        return result.verdict.replace("_", " ")
    if isinstance(result, BatchResult):
        return _totals(result)
    groups = len(result.groups)
    return f"{groups} group{'s' * (groups != 1)}, {len(result.ungrouped)} ungrouped"


def print_collection(result: CollectionResult) -> None:
    if isinstance(result, BatchResult):
        print_rows(result)
        return
    if isinstance(result, GroupingResult):
        _print_groups(result)
    else:
        first, second = (photo.filename for photo in result.photos)
        say(
            (summary(result).upper(), "bold cyan" if result.verdict == "match" else "bold"),
            f"  {first} and {second}",
        )
        say(f"CPCE {result.cpce:.1f}, threshold {result.threshold:.1f}", indent=2)
        say(result.support.statement, indent=2)
        if result.verdict == "match":
            say(
                f"Against {result.photos[result.reference].filename}: "
                f"{result.geometry.description}",
                indent=2,
            )
    say((result.false_match_rate.statement, "dim"), indent=2)


def print_rows(table: Table) -> None:
    """A later run of a photo against a camera takes the place of an earlier one."""
    cameras = {row.camera_id: row.camera_label for row in table.rows}
    exhibits = {(row.sha256, row.exhibit_ref): row for row in table.rows}
    ordered = sorted(table.rows, key=lambda row: bool(row.verdict))
    cells = {(row.sha256, row.exhibit_ref, row.camera_id): _cell(row) for row in ordered}
    print_table(
        ["Exhibit", "File", *cameras.values()],
        (
            [
                row.exhibit_ref or "",
                row.filename,
                *(cells.get((*key, each), "") for each in cameras),
            ]
            for key, row in exhibits.items()
        ),
    )
    say((_totals(table), "bold"))
    for detail in dict.fromkeys(row.error.detail for row in table.rows if row.error):
        say(("Error: ", "red"), detail, indent=2)
    warned: dict[str, dict[str, None]] = {}
    for row in table.rows:
        for warning in row.warnings:
            warned.setdefault(warning.message, {})[row.exhibit_ref or row.filename] = None
    for message, names in warned.items():
        say(("Warning: ", "yellow"), f"{', '.join(names)}: {message}", indent=2)


def _cell(row: Row) -> str:
    if row.verdict is None:
        return "error" if row.error else row.status
    if row.verdict == "match":
        partial = any(warning.code == PARTIAL_EVIDENCE for warning in row.warnings)
        return f"MATCH{' IN PART' * partial} {row.cpce:.0f}"
    short = row.support and row.support.likelihood_ratio > NOTABLE_RATIO
    return f"{'short of a match' if short else 'no match'} {row.cpce:z.0f}"


def _totals(table: Table) -> str:
    totals = table.totals
    said = f"{totals.match} match, {totals.no_match} no match, {totals.error} error"
    return said + (f", {totals.unfinished} unfinished" if totals.unfinished else "")


def _print_groups(result: GroupingResult) -> None:
    images = [*(image for group in result.groups for image in group.images), *result.ungrouped]
    names = {image.position: image.filename for image in images}

    def named(image: CollectedImage) -> str:
        copy = "" if image.copy_of is None else f" (the same picture as {names[image.copy_of]})"
        return image.filename + copy

    say((summary(result).upper(), "bold cyan"))
    for group in result.groups:
        say((f"Group {group.number}", "bold"), f": {len(group.images)} photos", indent=2)
        for image in group.images:
            how = ", by the radial search" * (image.joined == "search")
            say(named(image), (f"  score {image.score:.0f}{how}", "dim"), indent=4)
    if result.ungrouped:
        say(("In no group", "bold"), ", though any may still belong to one", indent=2)
    for loose in result.ungrouped:
        say(named(loose), indent=4)
    for unusable in result.unusable:
        say(("Error: ", "red"), unusable.error.detail, indent=2)
