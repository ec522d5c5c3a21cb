"""Printing. Results go to standard output; progress and errors go to standard error."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import typer
from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from annulus_client import AnnulusError
from annulus_client.models import Answer
from app.cli.options import ExitCode

Item = TypeVar("Item", bound=Answer)

# Users' text is printed here, so nothing in it is read as markup.
out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)

# Controls steer the terminal, direction overrides disguise names, and surrogates cannot be printed.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: object) -> str:
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def say(*parts: str | tuple[str, str], indent: int = 0, console: Console = out) -> None:
    """Print one line from plain parts and ``(text, style)`` parts."""
    styled = [(part, "") if isinstance(part, str) else part for part in parts]
    line = Text.assemble(*((printable(text), style) for text, style in styled))
    if console.is_terminal:
        console.print(Padding(line, (0, 0, 0, indent), expand=False))
    else:  # Unwrapped, for grep.
        console.print(" " * indent + line.plain, soft_wrap=True)


def note(message: str) -> None:
    say((message, "dim"), console=err)


def complain(detail: str) -> None:
    first, *rest = detail.split("\n")
    say(("Error: ", "bold red"), first, console=err)
    for line in rest:
        say(line, indent=2, console=err)


def print_json(value: Any) -> None:
    print(json.dumps(value), flush=True)


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], *, numeric: bool = False
) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in headings:
        # Ids get copied, so they are never broken or shortened.
        justify: Any = "right" if numeric else "left"
        table.add_column(heading, justify=justify, overflow="fold", no_wrap=heading == "Id")
    for row in rows:
        table.add_row(*map(printable, row))
    (out if out.is_terminal else Console(markup=False, emoji=False, width=10_000)).print(table)


def print_list(
    items: Sequence[Item],
    headings: Sequence[str],
    row: Callable[[Item], Sequence[str]],
    *,
    as_json: bool,
    if_empty: str,
) -> None:
    if as_json:
        for item in items:
            print_json(item.model_dump(mode="json"))
    elif items:
        print_table(headings, map(row, items))
    else:
        note(if_empty)


def describe_os_error(error: OSError) -> str:
    return f"{error.filename}: {error.strerror}." if error.filename else f"{error}."


@contextmanager
def plain_errors() -> Iterator[None]:
    """End the command with a sentence and an exit code, in place of a traceback."""
    try:
        yield
    except BrokenPipeError:
        raise  # The reader has had enough, as with `| head`. Typer ends quietly.
    except (AnnulusError, OSError) as error:
        complain(describe_os_error(error) if isinstance(error, OSError) else error.detail)
        raise typer.Exit(ExitCode.ERROR) from None
    except UnicodeEncodeError as error:
        complain(f"“{error.object[:200]}” is not valid text. Check the terminal's encoding.")
        raise typer.Exit(ExitCode.ERROR) from None
