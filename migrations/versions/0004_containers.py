"""The archive or document that a file came in, and why one could not be taken out."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("job_files", sa.Column("container_sha256", sa.Text()))
    op.add_column("job_files", sa.Column("container", sa.JSON()))
    op.add_column("job_files", sa.Column("fault", sa.JSON()))
    op.create_index("ix_job_files_container_sha256", "job_files", ["container_sha256"])
