"""Stores and reads summaries and fields, which may be as large as a database allows."""

from typing import TYPE_CHECKING

from sqlalchemy import Column, ColumnElement, LargeBinary, func, select, true

from fracspde_service.store.database import DatabaseRefusedError, Transaction
from fracspde_solver.errors import Fault, SpecError

if TYPE_CHECKING:
    from fracspde_solver.plan import Plan

# SQLite's limit. PostgreSQL's is a little higher, and it hangs up on more, which would look like an outage.
MOST_BYTES = 999_000_000
# PostgreSQL may send a value as text, two characters a byte, and cannot send a row of over 1 GiB.
_PIECE_BYTES = 2**26


def refuse_unstorable(plan: "Plan") -> None:
    """Refuses a job whose fields no database holds, before the work and however far the limits are raised.

    A lone chunk stores no summary, and so may need less.
    """
    size = 8 * int(plan.estimate["field_values"])
    if size > MOST_BYTES and plan.chunk_count > 1:
        detail = (
            f"The fields would take {size:,} bytes, and a database holds {MOST_BYTES:,} at most. "
            "Ask for fewer times or kept paths, or use the library, which stores nothing."
        )
        raise SpecError([Fault(pointer="#/times", detail=detail)])


def storable(transaction: Transaction, content: bytes) -> bytes:
    if len(content) > MOST_BYTES:
        raise DatabaseRefusedError(f"a value of {len(content):,} bytes is over the limit of {MOST_BYTES:,}")
    transaction.allow_time_for(len(content))
    return content


def read_value(transaction: Transaction, column: Column[bytes], *conditions: ColumnElement[bool]) -> bytes | None:
    """Reads the one row that meets the conditions in one statement, so that the pieces are of one value."""
    if transaction.sql.dialect.name != "postgresql":
        return transaction.sql.scalars(select(column).where(*conditions)).first()
    starts = func.generate_series(1, func.length(column), _PIECE_BYTES).table_valued("start").render_derived()
    piece = func.substr(column, starts.c.start, _PIECE_BYTES, type_=LargeBinary)
    query = select(starts.c.start, piece).select_from(column.table.join(starts, true())).where(*conditions)
    content = b"".join(
        piece for _, piece in sorted(map(tuple, transaction.sql.execute(query.execution_options(binary=True))))
    )
    transaction.allow_time_for(len(content))
    return content or None
