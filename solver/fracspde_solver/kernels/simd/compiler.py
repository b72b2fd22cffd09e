"""The decorators that hand functions to numba, and the cache of what it compiles."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

# No kernel allocates, so none needs reference counts. No fastmath: it would drop the checks for NaN.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

# numba's cache watches only the file that defines a kernel, not the files of what it inlines.
_SOURCES = sorted(Path(__file__).parents[1].rglob("*.py"))
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:8]

# For a constant that is passed to a subroutine, which numba would otherwise compile once more for that value.
as_variable = cast(Callable[[int], int], np.int64)


def kernel(function: Function) -> Function:
    """Compiles a loop that Python calls. It releases the GIL, so that a worker can renew its lease meanwhile."""
    function.__qualname__ += f"_{_DIGEST}"
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # No folder is writable: compile at each start.
        compiled._cache = ForgivingCache(function)  # as cache=True would, with numba's own class
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Compiles a piece of a kernel, which Python cannot call."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """Compiles a piece of a kernel that is too long to copy into each caller."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def macro(function: Function) -> Function:
    """Pastes a short piece into its caller, so that a long piece which it calls is not compiled again."""
    return cast(Function, numba.njit(inline="always", no_cpython_wrapper=True, **_OPTIONS)(function))


class ForgivingCache(FunctionCache):  # type: ignore[misc]
    """numba's cache on disk, made optional: a full disk or a damaged file costs only a compilation."""

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(signature, target_context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()  # An empty index, which the next save can add to.
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)
