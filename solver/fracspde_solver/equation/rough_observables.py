"""How the noise limits the convergence of observables that are more than a plain integral."""

import math
from collections.abc import Mapping

import numpy as np

from fracspde_solver.equation.equation import Equation
from fracspde_solver.formula.algebra.functionals import components_in
from fracspde_solver.formula.algebra.nonlinearity import Roughness, roughness
from fracspde_solver.formula.tree import Node
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.base import Noise
from fracspde_solver.space.box import Box

# Convergence ratios: each is an error over the error at twice the step.
# The trapezoidal rule has 1/4, or more where u starts from rest.
_OF_AN_INTEGRAL = 0.35
# The ratio for a first time on a smooth path.
_OF_A_SMOOTH_PEAK = 0.5
# The ratio for a maximum or a first time on a Brownian path.
_OF_A_ROUGH_PEAK = math.sqrt(0.5)
# Errors that fall more slowly than this cannot be extrapolated.
_SLOWEST_RATIO = 0.9


def _under_each_noise(equation: Equation, tree: Node) -> list[tuple[Noise, Roughness]]:
    """Pairs the noise of each component that the observable reads with the observable's roughness in it."""
    return [(equation.noise.parts[component], roughness(tree, component)) for component in components_in(tree) or [0]]


def without_a_limit(equation: Equation, observables: Mapping[str, Node]) -> dict[str, str]:
    """Finds the observables that have no limit as modes grow although u has one, each with a reason and a remedy."""
    reasons = {}
    for name, tree in observables.items():
        for noise, rough in _under_each_noise(equation, tree):
            power = rough.power or 0
            if power > 0 and not equation.divergence and noise.weighted(power).divergence(equation.box(1)):
                derivative = equation.of(equation.components[noise.component], "a derivative")
                remedy = noise.remedy_for_derivatives(equation.dimension, power)
                reasons[name] = (
                    f"it is not linear in {derivative} whose variance is infinite under this noise. {remedy}"
                )
    return reasons


def _ratio_in_time(noise: Noise, rough: Roughness, box: Box, tau: float) -> float:
    if not rough.peaks_in_time:
        return _OF_AN_INTEGRAL if rough.runs_over_time else 0.0
    if not noise.is_random:
        return _OF_A_SMOOTH_PEAK
    process = noise.process(box.with_one_mode() if rough.power_of_extremes is None else box)
    strengths = process.sigma**2 * process.box.eigenvalues() ** max(rough.power_of_extremes or 0, 0)
    # Scalar noise has no modes of its own, and varies within a step as its motion does.
    spectrum = (strengths, process.mu) if noise.eigenvalues else (np.ones(1), np.zeros(1))
    own, doubled = (float(noise.law.step_variance(*spectrum, step).sum()) for step in (tau, 2 * tau))
    return min(max(math.sqrt(own / doubled) if doubled else 0, _OF_A_ROUGH_PEAK), _SLOWEST_RATIO)


def ratio_with_steps(equation: Equation, tree: Node, box: Box, tau: float) -> float:
    """Returns the convergence ratio in time: the error of seeing a path at steps of τ, over that at steps of 2τ.

    The error of a peak is in proportion to the path's standard deviation within a step. For an integral over the box,
    that of the slowest mode stands in.
    """
    return max(_ratio_in_time(noise, rough, box, tau) for noise, rough in _under_each_noise(equation, tree))


def _ratio_of_variances(noise: Noise, fewer: Box, more: Box, times: Floats) -> Floats:
    if noise.divergence(more):
        return np.full(len(times), 0.5)  # Then nothing is extrapolated.
    before, after = (
        np.array([noise.tail(box).variance(time) + noise.unknown_variance(box, time) for time in times])
        for box in (fewer, more)
    )
    return np.asarray(np.divide(after, before, out=np.zeros(len(times)), where=before > 0))


def ratio_with_modes(
    equation: Equation, tree: Node, fewer: Box, more: Box, times: Floats, is_averaged: bool = False
) -> Floats:
    """Returns the convergence ratio in space at each time: the error of truncating at `more` over that at `fewer`.

    If the observable `is_averaged` over the noise's tail, only its extremes still miss that.
    """
    ratios = [np.zeros(len(times))]
    for noise, rough in _under_each_noise(equation, tree):
        if rough.power is not None and not (is_averaged and noise.has_tail):
            ratios.append(_ratio_of_variances(noise.weighted(rough.power), fewer, more, times))
        if rough.power_of_extremes is not None:
            ratios.append(np.sqrt(_ratio_of_variances(noise.weighted(rough.power_of_extremes), fewer, more, times)))
    return np.asarray(np.minimum(np.max(ratios, axis=0), _SLOWEST_RATIO))
