"""Commands for whoever runs the service. They work on its store directly, and need no key."""

import typer

from app.cli.operate import keys, running, store

_PANEL = "Run the service"


def register(app: typer.Typer) -> None:
    commands = (running.serve, running.worker, running.worker_health)
    for command in (
        *commands,
        store.migrate,
        store.verify,
        store.backup,
        store.index,
        running.openapi,
    ):
        app.command(rich_help_panel=_PANEL)(command)
    app.add_typer(keys.commands, name="keys", rich_help_panel=_PANEL)
