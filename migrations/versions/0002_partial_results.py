"""What a cancelled job had found, and why a worker cannot start."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("partial_result", sa.JSON))
    op.add_column("workers", sa.Column("trouble", sa.Text))
