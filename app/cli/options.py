"""Arguments, options and exit codes that the commands share."""

from enum import IntEnum
from pathlib import Path
from typing import Annotated

import typer

PANEL = "Work with a running service"
DEFAULT_URL = "http://127.0.0.1:8000"


class ExitCode(IntEnum):
    """No match is neither 1 nor 2, which a crash and a usage error give."""

    OK = 0
    ERROR = 1
    NO_MATCH = 3
    INTERRUPTED = 130


Url = Annotated[
    str,
    typer.Option(envvar="ANNULUS_URL", help="The service's address.", rich_help_panel="Connection"),
]
Key = Annotated[
    str | None,
    typer.Option(
        envvar="ANNULUS_KEY",
        help="An API key. Prefer the variable: other users can see a command's options.",
        rich_help_panel="Connection",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, one object a line.")]
CaseRef = Annotated[str | None, typer.Option("--case", help="The lab's case reference.")]
CameraName = Annotated[str, typer.Argument(metavar="CAMERA", help="A camera's label or id.")]
JobId = Annotated[str, typer.Argument(metavar="JOB", help="A job's id.")]
Photos = Annotated[
    list[Path],
    typer.Argument(help="Photos, or folders of them.", metavar="PATH...", readable=False),
]
Recursive = Annotated[bool, typer.Option("--recursive", "-r", help="Look in subfolders too.")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", dir_okay=False, help="The file to write.")
]
Force = Annotated[bool, typer.Option("--force", help="Overwrite the output file if it exists.")]


def refuse_overwrite(path: Path | None, force: bool) -> None:
    """A slip such as ``--csv *.jpg`` must not destroy an exhibit."""
    if path and path.exists() and not force:
        raise typer.BadParameter(f"{str(path)!r} exists. Choose another name, or add --force.")
