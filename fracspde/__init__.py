"""Solve stochastic fractional diffusion equations, here or on a server. The public names are those in `__all__`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fracspde_solver.version import VERSION

if TYPE_CHECKING:
    from fracspde.client import Client, ServiceError
    from fracspde.local.load import load
    from fracspde.local.solve import solve
    from fracspde.solution import JobWarning, Solution, Sweep
    from fracspde_solver.errors import SolverError, SpecError

__all__ = [
    "Client",
    "JobWarning",
    "ServiceError",
    "Solution",
    "SolverError",
    "SpecError",
    "Sweep",
    "__version__",
    "load",
    "solve",
]
__version__ = VERSION

_HOMES = {
    "Client": "fracspde.client",
    "ServiceError": "fracspde.client",
    "JobWarning": "fracspde.solution",
    "Solution": "fracspde.solution",
    "Sweep": "fracspde.solution",
    "load": "fracspde.local.load",
    "solve": "fracspde.local.solve",
    "SolverError": "fracspde_solver.errors",
    "SpecError": "fracspde_solver.errors",
}


def __getattr__(name: str) -> Any:
    # On first use, so that the command line starts at once.
    if name not in _HOMES:
        raise AttributeError(f"module 'fracspde' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
