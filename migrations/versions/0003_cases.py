"""Exhibit numbers, keys that are limited to cases, and digests for screening a library."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("exhibit_ref", sa.Text()))
    op.add_column("jobs", sa.Column("exhibit_note", sa.Text()))
    op.add_column("api_keys", sa.Column("case_refs", sa.JSON()))
    op.create_table(
        "screening_digests",
        sa.Column("fingerprint_id", sa.Text(), nullable=False),
        sa.Column("format", sa.Integer(), nullable=False),
        sa.Column("radius_px", sa.Integer(), nullable=False),
        sa.Column("signs", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("fingerprint_id", name="pk_screening_digests"),
        sa.ForeignKeyConstraint(
            ["fingerprint_id"], ["fingerprints.id"], name="fk_screening_digests_fingerprint_id"
        ),
    )
    if op.get_bind().dialect.name == "postgresql":  # Random bits do not compress.
        op.execute("ALTER TABLE screening_digests ALTER signs SET STORAGE EXTERNAL")
