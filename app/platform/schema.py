"""The database's schema version: check it, and bring it up to date."""

from importlib.resources import files

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.platform.database import Database


class SchemaMismatch(Exception):
    """This release cannot use the database as it is. The message says what to do."""


def alembic_config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(files("migrations")).replace("%", "%%"))
    return config


def migrate(database: Database, revision: str = "head") -> None:
    """Upgrade in one transaction under the write lock, so two at once or a crash do no harm."""
    config = alembic_config()
    _revisions(database)
    with database.write() as session:
        config.attributes["connection"] = session.connection()
        command.upgrade(config, revision)


def require_current(database: Database) -> None:
    stored, newest = _revisions(database)
    if stored != newest:
        state = "has no tables yet" if stored is None else "was made by an earlier release"
        raise SchemaMismatch(f"The database {state}. Run `annulus migrate`.")


def _revisions(database: Database) -> tuple[str | None, str | None]:
    scripts = ScriptDirectory.from_config(alembic_config())
    with database.read() as session:
        if not database.is_sqlite:
            _require_utf8(session)
        stored = MigrationContext.configure(session.connection()).get_current_revision()
    if stored and stored not in {script.revision for script in scripts.walk_revisions()}:
        raise SchemaMismatch(
            f"The database was made by a later release (schema {stored}). Upgrade Annulus."
        )
    return stored, scripts.get_current_head()


def _require_utf8(session: Session) -> None:
    encoding = session.scalar(select(func.current_setting("server_encoding")))
    if encoding != "UTF8":
        raise SchemaMismatch(
            f"The database's encoding is {encoding}, and names in any script need UTF8. Make one "
            "with `createdb --encoding=UTF8 --locale=C --template=template0 NAME`, and move any "
            "data there with pg_dump and pg_restore."
        )
