"""Fingerprints for each lens that can be withdrawn and erased, and a tighter chain of custody."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    _let_a_job_make_several_fingerprints()
    op.add_column("fingerprints", sa.Column("optics", sa.JSON()))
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


def _let_a_job_make_several_fingerprints() -> None:
    unique = "uq_fingerprints_job_id"
    if op.get_bind().dialect.name != "sqlite":
        op.drop_constraint(unique, "fingerprints")
    else:
        # SQLite must build the table anew. The chunks' links to it hold again once the rows are
        # back, and are checked at the commit.
        table = sa.Table("fingerprints", sa.MetaData(), autoload_with=op.get_bind())
        table.constraints = {each for each in table.constraints if each.name != unique}
        op.execute("PRAGMA defer_foreign_keys = ON")
        op.execute("CREATE TABLE fingerprints_0001 AS SELECT * FROM fingerprints")
        op.drop_table("fingerprints")
        table.create(op.get_bind())
        op.execute("INSERT INTO fingerprints SELECT * FROM fingerprints_0001")
        op.drop_table("fingerprints_0001")
    op.create_index("ix_fingerprints_job_id", "fingerprints", ["job_id"])
