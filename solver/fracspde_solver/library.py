"""The solver without the service."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fracspde_solver.errors import Notice
from fracspde_solver.input.limits import Limits
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.plan import Plan
from fracspde_solver.work.ledger import Ledger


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
    plan = Plan.read(spec, Limits())
    ledger, summary = Ledger.opening(plan), None
    while True:
        start = time.thread_time()
        due = plan.run_chunk(ledger.merged_chunks, within=ledger.round)
        merge = ledger.charged(time.thread_time() - start).merge(plan, summary, due)
        ledger, summary = merge.ledger, merge.summary
        if merge.outcome:
            return Solution(plan.spec.model_dump(), merge.outcome.result, ledger.warnings, merge.outcome.fields)
