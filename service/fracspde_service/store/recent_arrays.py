"""The arrays that a process has read lately. Reading a large one again can take longer than a chunk does."""

from itertools import accumulate
from typing import Any

from fracspde_solver.input.arrays.named import NamedArray
from fracspde_solver.input.arrays.places import arrays_in, with_arrays

_MOST_ARRAYS, _MOST_BYTES = 64, 2**27


class RecentArrays:
    """Only for the specs of stored jobs, since it knows no owners. Threads may share it."""

    def __init__(self) -> None:
        self._newest_first: list[NamedArray] = []

    def fill(self, spec: Any) -> Any:
        """With those of its arrays that are at hand."""
        return with_arrays(spec, self._newest_first)

    def note(self, spec: Any) -> None:
        """Its own arrays are kept whatever their size."""
        own = arrays_in(spec)
        names = list(dict.fromkeys([*own, *self._newest_first]))[:_MOST_ARRAYS]
        fitting = sum(total <= _MOST_BYTES for total in accumulate(name.array.size for name in names))
        self._newest_first = names[: max(fitting, len(own), 1)]
