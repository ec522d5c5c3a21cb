"""Withdrawn and erased fingerprints, sealed keys, discarded uploads, and a tighter audit log."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("api_keys", sa.Column("seal_salt", sa.Text()))
    op.add_column("fingerprints", sa.Column("withdrawn_at", sa.DateTime(timezone=True)))
    op.add_column("fingerprints", sa.Column("withdrawal_reason", sa.Text()))
    op.add_column("fingerprints", sa.Column("erased_at", sa.DateTime(timezone=True)))
    op.add_column(
        "job_files", sa.Column("discarded", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    if op.get_bind().dialect.name == "sqlite":
        # REPLACE removes the row in its way without firing the trigger on DELETE.
        op.execute(
            "CREATE TRIGGER audit_log_no_replace BEFORE INSERT ON audit_log "
            "WHEN EXISTS (SELECT 1 FROM audit_log WHERE number = NEW.number OR rowid = NEW.rowid) "
            "BEGIN SELECT RAISE(ABORT, 'the audit log is append-only'); END"
        )
