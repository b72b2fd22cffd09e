"""The solver without the service."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

from solver.errors import Notice
from solver.kernels.arrays import Floats
from solver.plan import Plan
from solver.spec.limits import Limits
from solver.statistics.summary import Summary


@dataclass(frozen=True)
class Solution:
    """`spec`, `result` and `warnings` are as in a job. A simulation's `fields` are x, y, z, times, mean, and so on."""

    spec: dict[str, Any]
    result: dict[str, Any]
    warnings: list[Notice]
    fields: dict[str, Floats]


def solve(spec: Mapping[str, Any]) -> Solution:
    """Runs a job spec in this thread, with the same digits as the service.

    Raises SpecError for a bad spec, and SolverError if a path blows up.
    """
    plan, start = Plan.read(spec, Limits()), time.thread_time()
    summary = reduce(Summary.merge, map(plan.run_chunk, range(plan.chunk_count)))
    current = plan.next_round(plan.first_round, summary)
    while current:
        for chunk in range(current["first_chunk"], current["end_chunk"]):
            summary = summary.merge(plan.run_chunk(chunk, within=current))
        current = plan.next_round(current, summary)
    outcome = plan.finish(summary, time.thread_time() - start)
    return Solution(plan.spec.model_dump(), outcome.result, outcome.warnings, outcome.fields)
