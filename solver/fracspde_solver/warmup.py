"""Loads every kernel before the first job needs it."""

import logging
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import event

from fracspde_solver.kernels.arrays import LANES
from fracspde_solver.kernels.circulant import Sequences
from fracspde_solver.kernels.steps.fading_sums import add_to_fading_sums
from fracspde_solver.plan import Plan
from fracspde_solver.schemes import SCHEMES
from fracspde_solver.schemes.etdrk4 import Etdrk4

log = logging.getLogger("fracspde")

_PROBLEM = {"alpha": 1, "rho": 1, "final_time": 1, "reaction": "u", "initial": "1"}
_SILENT = {"noise_amplitude": 0}
_CAPUTO = _SILENT | {"time_order": 0.5}
_SQUARE = {"problem": _PROBLEM | {"lengths": [1, 1]}, "modes": 3}
_WITH_NOISE = [name for name, scheme in SCHEMES.items() if scheme is not Etdrk4]
_WITHOUT_NOISE = {"kind": "simulation", "scheme": Etdrk4.name, "steps": 1, "check": False}
_SPECS = (
    {"kind": "time-convergence", "schemes": _WITH_NOISE, "steps": [1, 2], **_SQUARE},
    {**_WITHOUT_NOISE, "problem": _PROBLEM | _SILENT, "modes": 3},
    {**_WITHOUT_NOISE, "problem": _PROBLEM | _SILENT | {"lengths": [1, 1]}, "modes": [31, 1]},
    {"kind": "simulation", "scheme": "liu", "steps": 1, **_SQUARE},
    {"kind": "simulation", "steps": 1, "problem": _PROBLEM | {"reaction": "laplace(u^3)"}, "modes": 3, "check": False},
    {"kind": "simulation", "steps": 1, "problem": _PROBLEM | {"noise_factor": "u"}, "modes": 127, "check": False},
    {"kind": "simulation", "steps": 17, "problem": _PROBLEM | _CAPUTO, "modes": 3, "check": False},
    {"kind": "simulation", "steps": 1, "problem": _PROBLEM | {"correlation_time": 1}, "modes": 3, "check": False},
)


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, on_compiling: Callable[[], None]) -> None:
        self._on_compiling, self._has_announced = on_compiling, False

    def on_start(self, compilation: Any) -> None:
        if not self._has_announced:
            self._has_announced = True
            log.warning("Compiling the numerical kernels. This takes up to half a minute, on the first start only.")
            self._on_compiling()

    def on_end(self, compilation: Any) -> None:
        pass


def _load_path_controls() -> None:
    """A whole expectation would take too long."""
    table = np.zeros((1, 2))
    add_to_fading_sums(np.zeros((1, 1, 1, 2)), table[None], table, table, np.arange(1), table, np.ones(1))


def warm_up(on_compiling: Callable[[], None] = lambda: None) -> None:
    """`on_compiling` is called once, and only if some kernel is not in the cache on disk."""
    with event.install_listener("numba:compile", _Announcer(on_compiling)):
        for spec in _SPECS:
            plan = Plan.read({**spec, "samples": 2, "seed": 0})
            plan.finish(plan.run_chunk(0), 0)
        _load_path_controls()
        # A job with fractional noise would also build its tables, which every start would then wait for.
        Sequences(np.ones((3, 4, LANES)), np.ones((2, LANES)), np.arange(LANES), [0], 1, 1).draw(np.arange(1))
