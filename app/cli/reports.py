"""``annulus report`` and ``annulus check``."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from app.cli import options
from app.cli.connection import connect

ReportFormat = Literal["pdf", "json", "jsonld", "bundle"]
_FORMAT_BY_SUFFIX: dict[str, ReportFormat] = {
    ".json": "json",
    ".jsonld": "jsonld",
    ".zip": "bundle",
}
_STYLES = {"ok": "cyan", "fault": "bold red", "skipped": "yellow"}


def _particular(about: str, **more: Any) -> Any:
    return typer.Option(help=about, rich_help_panel="Printed in the report", **more)


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel=options.PANEL)(report)
    app.command(rich_help_panel="Validate")(check)


def report(
    job_id: Annotated[str | None, typer.Argument(metavar="[JOB]", help="A job's id.")] = None,
    case: Annotated[
        str | None, typer.Option("--case", help="One report for this whole case.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A file, or a folder in which it gets a telling name."),
    ] = None,
    format: Annotated[
        ReportFormat | None,
        typer.Option(
            help=(
                "jsonld is CASE/UCO, and bundle a ZIP file for another expert. Default: as "
                "--output ends, or else pdf."
            )
        ),
    ] = None,
    examiner: Annotated[str | None, _particular("Who signs. Default: the name of a key.")] = None,
    customer: Annotated[str | None, _particular("The customer's name and address.")] = None,
    received: Annotated[
        datetime | None, _particular("When the items arrived.", formats=["%Y-%m-%d"])
    ] = None,
    supplied: Annotated[str | None, _particular("Which data the customer supplied.")] = None,
    deviations: Annotated[str | None, _particular("Any from the lab's procedure.")] = None,
    opinion: Annotated[str | None, _particular("The examiner's own opinion.")] = None,
    replaces: Annotated[str | None, _particular("The id of the report that it replaces.")] = None,
    because: Annotated[str | None, _particular("Why that report is replaced.")] = None,
    no_photo: Annotated[
        bool, typer.Option("--no-photo", help="Leave the photos themselves out of the PDF.")
    ] = False,
    paper: Annotated[Literal["a4", "letter"] | None, typer.Option(help="Default: a4.")] = None,
    force: options.Force = False,
    url: options.Url = options.DEFAULT_URL,
    key: options.Key = None,
) -> None:
    """Save the report of a finished job, or of a whole case."""
    from app.cli.terminal import say

    if bool(job_id) == bool(case):
        raise typer.BadParameter("Give either a job's id or --case.")
    format = format or _FORMAT_BY_SUFFIX.get(output.suffix.lower() if output else "", "pdf")
    with connect(url, key) as client:
        if job_id and format != "bundle":
            output = output or Path(f"{client.job(job_id).id}.{format}")
        if not (output := output or Path()).is_dir():
            options.refuse_overwrite(output, force)
        saved = (client.save_case_report if case else client.save_report)(
            case or str(job_id),
            output,
            format,
            examiner=examiner,
            include_photo=False if no_photo else None,
            paper=paper,
            customer=customer,
            received=received.date() if received else None,
            supplied=supplied,
            deviations=deviations,
            opinion=opinion,
            replaces=replaces,
            replaced_because=because,
        )
        say(str(saved))


def check(
    bundle: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="A report's bundle.")],
    photos: Annotated[
        list[Path] | None,
        typer.Option(
            exists=True, help="The original photos, or a folder of them. Repeat for more."
        ),
    ] = None,
) -> None:
    """Check a report's bundle, and with the photos, reproduce its scores. It needs no service.

    Exits with 1 if anything was altered or a score differs.
    """
    from collections import Counter
    from itertools import chain
    from zipfile import BadZipFile, ZipFile
    from zlib import error as BadData

    from app.cli.sources import gather
    from app.cli.terminal import complain, plain_errors, say
    from app.features.bundles.checking import Bundle

    counts = Counter[str]()
    with plain_errors():
        try:
            with ZipFile(bundle) as archive:
                opened = Bundle(archive)
                scores = opened.reproduce(gather(photos, recursive=True)) if photos else []
                for outcome, text in chain(opened.check(), scores):
                    counts[outcome] += 1
                    say((f"{outcome:8}", _STYLES[outcome]), text)
        except (BadZipFile, BadData, LookupError, TypeError, ValueError) as error:
            complain(f"{bundle} is not a whole bundle from Annulus: {error}")
            raise typer.Exit(options.ExitCode.ERROR) from None
    said = f"Faults: {counts['fault']}." if counts["fault"] else "No fault was found."
    said += f" Not reproduced: {counts['skipped']}." * bool(counts["skipped"])
    say(said + " Add --photos to reproduce the scores." * (not photos))
    raise typer.Exit(options.ExitCode.ERROR if counts["fault"] else options.ExitCode.OK)
