"""The values of a running job's samples. Each piece is written once, while the summary is rewritten by every commit."""

from dataclasses import replace

import numpy as np
from sqlalchemy import func, insert, select

from fracspde_service.store.database import Transaction
from fracspde_service.store.large_values import read_value, storable
from fracspde_service.store.status import JobRow
from fracspde_service.store.tables import job_data
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.statistics.summary import Summary

_FIELD = "values"
_IS_A_PIECE = job_data.c.name.startswith(_FIELD)
# The same on every machine that shares the database.
_STORED_TYPE = np.dtype("<f8")


def set_aside(transaction: Transaction, job: JobRow, summary: Summary) -> Summary:
    """Stores the values that a merge has added, and returns the rest."""
    if summary.values:
        content = storable(transaction, b"".join(piece.astype(_STORED_TYPE).tobytes() for piece in summary.values))
        name = f"{_FIELD} {job.merged_chunks:09}"
        transaction.sql.execute(insert(job_data), {"job_id": job.id, "name": name, "content": content})
    return replace(summary, values=())


def restore(transaction: Transaction, job: JobRow, fields: dict[str, Floats]) -> None:
    """Puts the stored values before those of the job's last merge."""
    if not job.spec.get("keep_values"):
        return
    is_own = job_data.c.job_id == job.id
    query = select(job_data.c.name, func.length(job_data.c.content)).where(is_own, _IS_A_PIECE)
    sizes = sorted((name, size // _STORED_TYPE.itemsize) for name, size in transaction.sql.execute(query))
    if not sizes:
        return
    last = fields[_FIELD]
    values, start = np.empty(sum(size for _, size in sizes) + last.size), 0
    for name, size in sizes:
        content = read_value(transaction, job_data.c.content, is_own, job_data.c.name == name)
        assert content is not None
        values[start : start + size] = np.frombuffer(content, _STORED_TYPE)
        start += size
    values[start:] = last.ravel()
    fields[_FIELD] = values.reshape(-1, *last.shape[1:])
