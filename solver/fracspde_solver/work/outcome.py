from dataclasses import dataclass, field
from typing import Any

from fracspde_solver.errors import Notice
from fracspde_solver.kernels.arrays import Floats


@dataclass(frozen=True)
class Outcome:
    """All that a job leaves behind when it succeeds."""

    result: dict[str, Any]
    warnings: list[Notice] = field(default_factory=list)
    fields: dict[str, Floats] = field(default_factory=dict)
    rows: list[dict[str, Any]] = field(default_factory=list)  # for the table convergence_rows
