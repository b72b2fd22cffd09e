"""What can be wrong with a reaction's operators although its formula is sound."""

from collections.abc import Iterator

import numpy as np

from fracspde_solver.equation.component import Component
from fracspde_solver.equation.posedness import is_backward, is_coupled_backward
from fracspde_solver.errors import Fault
from fracspde_solver.input.problem import Problem
from fracspde_solver.space.box import Box
from fracspde_solver.space.linear_symbol import multipliers

# With this no coefficient of a scheme can overflow.
_LARGEST_MULTIPLIER = 1e100
_ILL_POSED = "Short waves then grow without bound, so the equation is ill posed and has no solution."


def _overflows(component: Component, box: Box) -> bool:
    last_mode = [side.wavenumbers(np.array([side.last_index])) ** 2 for side in box.sides]
    symbols = [component.linear_symbol.operators, *(symbol for symbol, _ in component.operator_terms)]
    with np.errstate(all="ignore"):
        sizes = [multipliers((monomial,), last_mode) for symbol in symbols for monomial in symbol]
    return not np.all(np.abs(sizes) < _LARGEST_MULTIPLIER)


def operator_faults(problem: Problem, box: Box) -> Iterator[Fault]:
    """For a job with the modes of `box`."""
    equation, is_sound = problem.equation, True
    for component in equation.components:
        name = component.name
        if _overflows(component, box):
            detail = f"An operator multiplies the last mode by over {_LARGEST_MULTIPLIER:g}; rescale the equation."
        elif is_backward(component.linear_symbol):
            detail = (
                f"The highest operator on {name} is a backward diffusion. {_ILL_POSED} Check its sign: "
                f"+laplace({name}), -frac_laplace({name}, s) and -laplace(laplace({name})) all smooth."
            )
        else:
            continue
        is_sound = False
        yield problem.fault(component.number, "reaction", detail)
    on_others = [
        {other: symbol for other, symbol in reaction.linear.items() if other != own}
        for own, reaction in enumerate(problem.builder.reactions)
    ]
    if is_sound and is_coupled_backward(equation, on_others):
        first = next(own for own, operators in enumerate(on_others) if operators)
        others = " and ".join(equation.components[other].name for other in on_others[first])
        detail = f"Its operator on {others} makes a backward diffusion of the components together. {_ILL_POSED}"
        yield problem.fault(first, "reaction", detail)
