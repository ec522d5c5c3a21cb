"""From the environment to an open store, with a plain message for all that can go wrong."""

import getpass
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

if TYPE_CHECKING:
    from app.platform.callers import Actor
    from app.platform.runtime import Runtime
    from app.platform.settings import Settings

DataDir = Annotated[
    Path | None,
    typer.Option(
        help="The data folder. Default: ANNULUS_DATA_DIR, or ./annulus-data.", show_default=False
    ),
]


def fail(message: str) -> NoReturn:
    typer.echo(f"Error: {message}", err=True)
    raise typer.Exit(2)


def load_settings(**options: Any) -> "Settings":
    from pydantic import ValidationError

    from app.platform.settings import Settings

    try:
        return Settings(**{name: value for name, value in options.items() if value is not None})
    except ValidationError as error:
        faults = [
            "".join(f"ANNULUS_{str(name).upper()}: " for name in each["loc"][:1])
            + each["msg"].removeprefix("Value error, ")
            for each in error.errors()
        ]
        fail("\n".join(faults))


@contextmanager
def open_store(settings: "Settings", *, migrate: bool = False) -> Iterator["Runtime"]:
    from sqlalchemy.exc import DatabaseError

    from app.features import catalogue  # noqa: F401
    from app.platform import schema
    from app.platform.database import SQLITE_FILE, UNAVAILABLE
    from app.platform.problems import Problem
    from app.platform.runtime import Runtime

    runtime = Runtime(settings)
    try:
        if migrate:
            if runtime.database.is_sqlite:
                runtime.files.prepare()
            schema.migrate(runtime.database)
            if settings.service_role:
                from app.platform.service_role import grant

                password = settings.service_password
                secret = password.get_secret_value() if password else None
                grant(runtime.database, settings.service_role, secret)
        elif runtime.database.is_sqlite and not (settings.data_dir / SQLITE_FILE).exists():
            fail(f"{settings.data_dir} holds no Annulus data. Name the folder with --data-dir.")
        schema.require_current(runtime.database)
        yield runtime
    except (schema.SchemaMismatch, Problem) as error:
        fail(str(error))
    except (*UNAVAILABLE, DatabaseError) as error:
        fail(f"The database cannot be used: {getattr(error, 'orig', error)}")
    except OSError as error:
        fail(f"{error.filename or settings.data_dir} cannot be used: {error.strerror}.")
    finally:
        runtime.database.engine.dispose()


def operator() -> "Actor":
    from app.platform.callers import Actor

    try:
        user = getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        user = f"uid {os.getuid()}"
    return Actor(f"{user} at the command line")
