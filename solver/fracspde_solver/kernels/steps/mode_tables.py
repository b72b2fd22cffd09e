"""Tables with a row for each step and a column for each mode, worked out with little scratch space."""

from collections.abc import Callable, Iterable

import numpy as np

from fracspde_solver.kernels.arrays import Floats

VALUES_AT_ONCE = 2**19
# For the cost model: the most scratch space that a group's tables take.
SCRATCH_VALUES = 16 * VALUES_AT_ONCE


def tabulate(function: Callable[[Floats], Iterable[Floats]], rates: Floats, rows: int) -> list[Floats]:
    """The tables of `function`, whose last axis is that of its rates. It gets each distinct rate once, in groups."""
    distinct, places = np.unique(rates, return_inverse=True)
    size, tables = max(VALUES_AT_ONCE // rows, 1), list[Floats]()
    if len(distinct) <= size:
        return [table.take(places, axis=-1) for table in function(distinct)]
    for first in range(0, len(distinct), size):
        parts = list(function(distinct[first : first + size]))
        tables = tables or [np.empty((*part.shape[:-1], *rates.shape)) for part in parts]
        is_own = (first <= places) & (places < first + size)
        for table, part in zip(tables, parts, strict=True):
            table[..., is_own] = part.take(places[is_own] - first, axis=-1)
    return tables
