"""The commands' way to the service. Importing this module loads nothing heavy."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from app.cli.options import ExitCode

if TYPE_CHECKING:
    from annulus_client import Client

_FIRST_CONTACT_S = 2


@contextmanager
def connect(url: str, key: str | None) -> Iterator["Client"]:
    """Yield a client whose address and key work. Errors in the block end the command cleanly."""
    from annulus_client import AnnulusError, Client, ServiceUnreachable
    from app.cli.terminal import note, plain_errors

    def announce(cause: str, seconds: float) -> None:
        note(f"{cause} Trying again in {seconds:.1f} s.")

    with plain_errors():
        if not key:
            raise AnnulusError("no_key", "No API key. Set ANNULUS_KEY to yours.")
        # A wrong address should fail at once. Only a service that has answered earns patience.
        with Client(url, key, patience=_FIRST_CONTACT_S, timeout=15) as hasty:
            try:
                hasty.whoami()
            except ServiceUnreachable as error:
                advice = "Start it with `annulus serve`, or set ANNULUS_URL."
                raise ServiceUnreachable(f"{error.detail}\n{advice}") from error
        try:
            with Client(url, key, on_retry=announce) as client:
                yield client
        except KeyboardInterrupt:
            note("Stopped. Jobs already accepted carry on: see `annulus jobs`.")
            raise typer.Exit(ExitCode.INTERRUPTED) from None
