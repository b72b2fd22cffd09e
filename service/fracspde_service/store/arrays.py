"""Arrays of initial data. Each is stored once, for as long as a job or a recent upload refers to it.

An owner sees those of their own jobs and uploads. Whoever adds or drops a reference takes one lock, after any on a job.
"""

from collections.abc import Collection, Sequence
from datetime import timedelta
from itertools import accumulate
from typing import Any

from sqlalchemy import ColumnElement, delete, exists, insert, select

from fracspde_service.store.database import Database, Transaction
from fracspde_service.store.large_values import read_value, storable
from fracspde_service.store.tables import arrays, job_arrays, jobs, uploads
from fracspde_solver.input.arrays.files import read_array
from fracspde_solver.input.arrays.named import NamedArray
from fracspde_solver.input.arrays.places import arrays_in, digests_in, with_arrays

UPLOAD_LIFE = timedelta(days=1)
MOST_UNUSED_UPLOADS = 256
_ARRAY_LOCK = 0x66726103


def _keep(transaction: Transaction, name: NamedArray) -> None:
    transaction.serialise(_ARRAY_LOCK)
    if not transaction.sql.scalar(select(exists().where(arrays.c.digest == str(name)))):
        transaction.allow_time_for(name.array.size)
        row = {"digest": str(name), "size": name.array.size, "content": storable(transaction, name.array.to_npz())}
        transaction.sql.execute(insert(arrays), row)


def _drop_if_unused(transaction: Transaction, digests: Collection[str]) -> None:
    if digests:
        transaction.serialise(_ARRAY_LOCK)
        unused = (~exists().where(table.c.digest == arrays.c.digest) for table in (uploads, job_arrays))
        transaction.sql.execute(delete(arrays).where(arrays.c.digest.in_(digests), *unused))


def _drop_uploads(transaction: Transaction, *which: ColumnElement[bool]) -> None:
    transaction.serialise(_ARRAY_LOCK)
    dropped = transaction.sql.scalars(delete(uploads).where(*which).returning(uploads.c.digest)).all()
    _drop_if_unused(transaction, set(dropped))


def upload(database: Database, owner: str, name: NamedArray, most_unused_bytes: int) -> None:
    """Stores an array. The owner's oldest uploads that no job has used make room for it."""
    own = uploads.c.owner == owner
    with database.write() as transaction:
        _keep(transaction, name)
        sql = transaction.sql
        sql.execute(delete(uploads).where(own, uploads.c.digest == str(name)))
        sql.execute(insert(uploads), {"digest": str(name), "owner": owner, "expires_at": transaction.now + UPLOAD_LIFE})
        waiting = select(arrays.c.digest, arrays.c.size).join(uploads).where(own)
        newest_first = sql.execute(waiting.order_by(uploads.c.expires_at.desc())).all()
        fitting = sum(total <= most_unused_bytes for total in accumulate(row.size for row in newest_first))
        surplus = [row.digest for row in newest_first[min(fitting, MOST_UNUSED_UPLOADS) :]]
        _drop_uploads(transaction, own, uploads.c.digest.in_(surplus))


def forget_old_uploads(database: Database) -> None:
    with database.read() as transaction:
        is_old = uploads.c.expires_at < transaction.now
        any_is_old = transaction.sql.scalar(select(exists().where(is_old)))
    if any_is_old:
        with database.write() as transaction:
            _drop_uploads(transaction, is_old)


def give_to_job(transaction: Transaction, owner: str, job_id: str, names: Sequence[NamedArray]) -> None:
    """Makes the job keep these arrays. One that has gone since the spec was read is stored again."""
    for name in names:
        _keep(transaction, name)
        transaction.sql.execute(insert(job_arrays), {"job_id": job_id, "digest": str(name)})
        _drop_uploads(transaction, uploads.c.owner == owner, uploads.c.digest == str(name))


def delete_jobs(transaction: Transaction, job_ids: Sequence[str]) -> None:
    """Deletes the jobs, and the arrays that only they kept."""
    digests = transaction.sql.scalars(select(job_arrays.c.digest).where(job_arrays.c.job_id.in_(job_ids))).all()
    transaction.sql.execute(delete(jobs).where(jobs.c.id.in_(job_ids)))
    _drop_if_unused(transaction, set(digests))


def _is_owned_by(owner: str) -> ColumnElement[bool]:
    uploaded = exists().where(uploads.c.digest == arrays.c.digest, uploads.c.owner == owner)
    own_jobs = select(job_arrays).join(jobs).where(job_arrays.c.digest == arrays.c.digest, jobs.c.owner == owner)
    return uploaded | own_jobs.exists()


def sizes_of(database: Database, owner: str, digests: Collection[str]) -> dict[str, int]:
    """Returns the sizes of those of the arrays that the owner has."""
    with database.read() as transaction:
        query = select(arrays.c.digest, arrays.c.size).where(arrays.c.digest.in_(digests), _is_owned_by(owner))
        return {row.digest: row.size for row in transaction.sql.execute(query)}


def get_npz(database: Database, owner: str, digest: str) -> bytes | None:
    with database.read() as transaction:
        return read_value(transaction, arrays.c.content, arrays.c.digest == digest, _is_owned_by(owner))


def spec_with_arrays(transaction: Transaction, spec: dict[str, Any]) -> Any:
    """Returns a stored job's spec, ready for a plan. It lacks its arrays only if the job has been deleted."""
    contents = (read_value(transaction, arrays.c.content, arrays.c.digest == digest) for digest in digests_in(spec))
    return with_arrays(spec, [read_array(content) for content in contents if content])


def load_spec(database: Database, spec: dict[str, Any]) -> Any:
    """Calls `spec_with_arrays` in a transaction of its own. Most specs have no arrays, and need none."""
    if not digests_in(spec):
        return spec
    with database.read() as transaction:
        return spec_with_arrays(transaction, spec)


_MOST_ARRAYS, _MOST_BYTES = 64, 2**27


class RecentArrays:
    """The arrays that a process has read lately, since reading a large one can take longer than a chunk does.

    It is only for the specs of stored jobs, since it knows no owners. Threads may share it.
    """

    def __init__(self) -> None:
        self._newest_first: list[NamedArray] = []

    def fill(self, spec: Any) -> Any:
        """Returns the spec with those of its arrays that are at hand."""
        return with_arrays(spec, self._newest_first)

    def note(self, spec: Any) -> None:
        """Remembers the spec's arrays whatever their size, and forgets older ones to make room."""
        own = arrays_in(spec)
        names = list(dict.fromkeys([*own, *self._newest_first]))[:_MOST_ARRAYS]
        fitting = sum(total <= _MOST_BYTES for total in accumulate(name.array.size for name in names))
        self._newest_first = names[: max(fitting, len(own), 1)]
