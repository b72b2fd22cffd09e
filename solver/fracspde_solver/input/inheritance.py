"""A problem's fields as each of its components has them. It reads stored specs, and so loads no numerics."""

from collections.abc import Mapping
from typing import Any

from fracspde_solver.errors import Fault
from fracspde_solver.input.document import pointer

NOISE_SHAPES = ("rho", "noise_eigenvalues", "scalar_noise")


def is_system(problem: Mapping[str, Any]) -> bool:
    """Whether it names its components. Its arrays then have an axis for them, even if there is only one."""
    return problem.get("components") is not None


def _inherited(problem: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    own = {name: value for name, value in given.items() if value is not None}
    # scalar_noise: false only says what the noise is not.
    if any(own.get(name, False) is not False for name in NOISE_SHAPES):
        own = {"rho": None, "noise_eigenvalues": None, "scalar_noise": False} | own
    return {name: value for name, value in problem.items() if name != "components"} | own


def components_of(problem: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """By name and in order, for a problem of any release. A lone u is the case of one component."""
    components = problem["components"] if is_system(problem) else {"u": {}}
    return {name: _inherited(problem, given or {}) for name, given in components.items()}


def fault_of(problem: Mapping[str, Any], name: str, field: str, detail: str) -> Fault:
    """It points at the component's own field, unless that is inherited. In a system it names the component."""
    if not is_system(problem):
        return Fault(pointer=pointer(("problem", field)), detail=detail)
    own = problem["components"][name] or {}
    is_inherited = own.get(field) is None and problem.get(field) is not None
    path = ("problem", field) if is_inherited else ("problem", "components", name, field)
    return Fault(pointer=pointer(path), detail=f"Component {name}: {detail}")
