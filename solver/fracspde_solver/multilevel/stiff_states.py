"""How many steps the states that noise really reaches would need. The start knows only the likely ones.

A reaction such as u − u³ is far stiffer in a path's rare excursions. Steps that are too long for those give the first
corrections a large variance with a heavy tail, and sooner or later a blow-up, which wastes all that went before.
"""

import numpy as np

from fracspde_solver.equation.equation import Equation
from fracspde_solver.equation.waves import waves_of
from fracspde_solver.formula.algebra.derivative import derivative
from fracspde_solver.formula.states import DERIVATIVE_PLACES
from fracspde_solver.formula.tree import evaluate
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.space.box import AXES

# This share of the states is looked at, those with the largest |u|. So a singular slope, as that of √|u|, is not.
_LARGEST_SHARE = 2e-3
# τ|f′| for them. The explicit schemes are unstable from 2 on, and inaccurate well before.
_MOST_STIFFNESS = 1.0
# A slope under so many times that at the likely states is no news to the start.
_CLEARLY_STIFFER = 2


def _damping_of_the_largest(equation: Equation, positions: Floats, states: Floats, number: int) -> float:
    """−∂f/∂u of one component, as the median over its largest states."""
    component, sizes = equation.components[number], np.abs(states[..., number])
    samples, places = np.nonzero(sizes >= np.quantile(sizes, 1 - _LARGEST_SHARE))
    known: dict[str, Floats | float] = {"t": equation.final_time, **dict.fromkeys(DERIVATIVE_PLACES, 0.0)}
    known |= dict(zip(AXES, positions[places].T, strict=False))
    known |= {each.unknown: states[samples, places, each.number] for each in equation.components}
    slopes = evaluate(derivative(component.reaction, component.unknown), known)
    return -float(np.median(np.nan_to_num(slopes, posinf=0, neginf=0)))


def steps_for_the_largest(equation: Equation, positions: Floats, states: Floats) -> float:
    """`states` is [sample, position, component], at the final time. It is 0 if they ask for nothing new."""
    if equation.caputo or not equation.noise.is_additive or not states.size:
        return 0.0
    numbers = range(len(equation.components))
    damping = max(_damping_of_the_largest(equation, positions, states, number) for number in numbers)
    if damping <= _CLEARLY_STIFFER * waves_of(equation).plain_stiffness:
        return 0.0
    return equation.final_time * damping / _MOST_STIFFNESS
