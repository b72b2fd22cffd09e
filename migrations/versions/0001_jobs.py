"""Jobs, their chunks and results, and the workers."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _job_key() -> sa.Column[str]:
    return sa.Column("job_id", sa.String(32), sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)


def upgrade() -> None:
    time = sa.DateTime(timezone=True)
    op.create_table(
        "jobs",
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("owner", sa.String(200), nullable=False),
        sa.Column("status", sa.String(16), nullable=False),
        sa.Column("spec", sa.JSON, nullable=False),
        sa.Column("idempotency_key", sa.String(255)),
        sa.Column("request_digest", sa.String(64)),
        sa.Column("solver_version", sa.String(32), nullable=False),
        sa.Column("chunk_count", sa.Integer, nullable=False),
        sa.Column("next_chunk", sa.Integer, nullable=False),
        sa.Column("merged_chunks", sa.Integer, nullable=False),
        sa.Column("cpu_seconds", sa.Double, nullable=False),
        sa.Column("turn_at", time),
        sa.Column("created_at", time, nullable=False),
        sa.Column("started_at", time),
        sa.Column("finished_at", time),
        sa.Column("warnings", sa.JSON, nullable=False),
        sa.Column("error", sa.JSON),
        sa.Column("result", sa.JSON),
        sa.UniqueConstraint("owner", "idempotency_key", name="jobs_idempotency"),
    )
    op.create_index("jobs_by_owner", "jobs", ["owner", "created_at", "id"])
    op.create_index("jobs_by_status", "jobs", ["status"])
    op.create_index("jobs_by_turn", "jobs", ["turn_at"])
    op.create_table(
        "chunks",
        _job_key(),
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("lease", sa.String(32)),
        sa.Column("worker_id", sa.String(32)),
        sa.Column("expires_at", time),
        sa.Column("deaths", sa.Integer, nullable=False),
        sa.Column("progress", sa.Double, nullable=False),
        sa.Column("summary", sa.LargeBinary),
    )
    op.create_table(
        "job_data",
        _job_key(),
        sa.Column("name", sa.String(16), primary_key=True),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "convergence_rows",
        _job_key(),
        sa.Column("series", sa.String(64), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("steps", sa.Integer),
        sa.Column("modes", sa.Integer),
        sa.Column("step_size", sa.Double),
        sa.Column("error", sa.Double, nullable=False),
        sa.Column("error_stderr", sa.Double),
        sa.Column("rate", sa.Double),
        sa.Column("rate_stderr", sa.Double),
    )
    op.create_table(
        "workers",
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("host", sa.String(255), nullable=False),
        sa.Column("solver_version", sa.String(32), nullable=False),
        sa.Column("expires_at", time, nullable=False),
    )
