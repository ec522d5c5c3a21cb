"""``annulus validate`` and ``annulus calibrate``: measure the matcher on a lab's own photos."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer
from rich.console import Console
from rich.progress import track
from rich.table import Table
from rich.text import Text

from app.prnu.options import Search

if TYPE_CHECKING:
    from app.validation.corpus import Camera

Item = TypeVar("Item")
Folder = Annotated[
    Path,
    typer.Argument(
        exists=True, file_okay=False, help="Holds CAMERA/reference/ and CAMERA/query/ for each."
    ),
]
_ERROR_EXIT = 2


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Validate")(validate)
    app.command(rich_help_panel="Validate")(calibrate)


def validate(
    folder: Folder,
    output: Annotated[
        Path, typer.Option(file_okay=False, help="Where to write the results.")
    ] = Path("validation"),
    method: Annotated[
        list[str] | None,
        typer.Option(
            help="auto, adaptive, adaptive/VARIANT/MODEL, single_alpha, single_alpha/downsampled, "
            "linear_pattern, plain or all. Repeat for several.",
            show_default="auto",
        ),
    ] = None,
    correction: Annotated[
        list[str] | None,
        typer.Option(
            help="polynomial, lensfun, imagemagick, gimp or none. Repeat for several.",
            show_default="polynomial",
        ),
    ] = None,
    correct: Annotated[
        list[str] | None,
        typer.Option(
            help="Apply the corrections to the folders of this name. Others run as they are.",
            show_default="query",
        ),
    ] = None,
    strangers: Annotated[int, typer.Option(min=1, help="Wrong cameras for each photo.")] = 1,
    search: Annotated[Search, typer.Option(help="How far auto searches.")] = "standard",
    false_match_rate: Annotated[
        float | None, typer.Option(min=1e-12, max=0.1, show_default="the service's setting")
    ] = None,
) -> None:
    """Measure matches and false matches on your own cameras, under known corrections."""
    from app.cli.operate.opening import load_settings
    from app.validation import corpus, corrections, methods, plots, summary, trials

    settings = load_settings()
    with _refusals():
        chosen = {
            name: replace(
                options,
                false_match_rate=false_match_rate or settings.false_match_rate,
                tracker=settings.tracker,
                search=search if name == "auto" else "standard",
            )
            for name, options in methods.choose_methods(method or ["auto"]).items()
        }
        kinds = [kind for kind in dict.fromkeys(correction or ["polynomial"]) if kind != "none"]
        edits = [each for kind in kinds for each in corrections.corrections(kind)]
        plan = trials.Plan(chosen, edits, correct or ["query"], strangers)
        cameras = _enrol(folder)
        output.mkdir(parents=True, exist_ok=True)
        outcomes = [
            outcome
            for picture in _tracked(trials.pictures(cameras, plan), "Matching")
            for outcome in trials.examine(picture, cameras, plan)
        ]
        done = [each for each in outcomes if isinstance(each, trials.Trial)]
        skipped = [each for camera in cameras for each in camera.left_out]
        skipped += dict.fromkeys(each for each in outcomes if isinstance(each, corpus.Skipped))
        for each in skipped:
            typer.echo(f"Left out {each.path!r}: {each.reason}", err=True)
        if not done:
            raise corpus.CorpusError(
                f"There is no photo to examine. Put some in {folder}/CAMERA/query."
            )
        summary.write_summary(output, plan, cameras, done, skipped)
        plots.write_plots(output, done)
    _show(summary.table(done))
    typer.echo(f"Wrote table.md, results.json, roc.png and scores.png to {output}")


def calibrate(
    folder: Folder,
    output: Annotated[Path, typer.Option(dir_okay=False)] = Path("calibration.json"),
    trials: Annotated[int, typer.Option(min=20, help="Wrong-camera trials of auto.")] = 3400,
    turned_trials: Annotated[
        int, typer.Option(min=0, help="Trials of auto with the own fingerprint turned askew.")
    ] = 340,
    other_trials: Annotated[int, typer.Option(min=20, help="Trials of each other method.")] = 200,
    scores: Annotated[
        Path | None, typer.Option(dir_okay=False, help="Also write every score here, as JSON.")
    ] = None,
) -> None:
    """Remake the thresholds' data file from photos matched against wrong cameras."""
    from app.validation.calibration import nulls, tail

    with _refusals():
        output.parent.mkdir(parents=True, exist_ok=True)
        cameras = _enrol(folder)
        plan = nulls.plan_trials(
            cameras, trials=trials, turned_trials=turned_trials, other_trials=other_trials
        )
        found = [each for step in _tracked(plan, "Scoring") for each in nulls.null_scores(*step)]
        if scores:
            scores.write_text(json.dumps([asdict(each) for each in found]), "utf-8")
        photos = len({exposure.path for exposure, _ in plan})
        record = tail.calibration_record(found, cameras=len(cameras), photos=photos)
        output.write_text(json.dumps(record, indent=1) + "\n", "utf-8")
    typer.echo(f"Wrote calibration {record['version']} to {output}")


@contextmanager
def _refusals() -> Iterator[None]:
    from app.validation.corpus import CorpusError

    try:
        yield
    except (CorpusError, OSError) as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(_ERROR_EXIT) from error


def _tracked(items: Sequence[Item], label: str) -> Iterator[Item]:
    return iter(track(items, label, console=Console(stderr=True)))


def _enrol(folder: Path) -> list["Camera"]:
    from app.validation.corpus import camera_folders, enrol_camera

    return [enrol_camera(each) for each in _tracked(camera_folders(folder), "Enrolling")]


def _show(rows: list[list[str]]) -> None:
    """Print the table on its side, a few methods at a time, to fit a terminal."""
    header, *methods = rows
    for start in range(0, len(methods), 3):
        names, *lines = zip(header, *methods[start : start + 3], strict=True)
        table = Table(box=None)
        for name in ("Matched", *names[1:]):
            table.add_column(name, overflow="fold")
        for line in lines:
            table.add_row(*map(Text, line))
        Console().print(table, "")
