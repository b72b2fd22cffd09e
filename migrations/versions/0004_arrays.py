"""Arrays of initial data, and the uploads and jobs that keep them."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def _array_key() -> sa.Column[str]:
    return sa.Column("digest", sa.String(71), sa.ForeignKey("arrays.digest"), primary_key=True)


def upgrade() -> None:
    op.create_table(
        "arrays",
        sa.Column("digest", sa.String(71), primary_key=True),
        sa.Column("size", sa.BigInteger, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "uploads",
        _array_key(),
        sa.Column("owner", sa.String(200), primary_key=True),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
    )
    op.create_table(
        "job_arrays",
        sa.Column("job_id", sa.String(32), sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
        _array_key(),
    )
    op.create_index("job_arrays_by_digest", "job_arrays", ["digest"])
