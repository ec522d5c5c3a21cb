"""Edits of a store, as someone with access to the database could make them."""

from contextlib import contextmanager

from sqlalchemy import delete, insert, select, text, update

_GUARDS = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger'"


def force(service, *statements):
    """Run statements with the audit log's triggers out of the way."""
    with service.database.write() as session:
        guards = session.execute(text(_GUARDS)).all() if service.database.is_sqlite else []
        for name, _ in guards:
            session.execute(text(f"DROP TRIGGER {name}"))
        if not service.database.is_sqlite:
            session.execute(text("SET LOCAL session_replication_role = replica"))
        for statement in statements:
            session.execute(statement)
        for _, sql in guards:
            session.execute(text(sql))


@contextmanager
def edited(service, model, where, changes=None):
    """Change a row for the length of the block, or with no ``changes``, remove it."""
    table = model.__table__
    with service.database.read() as session:
        row = session.execute(select(table).filter_by(**where)).mappings().one()
    edit = update(table).values(changes) if changes else delete(table)
    force(service, edit.filter_by(**where))
    try:
        yield
    finally:
        undo = update(table).filter_by(**where) if changes else insert(table)
        force(service, undo.values(dict(row)))
