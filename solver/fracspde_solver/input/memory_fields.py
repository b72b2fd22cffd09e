"""The types of the fields that give a problem memory, and what those fields come to."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator

from fracspde_solver.equation.caputo import Caputo
from fracspde_solver.input.values import Real
from fracspde_solver.noise.laws.base import Law
from fracspde_solver.noise.laws.coloured import Coloured
from fracspde_solver.noise.laws.fractional import Fractional
from fracspde_solver.noise.laws.subdiffusive import Subdiffusive
from fracspde_solver.noise.laws.white import White

# Nearer to a limit of their range, the formulas of H and β would divide by rounding errors.
_MARGIN = 1e-6


def _hurst_in_range(hurst: float) -> float:
    if not 0 < hurst < 1:
        raise ValueError(f"hurst must lie between 0 and 1, and be neither, not {hurst:g}. White noise has 0.5.")
    if not _MARGIN <= hurst <= 1 - _MARGIN:
        raise ValueError(f"hurst must be at least {_MARGIN:g} from 0 and from 1.")
    return hurst


def _order_in_range(order: float) -> float:
    if order > 1:
        raise ValueError(
            f"time_order must lie in (0, 1], not {order:g}. An order above 1 makes a wave equation, "
            "which needs an initial velocity and is not solved here."
        )
    if order < _MARGIN:
        raise ValueError(f"time_order must lie in (0, 1], and be at least {_MARGIN:g}, not {order:g}.")
    return order


def _integration_in_range(order: float) -> float:
    if not 0 <= order <= 1:
        raise ValueError(f"This is the order of a fractional integral, and must lie in [0, 1], not {order:g}.")
    return order


Hurst = Annotated[Real, AfterValidator(_hurst_in_range)]
TimeOrder = Annotated[Real, AfterValidator(_order_in_range)]
Integration = Annotated[Real, AfterValidator(_integration_in_range)]


def law_of_motions(problem: Mapping[str, Any]) -> Law:
    if problem["correlation_time"] is not None:
        return Coloured(problem["correlation_time"])
    return White() if problem["hurst"] in (None, 0.5) else Fractional(problem["hurst"])


def caputo_of(problem: Mapping[str, Any]) -> Caputo | None:
    if problem["time_order"] == 1:
        return None
    return Caputo(problem["time_order"], problem["reaction_integration"], problem["noise_integration"] or 0.0)


def can_bear_noise(problem: Mapping[str, Any]) -> bool:
    """Whether a mode's variance is finite, which takes β + b + H > 1. Colour has H = 1."""
    order, integration = problem["time_order"], problem["noise_integration"]
    if order == 1 or integration is None:
        return bool(order == 1)
    return bool(order + integration + law_of_motions(problem).hurst - 1 > _MARGIN / 2)


def law_of(problem: Mapping[str, Any]) -> Law:
    """A problem that cannot bear noise has none, or is refused. Any b that gives it a law will then do."""
    motion, memory = law_of_motions(problem), caputo_of(problem)
    if not memory:
        return motion
    return Subdiffusive(motion, memory.order, memory.noise_integration if can_bear_noise(problem) else 1.0)
