"""What an equation's noise does to observables that are more than a plain integral."""

import math
from collections.abc import Mapping

import numpy as np

from solver.equation.equation import Equation
from solver.formula.bends import Roughness, roughness
from solver.formula.tree import Node
from solver.kernels.arrays import Floats
from solver.space.box import Box

# Each is an error over the error at twice the step. The trapezoidal rule has 1/4, or more where u starts from rest.
_OF_AN_INTEGRAL = 0.35
# That of a first time on a smooth path.
_OF_A_SMOOTH_PEAK = 0.5
# That of a maximum or a first time on a Brownian path.
_OF_A_ROUGH_PEAK = math.sqrt(0.5)
# Errors that fall more slowly than this cannot be extrapolated.
_SLOWEST_FALL = 0.9


def without_a_limit(equation: Equation, observables: Mapping[str, Node]) -> dict[str, str]:
    """Those that have no limit as modes grow although u has one, each with the reason and a remedy."""
    noise, reasons = equation.component.noise, {}
    for name, tree in observables.items():
        power = roughness(tree).power or 0
        if power > 0 and not equation.divergence and noise.weighted(power).divergence(equation.box(1)):
            assert noise.spectrum
            remedy = noise.spectrum.remedy_for_derivatives(equation.gamma, power)
            reasons[name] = f"it is not linear in a derivative whose variance is infinite under this noise. {remedy}"
    return reasons


def fall_with_steps(equation: Equation, rough: Roughness, box: Box, tau: float) -> float:
    """The error of seeing a path only at steps of τ, over that at steps of 2τ.

    The error of a peak is in proportion to how far the path strays within a step. An integral over the box is taken to
    stray as the slowest mode does.
    """
    noise = equation.component.noise
    if not rough.peaks_in_time:
        return _OF_AN_INTEGRAL if rough.runs_over_time else 0.0
    if not noise.is_random:
        return _OF_A_SMOOTH_PEAK
    process = noise.process(box.with_one_mode() if rough.power_of_extremes is None else box)
    strengths = process.sigma**2 * process.box.eigenvalues() ** max(rough.power_of_extremes or 0, 0)
    own, doubled = (float(noise.law.straying(strengths, process.mu, step).sum()) for step in (tau, 2 * tau))
    return min(max(math.sqrt(own / doubled) if doubled else 0, _OF_A_ROUGH_PEAK), _SLOWEST_FALL)


def _fall_of_variance(equation: Equation, power: float, fewer: Box, more: Box, times: Floats) -> Floats:
    noise = equation.component.noise.weighted(power)
    if noise.divergence(more):
        return np.full(len(times), 0.5)  # Then nothing is extrapolated.
    before, after = (
        np.array([noise.tail(box).variance(time) + noise.unknown_variance(box, time) for time in times])
        for box in (fewer, more)
    )
    return np.asarray(np.divide(after, before, out=np.zeros(len(times)), where=before > 0))


def fall_with_modes(equation: Equation, rough: Roughness, fewer: Box, more: Box, times: Floats) -> Floats:
    """At each time, the error of leaving out the noise beyond `more`, over that of leaving out all beyond `fewer`."""
    ratios = np.zeros(len(times))
    if rough.power is not None:
        ratios = _fall_of_variance(equation, rough.power, fewer, more, times)
    if rough.power_of_extremes is not None:
        ratios = np.maximum(ratios, np.sqrt(_fall_of_variance(equation, rough.power_of_extremes, fewer, more, times)))
    return np.minimum(ratios, _SLOWEST_FALL)
