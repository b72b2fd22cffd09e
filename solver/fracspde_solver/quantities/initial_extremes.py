"""Finds where the series of the initial data overshoots the data's own extremes.

Beside a jump, or a wall that the data does not fit, its series overshoots by some 9% of the jump, however many modes it
has (Gibbs). So runs on other modes agree about sup(u) at t = 0, and all are wrong.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fracspde_solver.equation.equation import Equation
from fracspde_solver.formula.algebra import functionals
from fracspde_solver.formula.tree import FIELD_MARK, UNKNOWNS, Node, evaluate, number
from fracspde_solver.kernels.arrays import Floats, pad
from fracspde_solver.quantities.exact import of_formulas
from fracspde_solver.quantities.of_interest import Quantities
from fracspde_solver.quantities.options import Options
from fracspde_solver.quantities.spatial_functionals import SpatialFunctionals, Values
from fracspde_solver.space.arrays.profile import profile_of
from fracspde_solver.space.box import Box, coordinates
from fracspde_solver.space.lifts import wall_values

# A series overshoots if it passes the data's extreme by this share of the largest value.
_NOTABLE_SHARE = 2e-3


class GibbsOvershoots(NamedTuple):
    """The `true` extremes and the overshoots' `sizes`, by the name of each functional that overshoots."""

    true: Mapping[str, float]
    sizes: Mapping[str, float]


def _is_known_at_the_start(functional: Node, equation: Equation) -> bool:
    """An array at the nodes stands for its series, and any other array has no derivatives to evaluate."""
    variables = functional.operands[0].variables
    for field in filter(functionals.is_field, variables):
        component = equation.components[functionals.component_of(field)]
        profile = profile_of(component.initial)
        if component.initial_eigenvalues or component.starts or field.startswith(FIELD_MARK):
            return False
        if profile and (any(axis.most_modes for axis in profile.axes) or field not in UNKNOWNS):
            return False
    return functional.op in functionals.EXTREMES and not any(map(functionals.is_functional, variables))


def _on_the_walls(operand: Node, equation: Equation, quadrature: Box, places: Mapping[str, Floats]) -> Floats:
    """Evaluates the operand on the walls, where the solution takes its boundary values whatever the data is."""
    if not operand.variables <= {*UNKNOWNS}:
        return np.empty(0)
    lifts = [component.lift or number(0.0) for component in equation.components]
    return wall_values(of_formulas(operand, lifts), quadrature, places)


def gibbs_overshoots(equation: Equation, qoi: Quantities, quadrature: Box) -> GibbsOvershoots:
    """Compares the extremes of the series with those of the data. None are known if the start is random."""
    definitions = functionals.all_functionals(list(qoi.functionals.values()))
    own = {name: functional for name, functional in definitions.items() if _is_known_at_the_start(functional, equation)}
    if not own:
        return GibbsOvershoots({}, {})
    of_series: Values = {}
    u_hat = pad(equation.initial_hat(equation.box(quadrature.modes))).reshape(1, -1)
    SpatialFunctionals(own, definitions, quadrature, batch=1).evaluate(u_hat, 0.0, of_series, Options())
    places = coordinates(quadrature.axes()) | {"t": np.zeros(())}
    data = [component.whole_initial for component in equation.components]
    true, sizes = {}, {}
    for name, functional in own.items():
        operand, sign = functional.operands[0], 1 if functional.op == "sup" else -1
        values = evaluate(of_formulas(operand, data), places)
        with np.errstate(all="ignore"):
            every = np.append(values, _on_the_walls(operand, equation, quadrature, places))
            extreme = np.fmax.reduce(sign * every, initial=-np.inf)
            size = sign * of_series[name][0] - extreme
        if np.isfinite(size) and size > _NOTABLE_SHARE * np.nanmax(np.abs(values)):
            true[name], sizes[name] = float(sign * extreme), float(size)
    return GibbsOvershoots(true, sizes)
