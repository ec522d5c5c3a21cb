"""What the report of several photos says in words."""

from collections.abc import Iterator, Sequence
from typing import Any

from app.features.batches.schemas import Row
from app.features.matches.summary import points_in_part
from app.features.matches.words import counted
from app.features.reports import wording
from app.features.reports.schemas import Analysis, CaseCamera, Exhibit
from app.records.jobs.models import JobRow

_TITLES = {
    "batch": "Batch report",
    "comparison": "Photo comparison report",
    "grouping": "Grouping report",
}
_QUESTIONS = {
    "match": "Was each exhibit taken with any of the cameras named?",
    "batch": "Was each exhibit taken with any of the cameras named?",
    "identification": "Which camera of the laboratory's library, if any, took the exhibit?",
    "comparison": "Were the two photos taken with one camera?",
    "grouping": "Which photos of the collection were taken with one camera?",
}
_MOST_NAMED, _MOST_SUMMARISED = 15, 4


def in_words(
    jobs: Sequence[JobRow],
    engines: set[str],
    exhibits: Sequence[Exhibit],
    cameras: Sequence[CaseCamera],
    analyses: Sequence[Analysis],
    *,
    whole_case: bool,
) -> dict[str, Any]:
    kinds = dict.fromkeys(job.kind for job in jobs)
    with_cameras = [
        job.request["options"] for job in jobs if job.kind not in ("comparison", "grouping")
    ]
    widest = {
        o["method"]: o["search"]
        for o in sorted(with_cameras, key=lambda o: o["search"] != "standard")
    }
    engine = max(engines, key=wording.release_of, default="1.0.0")
    described = [
        wording.describe_method(method, engine, search)
        for method, search in (widest or {"auto": "standard"}).items()
    ]
    sentences = dict.fromkeys(each.rstrip(".") for text in described for each in text.split(". "))
    method = [". ".join(sentences) + "."]
    method += [wording.PAIR_METHOD] * ("comparison" in kinds) + [wording.GROUPING_METHOD] * (
        "grouping" in kinds
    )
    imported = any(each.imported for camera in cameras for each in camera.fingerprints)
    limits = wording.limits(
        matched=True,
        weighed=list(kinds) != ["grouping"],
        imported=imported,
        identification=bool(with_cameras),
    )
    propositions = wording.propositions("the camera", "The exhibit") if with_cameras else []
    if pairs := bool(kinds.keys() & {"comparison", "grouping"}):
        propositions += wording.PAIR_PROPOSITIONS
    told = [
        f"“{each.name}”: {each.statement}" if whole_case else each.statement for each in analyses
    ]
    if len(told) > _MOST_SUMMARISED:
        told = [f"The {len(told)} searches, comparisons and groupings are each concluded below."]
    return {
        "title": "Case report" if whole_case else _TITLES[jobs[0].kind],
        "question": " ".join(dict.fromkeys(_QUESTIONS[kind] for kind in kinds)),
        "propositions": propositions,
        "summary": [*_summary(exhibits, cameras), *told],
        "limits": [wording.GROUPING_LIMIT] * ("grouping" in kinds)
        + [wording.GRAIN_LIMIT] * pairs
        + [each for each in limits if with_cameras or "fingerprint" not in each],
        "method_description": " ".join(method),
    }


def standing(exhibit: Exhibit, camera_id: str) -> Row | None:
    """Return the photo's latest verdict against a camera, or else its latest run."""
    runs = [row for row in exhibit.matches if row.camera_id == camera_id]
    return next((row for row in reversed(runs) if row.verdict), runs[-1] if runs else None)


def listed(names: Sequence[str], most: int = _MOST_NAMED) -> str:
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]


def quoted(names: Sequence[str]) -> str:
    return listed([f"“{name}”" for name in names], len(names))


def _summary(exhibits: Sequence[Exhibit], cameras: Sequence[CaseCamera]) -> Iterator[str]:
    if not exhibits:
        return
    yield (
        f"{counted(len(exhibits), 'exhibit')} and {counted(len(cameras), 'camera')} were examined."
    )
    placed: set[int] = set()
    for camera in (each.camera for each in cameras):
        rows = {at: row for at, each in enumerate(exhibits) if (row := standing(each, camera.id))}
        said = {at: line for at, row in rows.items() if (line := _line(row))}
        placed |= said.keys()
        for line in dict.fromkeys(said.values()):
            names = [exhibits[at].name for at in said if said[at] == line]
            yield f"{line.format(f'“{camera.label}”')}: {listed(names)}."
    rest = [each for at, each in enumerate(exhibits) if at not in placed]
    if unmatched := [each.name for each in rest if any(row.verdict for row in each.matches)]:
        yield f"No match was found, and no camera is excluded, for: {listed(unmatched)}."
    if failed := [each.name for each in rest if not any(row.verdict for row in each.matches)]:
        yield f"These could not be examined: {listed(failed)}."


def _line(row: Row) -> str | None:
    """Return what heads the exhibits that have this result, with a gap for the camera."""
    if row.outcome == "inconclusive":
        return "The test cannot speak for or against camera {} as the source of"
    if not row.is_supported:
        return None
    if row.scored_with_its_copy:
        return "No support is stated for camera {}, whose references seem to include a copy of"
    if row.outcome == "short_of_match":
        return "Camera {} is pointed to, short of a match, by" + " only part of" * points_in_part(
            row
        )
    if any(warning.code == "fingerprint_withdrawn" for warning in row.warnings):
        return "Camera {} matched, with a fingerprint that has since been withdrawn"
    line = "Camera {} matches" + " in part" * (row.outcome == "partial_match")
    line += f", with {row.support.level.replace('_', ' ')} support" if row.support else ""
    line += ", without the reference that each copies" * bool(row.references_left_out)
    return line + ", with a shared overlay masked" * (row.masked_share is not None)
