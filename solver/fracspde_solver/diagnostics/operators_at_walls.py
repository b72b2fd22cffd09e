"""`unresolved-formula` for an operator whose argument is not 0 on a Dirichlet wall, as in laplace(exp(u)).

The modes take the argument to be 0 there, so the solution is driven from u = 0 beside the wall.
"""

import numpy as np

from fracspde_solver.equation.equation import Equation
from fracspde_solver.equation.waves import likely_states
from fracspde_solver.errors import Notice
from fracspde_solver.formula.algebra.terms import COORDINATES
from fracspde_solver.formula.tree import DERIVATIVE_PLACES, UNKNOWNS, Node, evaluate
from fracspde_solver.space.lifts import wall_values
from fracspde_solver.space.linear_symbol import highest_power

# A value on a wall matters from this share of the argument's size within the box.
_NOTABLE_SHARE = 1e-3


def _is_not_zero_on_a_wall(argument: Node, equation: Equation) -> bool:
    states = likely_states(equation)
    places = {name: np.asarray(values) for name, values in states.items() if name in COORDINATES}
    zero_state = dict.fromkeys((*UNKNOWNS, *DERIVATIVE_PLACES), np.zeros(()))
    on_walls = wall_values(argument, equation.box(1), places | zero_state)
    gap, size = (np.abs(np.nan_to_num(values)).max(initial=0) for values in (on_walls, evaluate(argument, states)))
    return bool(gap > _NOTABLE_SHARE * size)


def wall_warnings(equation: Equation) -> list[Notice]:
    """An exact term of higher order, as in Cahn and Hilliard's equation, can meet both conditions at once."""
    for component in equation.components:
        for symbol, argument in component.operator_terms:
            if highest_power(symbol) >= component.linear_symbol.power and _is_not_zero_on_a_wall(argument, equation):
                detail = (
                    f"{equation.of(component, 'The reaction')} has an operator on a formula that is not 0 on a "
                    "Dirichlet wall, but the boundary condition holds for every argument of an operator. So the "
                    "solution is driven from 0 beside that wall. Subtract the value there, as in laplace(exp(u) - 1)."
                )
                return [Notice(code="unresolved-formula", detail=detail)]
    return []
