"""What an unfinished job's samples say so far. It is worked out when asked for, so a commit pays nothing for it."""

import json
import logging
import threading
from collections import OrderedDict
from typing import Any

from service.store.arrays import spec_with_arrays
from service.store.database import Transaction
from service.store.large_values import read_value
from service.store.recent_arrays import RecentArrays
from service.store.status import JobRow
from service.store.tables import RUNNING, job_data
from solver.version import VERSION

log = logging.getLogger("fracspde")

PartialResult = dict[str, Any] | None

_MOST_REMEMBERED = 32
# Clients poll more often than chunks end. Each job's latest answer is kept, with the chunks that it covers.
_remembered: OrderedDict[str, tuple[int, PartialResult]] = OrderedDict()
_remembering = threading.Lock()
_arrays = RecentArrays()


def partial_result(transaction: Transaction, job: JobRow) -> PartialResult:
    """None before the first chunk is merged, and for another solver version, whose summary cannot be read."""
    if job.status != RUNNING or not job.merged_chunks or job.solver_version != VERSION:
        return None
    merged_chunks, result = _remembered.get(job.id, (0, None))
    if merged_chunks == job.merged_chunks:
        return result
    content = read_value(transaction, job_data.c.content, job_data.c.job_id == job.id, job_data.c.name == "summary")
    spec = spec_with_arrays(transaction, _arrays.fill(job.spec))
    _arrays.note(spec)
    result = _worked_out(job, spec, content) if content else None
    with _remembering:
        _remembered[job.id] = job.merged_chunks, result
        _remembered.move_to_end(job.id)
        if len(_remembered) > _MOST_REMEMBERED:
            _remembered.popitem(last=False)
    return result


def _worked_out(job: JobRow, spec: dict[str, Any], content: bytes) -> PartialResult:
    from solver.plan import Plan
    from solver.statistics.summary import Summary

    try:
        result = Plan.read(spec).partial(Summary.from_bytes(content), job.cpu_seconds)
        json.dumps(result, allow_nan=False)
    except Exception:  # The job must still be shown, and a cancel must still stop it.
        log.exception("job %s has no partial result", job.id)
        return None
    return result
