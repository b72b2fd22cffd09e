"""The RMS norm at the final time of the modes of O that a job leaves out."""

import math

from solver.noise.laws.white import White
from solver.noise.tail import Tail, has_limit
from solver.space.box import Box
from solver.space.decay import Decay
from solver.space.equation import Equation


def truncation_error(equation: Equation, box: Box) -> float | None:
    """Within 1%. None if the sum diverges, or if the noise is not additive, so that O is no part of u."""
    if not equation.noise_amplitude:
        return 0.0
    if not equation.is_additive or not has_limit(equation):
        return None
    if equation.rho is None or not all(side.first_index for side in box.sides):
        return math.sqrt(Tail(equation, box).variance(equation.final_time))
    assert equation.gamma is not None
    decay = Decay(equation.alpha, equation.diffusivity)
    return equation.noise_amplitude * White().power_law_remainder(equation.gamma, decay, box, equation.final_time)
