"""How fast the formulas can change a solution, judged from their derivatives at likely states."""

import math

import numpy as np

from fracspde_solver.equation.component import Component
from fracspde_solver.equation.equation import Equation
from fracspde_solver.formula.algebra.derivative import derivative
from fracspde_solver.formula.states import DERIVATIVE_PLACES
from fracspde_solver.formula.tree import Node, evaluate
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.space.lifts import wall_values

States = dict[str, Floats | float]

# The keys are dimensions. On an interval seven modes fill the vector that three would take, and so cost no more.
FEWEST_MODES = {1: 7, 2: 3, 3: 3}
# The share of the states at either end that may lie beside a singularity.
OUTLIERS = 0.02
_TRIALS = 512
_LARGEST_MARGIN = 1.0


def _likely_range(equation: Equation, component: Component, places: dict[str, Floats]) -> tuple[float, float]:
    box = equation.box(FEWEST_MODES[equation.dimension])
    initial = np.nan_to_num(np.broadcast_to(evaluate(component.whole_initial, places), _TRIALS), posinf=0, neginf=0)
    on_walls = wall_values(component.lift, box, places)
    noise = component.noise
    variance = np.sum(noise.process(box).variances(equation.final_time)) / box.volume if noise.is_random else 0
    margin = min(2 * math.sqrt(variance), _LARGEST_MARGIN)
    low, high = np.quantile(initial, [0.01, 0.99])
    low, high = min(low, on_walls.min(initial=0)), max(high, on_walls.max(initial=0))
    return float(low - margin), float(high + margin)


def likely_states(equation: Equation) -> States:
    """Returns scattered places and times, with values of u that the initial data, walls and noise make likely."""
    shares = equation.trial_shares(_TRIALS)
    places = equation.places_at(shares)
    states: States = {**places, **dict.fromkeys(DERIVATIVE_PLACES, 0.0)}
    for component, share in zip(equation.components, shares[equation.dimension + 1 :], strict=True):
        low, high = _likely_range(equation, component, places)
        states[component.unknown] = low + (high - low) * share
    return states


def derivatives_at(formula: Node, variable: str, states: States) -> Floats:
    values = np.broadcast_to(evaluate(derivative(formula, variable), states), _TRIALS)
    return np.nan_to_num(values, posinf=0, neginf=0)


def largest_derivative(formula: Node, variable: str, states: States) -> float:
    """Returns the derivative's largest size over the states, leaving out the few beside a singularity."""
    return float(np.abs(np.quantile(derivatives_at(formula, variable, states), [OUTLIERS, 1 - OUTLIERS])).max())
