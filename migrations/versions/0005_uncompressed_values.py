"""PostgreSQL stores large values as they are. They are mostly random digits, and compressing them only takes time."""

from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    if op.get_bind().dialect.name == "postgresql":
        for table, column in (("job_data", "content"), ("chunks", "summary"), ("arrays", "content")):
            op.execute(f"ALTER TABLE {table} ALTER COLUMN {column} SET STORAGE EXTERNAL")
