"""The tables of the database, as the latest migration leaves them."""

from datetime import UTC, datetime

from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    TypeDecorator,
    UniqueConstraint,
)

from fracspde_service.store.encodings import Key, Message

QUEUED, RUNNING, SUCCEEDED, FAILED, CANCELLED = STATUSES = ("queued", "running", "succeeded", "failed", "cancelled")
UNFINISHED = (QUEUED, RUNNING)


class UtcTime(TypeDecorator[datetime]):
    """SQLite drops time zones, so everything is stored in UTC."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


def _job_key() -> Column[str]:
    return Column("job_id", String(32), ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)


def _array_key() -> Column[str]:
    """Returns a key with no cascade, so that the database itself refuses to drop an array that is in use."""
    return Column("digest", String(71), ForeignKey("arrays.digest"), primary_key=True)


metadata = MetaData()

# json, not jsonb, which would reorder keys.
jobs = Table(
    "jobs",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("owner", Key(200), nullable=False),  # a token's name, or "" without tokens
    Column("status", String(16), nullable=False),
    Column("spec", JSON, nullable=False),
    Column("idempotency_key", Key(255)),
    Column("request_digest", String(64)),
    Column("solver_version", String(32), nullable=False),
    Column("chunk_count", Integer, nullable=False),
    Column("next_chunk", Integer, nullable=False),  # the first that was never handed out
    Column("merged_chunks", Integer, nullable=False),
    Column("cpu_seconds", Double, nullable=False),
    Column("turn_at", UtcTime),  # the job's place in the line; null unless it has a free chunk
    Column("created_at", UtcTime, nullable=False),
    Column("started_at", UtcTime),
    Column("finished_at", UtcTime),
    Column("warnings", JSON, nullable=False),
    Column("error", JSON(none_as_null=True)),
    Column("result", JSON(none_as_null=True)),
    Column("partial_result", JSON(none_as_null=True)),  # a cancelled job's; a running job's comes from its summary
    Column("round", JSON(none_as_null=True)),  # the present one, which chunk_count ends; null if there is only one
    UniqueConstraint("owner", "idempotency_key", name="jobs_idempotency"),
    Index("jobs_by_owner", "owner", "created_at", "id"),
    Index("jobs_by_status", "status"),
    Index("jobs_by_turn", "turn_at"),
)

# Only chunks in flight: leased, handed back (no lease, no summary), or done and waiting for an earlier one.
chunks = Table(
    "chunks",
    metadata,
    _job_key(),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("lease", String(32)),
    Column("worker_id", String(32)),
    Column("expires_at", UtcTime),
    Column("deaths", Integer, nullable=False),  # since its last checkpoint
    Column("progress", Double, nullable=False),
    Column("summary", LargeBinary),
)

# The pieces of a long chunk's checkpoints.
leg_pieces = Table(
    "leg_pieces",
    metadata,
    Column("job_id", String(32), primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),  # the chunk's
    Column("name", String(32), primary_key=True),
    Column("content", LargeBinary, nullable=False),
    ForeignKeyConstraint(["job_id", "number"], ["chunks.job_id", "chunks.number"], ondelete="CASCADE"),
)

# Large values, kept off the job's row, which changes often.
job_data = Table(
    "job_data",
    metadata,
    _job_key(),
    Column("name", String(16), primary_key=True),  # "summary" while the job runs; a simulation's "fields" after
    Column("content", LargeBinary, nullable=False),
)

convergence_rows = Table(
    "convergence_rows",
    metadata,
    _job_key(),
    Column("series", String(64), primary_key=True),
    Column("position", Integer, primary_key=True, autoincrement=False),
    Column("steps", Integer),
    Column("modes", Integer),
    Column("step_size", Double),
    Column("error", Double, nullable=False),
    Column("error_stderr", Double),
    Column("rate", Double),
    Column("rate_stderr", Double),
)

arrays = Table(
    "arrays",
    metadata,
    Column("digest", String(71), primary_key=True),
    Column("size", BigInteger, nullable=False),  # of its numbers, in bytes
    Column("content", LargeBinary, nullable=False),  # a .npz file
)

# Only those that no job of their owner has used since.
uploads = Table(
    "uploads",
    metadata,
    _array_key(),
    Column("owner", Key(200), primary_key=True),
    Column("expires_at", UtcTime, nullable=False),
)

job_arrays = Table("job_arrays", metadata, _job_key(), _array_key(), Index("job_arrays_by_digest", "digest"))

workers = Table(
    "workers",
    metadata,
    Column("id", String(32), primary_key=True),
    Column("host", Key(255), nullable=False),
    Column("solver_version", String(32), nullable=False),
    Column("expires_at", UtcTime, nullable=False),
    Column("trouble", Message),  # why it cannot start; null for a worker that is alive
)
