"""What an unfinished job's samples say so far. It is worked out when asked for, so a commit pays nothing for it."""

import json
import logging
import threading
from collections import OrderedDict
from typing import Any

from fracspde_service.store import checkpoints
from fracspde_service.store.arrays import RecentArrays, spec_with_arrays
from fracspde_service.store.database import Database, Transaction
from fracspde_service.store.large_values import read_value
from fracspde_service.store.status import JOB_ROWS, JobRow
from fracspde_service.store.tables import RUNNING, job_data, jobs
from fracspde_solver.version import VERSION
from fracspde_solver.work.checkpoint_pieces import EARLY_MOMENTS, Pieces

log = logging.getLogger("fracspde")

PartialResult = dict[str, Any] | None

_MOST_REMEMBERED = 32
# Clients poll more often than chunks end. Each job's latest answer is kept, with where the job stood.
_remembered: OrderedDict[str, tuple[tuple[int, float], PartialResult]] = OrderedDict()
_remembering = threading.Lock()
_arrays = RecentArrays()


def partial_result(transaction: Transaction, job: JobRow) -> PartialResult:
    """Returns a running job's result so far.

    It is None until a chunk is merged or a checkpoint has reached an output time, and for another solver version.
    """
    # Until a chunk is merged, the time that is charged tells one checkpoint from the next.
    stand = job.merged_chunks, 0.0 if job.merged_chunks else job.cpu_seconds
    if job.status != RUNNING or not any(stand) or job.solver_version != VERSION:
        return None
    remembered_stand, result = _remembered.get(job.id, (None, None))
    if remembered_stand == stand:
        return result
    result = None
    content = (
        _summary(transaction, job) if job.merged_chunks else checkpoints.read(transaction, job.id, 0, EARLY_MOMENTS)
    )
    if content:
        spec = spec_with_arrays(transaction, _arrays.fill(job.spec))
        _arrays.note(spec)
        result = _worked_out(job, spec, content)
    with _remembering:
        _remembered[job.id] = stand, result
        _remembered.move_to_end(job.id)
        if len(_remembered) > _MOST_REMEMBERED:
            _remembered.popitem(last=False)
    return result


def _summary(transaction: Transaction, job: JobRow) -> bytes | None:
    return read_value(transaction, job_data.c.content, job_data.c.job_id == job.id, job_data.c.name == "summary")


def _worked_out(job: JobRow, spec: dict[str, Any], content: bytes | Pieces) -> PartialResult:
    """Computes the result from the merged summary, or else from the first chunk's checkpoints."""
    from fracspde_solver.plan import Plan
    from fracspde_solver.statistics.summary import Summary

    try:
        plan = Plan.read(spec)
        if isinstance(content, bytes):
            result = plan.partial(Summary.from_bytes(content), job.cpu_seconds)
        else:
            result = plan.early_result(content, job.cpu_seconds)
        json.dumps(result, allow_nan=False)
    except Exception:  # The job must still be shown, and a cancel must still stop it.
        log.exception("job %s has no partial result", job.id)
        return None
    return result


def fields_so_far(database: Database, job_id: str, first_output: int) -> tuple[int, dict[str, Any]]:
    """Returns the output at which they start, `first_output` or 0, and a running simulation's mean and first path.

    They are empty if there is nothing new. The caller has checked the owner.
    """
    from fracspde_solver.plan import Plan
    from fracspde_solver.statistics.summary import Summary

    with database.read() as transaction:
        job = transaction.sql.execute(JOB_ROWS.where(jobs.c.id == job_id)).first()
        if job is None or job.status != RUNNING or job.solver_version != VERSION:
            return 0, {}
        summary = _summary(transaction, job) if job.merged_chunks else None
        frames = {} if summary else checkpoints.first_chunks_frames(transaction, job_id, first_output)
        if not (summary or frames):
            return 0, {}
        plan = Plan.read(spec_with_arrays(transaction, _arrays.fill(job.spec)))
    if summary:
        return 0, plan.finish(Summary.from_bytes(summary), job.cpu_seconds).fields
    return first_output, plan.fields_of_frames(frames)
