"""``annulus demo``: the whole job, end to end, on simulated photos."""

from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Try it")(demo)


def demo(
    write_photos: Annotated[
        Path | None,
        typer.Option(
            file_okay=False,
            metavar="FOLDER",
            help="Only write the simulated photos here, to try on a service of your own.",
        ),
    ] = None,
) -> None:
    """Enrol a simulated camera and test two photos, in a throwaway service."""
    from app.cli.demo import tour
    from app.cli.terminal import plain_errors

    with plain_errors():
        if write_photos:
            tour.only_write_photos(write_photos)
        else:
            tour.run()
