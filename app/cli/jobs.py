"""``annulus jobs``, ``show``, ``cancel``, ``report`` and ``map``."""

from itertools import islice
from pathlib import Path
from typing import Annotated, Literal

import typer

from app.cli import options
from app.cli.connection import connect

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
ReportFormat = Literal["pdf", "json", "jsonld"]
_FORMAT_BY_SUFFIX: dict[str, ReportFormat] = {".json": "json", ".jsonld": "jsonld"}


def register(app: typer.Typer) -> None:
    for command in (jobs, show, cancel, report):
        app.command(rich_help_panel=options.PANEL)(command)
    app.command("map", rich_help_panel=options.PANEL)(save_map)


def jobs(
    case: options.CaseRef = None,
    camera: Annotated[str | None, typer.Option(help="A camera's label or id.")] = None,
    status: Annotated[Status | None, typer.Option(help="Only jobs in this state.")] = None,
    limit: Annotated[int, typer.Option(min=0, help="The most to list; 0 lists all.")] = 50,
    as_json: options.AsJson = False,
    url: options.Url = options.DEFAULT_URL,
    key: options.Key = None,
) -> None:
    """List jobs, newest first."""
    from app.cli.results import job_row
    from app.cli.terminal import note, print_list

    with connect(url, key) as client:
        camera_id = None if camera is None else client.find_camera(camera).id
        found = client.jobs(case_ref=case, status=status, camera_id=camera_id)
        print_list(
            list(islice(found, limit or None)),
            ["Submitted (UTC)", "Case", "Job", "Outcome", "Id"],
            job_row,
            as_json=as_json,
            if_empty="No jobs found.",
        )
        if next(found, None):
            note("There are older jobs. List them all with --limit 0.")


def show(
    job_id: options.JobId,
    as_json: options.AsJson = False,
    url: options.Url = options.DEFAULT_URL,
    key: options.Key = None,
) -> None:
    """Show a job's result, waiting for it if need be."""
    from app.cli.follow import follow

    with connect(url, key) as client:
        raise typer.Exit(follow(client, client.job(job_id), as_json=as_json))


def cancel(
    job_id: options.JobId, url: options.Url = options.DEFAULT_URL, key: options.Key = None
) -> None:
    """Cancel a queued or running job."""
    from app.cli.terminal import say

    with connect(url, key) as client:
        say(f"Cancelled {client.cancel(job_id).id}")


def report(
    job_id: options.JobId,
    output: options.Output = None,
    format: Annotated[
        ReportFormat | None,
        typer.Option(help="jsonld is CASE/UCO. Default: as --output ends, or else pdf."),
    ] = None,
    examiner: Annotated[
        str | None, typer.Option(help="Who signs. Default: the name of the submitting key.")
    ] = None,
    no_photo: Annotated[
        bool, typer.Option("--no-photo", help="Leave the photo itself out of the PDF.")
    ] = False,
    paper: Annotated[Literal["a4", "letter"] | None, typer.Option(help="Default: a4.")] = None,
    force: options.Force = False,
    url: options.Url = options.DEFAULT_URL,
    key: options.Key = None,
) -> None:
    """Save a finished job's report."""
    from app.cli.terminal import say

    format = format or _FORMAT_BY_SUFFIX.get(output.suffix.lower() if output else "", "pdf")
    with connect(url, key) as client:
        output = output or Path(f"{client.job(job_id).id}.{format}")
        options.refuse_overwrite(output, force)
        include_photo = False if no_photo else None
        client.save_report(
            job_id, output, format, examiner=examiner, include_photo=include_photo, paper=paper
        )
        say(str(output))


def save_map(
    job_id: options.JobId,
    output: options.Output = None,
    force: options.Force = False,
    url: options.Url = options.DEFAULT_URL,
    key: options.Key = None,
) -> None:
    """Save, as a PNG, the map of a match that ran with --localise."""
    from app.cli.terminal import say

    with connect(url, key) as client:
        output = output or Path(f"{client.job(job_id).id}.png")
        options.refuse_overwrite(output, force)
        say(str(client.save_map(job_id, output)))
