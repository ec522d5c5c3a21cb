"""``annulus validate`` and ``annulus calibrate``: measure the matcher on a lab's own photos."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer
from rich.console import Console
from rich.progress import track
from rich.table import Table
from rich.text import Text

from app.prnu.options import MatchOptions, Search

if TYPE_CHECKING:
    from app.validation.corpus import Camera
    from app.validation.forgeries import Forgery

Item = TypeVar("Item")
Result = TypeVar("Result")
Folder = Annotated[
    Path,
    typer.Argument(
        exists=True, file_okay=False, help="Holds CAMERA/reference/ and CAMERA/query/ for each."
    ),
]
HoldOut = Annotated[
    list[str] | None,
    typer.Option(help="A camera to keep out of any fit, or a pattern with *. Repeat for several."),
]
_ERROR_EXIT = 2


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Validate")(validate)
    app.command(rich_help_panel="Validate")(calibrate)
    app.command(rich_help_panel="Validate")(calibrate_clips)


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
            help="polynomial, messenger, lensfun, imagemagick, gimp or none. Repeat for several.",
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
    hold_out: HoldOut = None,
    forge: Annotated[
        bool, typer.Option("--forgeries", help="Also forge each query nine ways, and count alarms.")
    ] = False,
    search: Annotated[Search, typer.Option(help="How far auto searches.")] = "standard",
    false_match_rate: Annotated[
        float | None, typer.Option(min=1e-12, max=0.1, show_default="the service's setting")
    ] = None,
) -> None:
    """Measure matches and false matches on your own cameras, under known corrections."""
    from app.cli.operate.opening import load_settings
    from app.prnu.decision.thresholds import calibration
    from app.validation import corpus, corrections, methods, plots, report, summary, trials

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
        cameras = _enrol(folder, hold_out, corpus.enrol_camera)
        output.mkdir(parents=True, exist_ok=True)
        pictures = trials.pictures(cameras, plan)
        found = _spread(
            lambda each: list(trials.examine(each, cameras, plan)), pictures, "Matching"
        )
        outcomes = [outcome for some in found for outcome in some]
        done = [each for each in outcomes if isinstance(each, trials.Trial)]
        skipped = [each for camera in cameras for each in camera.left_out]
        skipped += dict.fromkeys(each for each in outcomes if isinstance(each, corpus.Skipped))
        for each in skipped:
            typer.echo(f"Left out {each.path!r}: {each.reason}", err=True)
        if not done:
            raise corpus.CorpusError(
                f"There is no photo to examine. Put some in {folder}/CAMERA/query."
            )
        forged = _forge(cameras, next(iter(chosen.values()))) if forge else []
        summary.write_summary(output, plan, cameras, done, forged, skipped)
        plots.write_plots(output, done)
        report.write_report(
            output / "validation.pdf",
            done,
            report.material_of(cameras, skipped),
            methods=chosen,
            calibration=calibration()["version"],
            forgeries=forged,
            lab=settings.lab_name,
            address=settings.lab_address,
        )
    for title, rows in summary.tables(done, forged).items():
        _show(title, rows)
    typer.echo(f"Wrote validation.pdf, table.md, results.json and four plots to {output}")


def calibrate(
    folder: Folder,
    output: Annotated[Path, typer.Option(dir_okay=False)] = Path("calibration.json"),
    whole_trials: Annotated[
        int, typer.Option(min=0, help="Trials of auto on whole frames, which back the bounds.")
    ] = 10_000,
    whole_pair_trials: Annotated[
        int, typer.Option(min=0, help="The same, of photo against photo.")
    ] = 2000,
    trials: Annotated[
        int, typer.Option(min=0, help="Trials of auto that shape its tails. Under 100 refit none.")
    ] = 3000,
    turned_trials: Annotated[
        int, typer.Option(min=0, help="Trials of auto with the own fingerprint turned askew.")
    ] = 100,
    other_trials: Annotated[int, typer.Option(min=0, help="Trials of each other method.")] = 1020,
    thorough_trials: Annotated[int, typer.Option(min=0, help="Trials of that search.")] = 160,
    exhaustive_trials: Annotated[int, typer.Option(min=0, help="Trials of that one.")] = 48,
    pair_trials: Annotated[
        int, typer.Option(min=0, help="Trials of photo against photo that shape its tails.")
    ] = 600,
    hold_out: HoldOut = None,
    other_devices: Annotated[
        Path | None,
        typer.Option(
            exists=True, file_okay=False, help="Holds one photo from each of some further devices."
        ),
    ] = None,
    journal: Annotated[
        Path | None,
        typer.Option(
            file_okay=False,
            help="A folder of your own for finished work. A stopped run goes on from it.",
            show_default="beside the output",
        ),
    ] = None,
    report: Annotated[
        Path | None, typer.Option(file_okay=False, help="Also write a validation report here.")
    ] = None,
    scores: Annotated[
        Path | None, typer.Option(dir_okay=False, help="Also write every score here, as JSON.")
    ] = None,
) -> None:
    """Remake the thresholds and the likelihood ratio from photos of known cameras."""
    from app.validation import corpus
    from app.validation.calibration import nulls, plan
    from app.validation.calibration.journal import Journal
    from app.validation.calibration.record import calibration_record
    from app.validation.calibration.reporting import write_calibration_report

    kept = Journal(journal or output.with_name(f"{output.name}.journal")).kept

    def enrolled(each: Path) -> "Camera":
        return kept("enrol", sorted(each.glob("*/*")), lambda: corpus.enrol_camera(each))

    with _refusals():
        output.parent.mkdir(parents=True, exist_ok=True)
        cameras = _enrol(folder, hold_out, enrolled)
        loose = corpus.files_in(other_devices) if other_devices else []
        tails = trials, turned_trials, other_trials, thorough_trials, exhaustive_trials, pair_trials
        found = _spread(
            lambda each: kept(each.label, [each.path], lambda: nulls.run_trials(each)),
            plan.plan_trials(cameras, loose, plan.Counts(*tails, whole_trials, whole_pair_trials)),
            "Scoring",
        )
        runs = [run for some in found for run in some]
        if scores:
            scores.write_text(json.dumps([row for run in runs for row in run.rows()]), "utf-8")
        record = calibration_record(runs)
        output.write_text(json.dumps(record, indent=1) + "\n", "utf-8")
        if report:
            write_calibration_report(report, record, runs, cameras)
    typer.echo(f"Wrote calibration {record['version']} to {output}")


def calibrate_clips(
    folder: Annotated[
        Path,
        typer.Argument(
            exists=True,
            file_okay=False,
            help="Holds a folder for each device, with its clips in video/ and stills in photo/.",
        ),
    ],
    output: Annotated[Path, typer.Option("--output", "-o", dir_okay=False)] = Path(
        "clip-calibration.json"
    ),
    trials: Annotated[int, typer.Option(min=20, help="Clips against wrong fingerprints.")] = 170,
    pair_trials: Annotated[int, typer.Option(min=20, help="Comparisons of two devices.")] = 50,
    hold_out: HoldOut = None,
    scores: Annotated[
        Path | None, typer.Option(dir_okay=False, help="Also write every score here, as JSON.")
    ] = None,
) -> None:
    """Remake the thresholds and the likelihood ratio for clips. A stopped run goes on."""
    from app.validation.calibration import clips
    from app.validation.calibration.journal import Journal

    kept = Journal(output.with_name(f"{output.name}.journal")).kept

    def device(each: Path) -> clips.Device:
        apart = any(fnmatchcase(each.name, pattern) for pattern in hold_out or [])
        read = partial(clips.device_in, each, held_out=apart)
        return kept(f"device {apart}", sorted(each.glob("*/*")), read)

    with _refusals():
        devices = _spread(device, sorted(p for p in folder.iterdir() if p.is_dir()), "Reading")
        showings = clips.plan_showings(devices, trials, pair_trials)
        targets = [target for each in devices for target in clips.targets_of(each)]
        made = _spread(
            lambda each: kept("enrol", each.references, partial(clips.enrolled, each)),
            targets,
            "Enrolling",
        )
        known = {each.references: one for each, one in zip(targets, made, strict=True)}
        found = _spread(
            lambda each: kept(repr(each), [each.path], partial(clips.run_showing, each, known)),
            showings,
            "Scoring",
        )
        runs = [run for some in found for run in some]
        if scores:
            scores.write_text(json.dumps([row for run in runs for row in run.rows()]), "utf-8")
        record = clips.clip_record(runs)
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


def _spread(work: Callable[[Item], Result], items: Sequence[Item], label: str) -> list[Result]:
    from app.validation.parallel import spread

    results = spread(work, items)
    # With no refreshing thread, so that none is running when the processes are forked.
    return list(track(results, label, len(items), auto_refresh=False, console=Console(stderr=True)))


def _enrol(
    folder: Path, hold_out: list[str] | None, enrol: Callable[[Path], "Camera"]
) -> list["Camera"]:
    from app.validation.corpus import CorpusError, camera_folders

    folders, held_out = camera_folders(folder), set()
    for pattern in hold_out or []:
        named = {f.name for f in folders if f.name == pattern or fnmatchcase(f.name, pattern)}
        if not named:
            raise CorpusError(f"--hold-out names {pattern!r}, and {folder} has no such camera.")
        held_out |= named
    cameras = _spread(enrol, folders, "Enrolling")
    # A device is held out whole, with all its lenses.
    devices = {camera.device for camera in cameras if camera.name in held_out}
    return [replace(camera, held_out=camera.device in devices) for camera in cameras]


def _forge(cameras: list["Camera"], options: MatchOptions) -> list["Forgery"]:
    from app.validation.forgeries import forge

    mapping = replace(options, localise=True)
    sources = [(camera, path) for camera in cameras for path in camera.sets.get("query", [])]
    found = _spread(lambda each: forge(*each, cameras, mapping), sources, "Forging")
    return [outcome for some in found for outcome in some]


def _show(title: str, rows: list[list[str]]) -> None:
    """Print the table on its side, a few methods at a time, to fit a terminal."""
    header, *methods = rows
    for start in range(0, len(methods), 3):
        names, *lines = zip(header, *methods[start : start + 3], strict=True)
        table = Table(box=None)
        for name in (title, *names[1:]):
            table.add_column(name, overflow="fold")
        for line in lines:
            table.add_row(*map(Text, line))
        Console().print(table, "")
