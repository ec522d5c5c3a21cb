"""Run by ``app.platform.schema``, which supplies the connection and holds the transaction."""

from alembic import context

from app.records.tables import metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    render_as_batch=True,
)
context.run_migrations()
