"""Commands that look after what is stored."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from app.cli.operate.opening import DataDir, fail, load_settings, open_store


def migrate(data_dir: DataDir = None) -> None:
    """Create the database's tables, or bring them up to this release."""
    with open_store(load_settings(data_dir=data_dir), migrate=True):
        typer.echo("The database is up to date.")


def verify(
    data_dir: DataDir = None,
    head: Annotated[
        str | None,
        typer.Option(help="The head that an earlier run printed. It must still be in the chain."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as JSON.")] = False,
) -> None:
    """Check the audit chain and every stored hash. Exit with 1 if anything was altered."""
    from app.features.verification import service as verification

    with open_store(load_settings(data_dir=data_dir)) as runtime:
        found = verification.verify(runtime, head and head.strip().lower())
    if as_json:
        typer.echo(json.dumps(asdict(found), indent=2))
    else:
        for line in (
            *(f"FAULT  {fault}" for fault in found.faults),
            *(f"note   {note}" for note in found.notes),
            f"Checked: audit entries {found.entries}, jobs {found.jobs}, files {found.files}, "
            f"fingerprints {found.fingerprints}.",
            f"Head: {found.head}",
            f"Faults: {len(found.faults)}." if found.faults else "Everything is intact.",
        ):
            typer.echo(line)
    raise typer.Exit(1 if found.faults else 0)


def index(data_dir: DataDir = None) -> None:
    """Make the screening digests that older fingerprints lack, ahead of the first shortlist."""
    from rich.progress import track

    from workers.screening import backfill, lacking_digests

    with open_store(load_settings(data_dir=data_dir)) as runtime:
        with runtime.database.read() as session:
            lacking = lacking_digests(session)
        failed = [
            each for each in track(lacking, "Indexing") if not backfill(runtime.database, each)
        ]
    typer.echo(f"Digests made: {len(lacking) - len(failed)}")
    if failed:
        fail(f"These fingerprints cannot be read. Run `annulus verify`.\n{' '.join(failed)}")


def backup(
    target: Annotated[Path, typer.Argument(help="A new or empty folder.")], data_dir: DataDir = None
) -> None:
    """Copy an embedded store, even while it is served. The copy is a data folder itself."""
    from app.platform.storage.backup import back_up

    settings, target = load_settings(data_dir=data_dir), target.resolve()
    if settings.database_url:
        fail(
            "This copies SQLite. For Postgres, run pg_dump and then copy the data folder's files/."
        )
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        fail(f"{target} is not an empty folder. Name a new one.")
    if target.is_relative_to(settings.data_dir):
        fail(f"{target} is inside the data folder. Name one elsewhere.")
    with open_store(settings) as runtime:
        back_up(runtime.files, target)
    typer.echo(f"Copied to {target}. Check it with: annulus verify --data-dir {target}")
