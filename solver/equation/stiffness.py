"""How fast the formulas can change a solution, judged from their slopes at likely states."""

import math

import numpy as np

from solver.equation.equation import Equation
from solver.formula.derivative import derivative
from solver.formula.tree import Node, evaluate
from solver.formula.vocabulary import SLOPES
from solver.kernels.arrays import Floats
from solver.space.box import AXES

# By dimension. On an interval seven modes fill the vector that three would take, and so cost no more.
FEWEST_MODES = {1: 7, 2: 3, 3: 3}
_TRIALS = 512
_LARGEST_STRAYING = 1.0


def likely_states(equation: Equation) -> dict[str, Floats | float]:
    """Scattered places and times, with values of u that the initial data and the noise make likely."""
    rng, final_time = np.random.default_rng(0), equation.final_time
    component = equation.component
    shares = rng.uniform(size=(equation.dimension + 2, _TRIALS))
    sides = zip(AXES, equation.origin, equation.lengths, shares, strict=False)
    places = {axis: start + length * share for axis, start, length, share in sides}
    initial = np.nan_to_num(np.broadcast_to(evaluate(component.initial, places), _TRIALS), posinf=0, neginf=0)
    box = equation.box(FEWEST_MODES[equation.dimension])
    variance = np.sum(component.noise.process(box).variances(final_time)) / box.volume
    straying = min(2 * math.sqrt(variance), _LARGEST_STRAYING)
    low, high = min(np.quantile(initial, 0.01), 0) - straying, max(np.quantile(initial, 0.99), 0) + straying
    return {
        **places,
        "t": final_time * shares[-2],
        component.name: low + (high - low) * shares[-1],
        **dict.fromkeys(SLOPES, 0.0),
    }


def slope_range(formula: Node, variable: str, states: dict[str, Floats | float]) -> tuple[float, float]:
    """The least and the greatest, but for the few beside a singularity."""
    values = np.nan_to_num(
        np.broadcast_to(evaluate(derivative(formula, variable), states), _TRIALS), posinf=0, neginf=0
    )
    return float(np.quantile(values, 0.02)), float(np.quantile(values, 0.98))
