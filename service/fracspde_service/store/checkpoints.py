"""Stores the checkpoints of a long chunk. They go with the chunk's row, when it is merged or its job ends."""

from datetime import timedelta
from enum import Enum, auto

from sqlalchemy import ColumnElement, bindparam, case, delete, insert, select, update

from fracspde_service.store.database import Database, Transaction
from fracspde_service.store.large_values import storable
from fracspde_service.store.leases import NO_LEASE, Claim, any_free_chunk, lock_claim
from fracspde_service.store.status import changed_columns, ledger_of, update_job
from fracspde_service.store.tables import chunks, jobs, leg_pieces
from fracspde_solver.work.checkpoint_pieces import FRAME, Pieces


class Turn(Enum):
    """What a worker does after it has committed a checkpoint."""

    GOES_ON = auto()
    OVER = auto()  # Another job waits, so the chunk is back in line.
    LOST = auto()  # The lease was lost, and nothing is stored.


def _of_chunk(job_id: str, number: int) -> ColumnElement[bool]:
    return (leg_pieces.c.job_id == job_id) & (leg_pieces.c.number == number)


def _replace(transaction: Transaction, claim: Claim, pieces: Pieces) -> None:
    key = {"job_id": claim.job_id, "number": claim.number}
    rows = [key | {"name": name, "content": storable(transaction, content)} for name, content in pieces.items()]
    outdated = delete(leg_pieces).where(_of_chunk(claim.job_id, claim.number), leg_pieces.c.name == bindparam("piece"))
    transaction.sql.execute(outdated, [{"piece": name} for name in pieces])
    transaction.sql.execute(insert(leg_pieces), rows)


def commit_checkpoint(database: Database, claim: Claim, pieces: Pieces, progress: float, cpu_seconds: float) -> Turn:
    """Stores a checkpoint and renews the lease. The chunk has got further, so the deaths under it are forgotten."""
    with database.write() as transaction:
        if not (locked := lock_claim(transaction, claim.job_id, claim.is_held)):
            return Turn.LOST
        job = locked[0]
        _replace(transaction, claim, pieces)
        gives_way = any_free_chunk(transaction, jobs.c.id != job.id)
        lease = NO_LEASE if gives_way else {"expires_at": transaction.now + database.lease}
        furthest = case((chunks.c.progress > progress, chunks.c.progress), else_=progress)
        transaction.sql.execute(update(chunks).where(claim.is_held).values(deaths=0, progress=furthest, **lease))
        # Other jobs go first for one interval, so that one of many short chunks does not wait an interval for each.
        turn = {"turn_at": transaction.now + timedelta(seconds=database.checkpoint_seconds)} if gives_way else {}
        if columns := changed_columns(job, ledger_of(job).charged(cpu_seconds)) | turn:
            update_job(transaction, job, columns)
        return Turn.OVER if gives_way else Turn.GOES_ON


def _pieces(transaction: Transaction, *wanted: ColumnElement[bool]) -> Pieces:
    query = select(leg_pieces.c.name, leg_pieces.c.content).where(*wanted).execution_options(binary=True)
    pieces = dict(transaction.sql.execute(query).all())
    transaction.allow_time_for(sum(map(len, pieces.values())))
    return pieces


def read(transaction: Transaction, job_id: str, number: int, beginning: str) -> Pieces:
    """Returns a chunk's pieces whose names have that beginning."""
    return _pieces(transaction, _of_chunk(job_id, number), leg_pieces.c.name.startswith(beginning))


def first_chunks_frames(transaction: Transaction, job_id: str, first_output: int) -> Pieces:
    """Returns the frames of the job's first chunk, from one output time on."""
    is_frame = _of_chunk(job_id, 0), leg_pieces.c.name.startswith(FRAME)
    names = transaction.sql.scalars(select(leg_pieces.c.name).where(*is_frame))
    wanted = [name for name in names if int(name.removeprefix(FRAME)) >= first_output]
    return _pieces(transaction, _of_chunk(job_id, 0), leg_pieces.c.name.in_(wanted)) if wanted else {}


def recall(database: Database, claim: Claim, beginning: str) -> Pieces:
    """Reads a chunk's pieces. If the lease is lost they may be incomplete, but then no result is accepted."""
    with database.read() as transaction:
        return read(transaction, claim.job_id, claim.number, beginning)


def forget(transaction: Transaction, claim: Claim) -> None:
    """Deletes the checkpoint of a chunk that is done, and waits to be merged."""
    transaction.sql.execute(delete(leg_pieces).where(_of_chunk(claim.job_id, claim.number)))
