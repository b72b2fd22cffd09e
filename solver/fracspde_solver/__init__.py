"""Spectral solvers for du = (−κ(−Δ)^α u + f(u, x, t)) dt + dB. The public names are those in `__all__`."""

from typing import TYPE_CHECKING, Any

from fracspde_solver.errors import SolverError, SpecError

if TYPE_CHECKING:
    from fracspde_solver.library import Solution, solve

__all__ = ["Solution", "SolverError", "SpecError", "solve"]


def __getattr__(name: str) -> Any:
    # On first use, so that reading a spec file or the version does not load numba.
    if name in __all__:
        from fracspde_solver import library

        return getattr(library, name)
    raise AttributeError(f"module 'solver' has no attribute {name!r}")
