"""`too-few-steps` for a study in space, whose scheme may damp the very modes that the study measures.

A row's error is the reference's content beyond the row's modes. What a scheme does to each mode of the linear equation
is known in closed form, and is compared with the exact size.
"""

import numpy as np

from fracspde_solver.equation.component import Component
from fracspde_solver.equation.equation import Equation
from fracspde_solver.errors import Notice
from fracspde_solver.formula.algebra.terms import is_zero
from fracspde_solver.kernels import phi
from fracspde_solver.kernels.arrays import Floats, corner
from fracspde_solver.noise.path import NoiseTerm
from fracspde_solver.schemes.base import Scheme
from fracspde_solver.schemes.linear_mode import MOST_STEPS_TRIED, LinearMode, exact_linear_mode, knots_among
from fracspde_solver.schemes.one_step import OneStepScheme
from fracspde_solver.space.box import Box

# A row's error may be off by this share. A rate between two rows then moves by less than 0.07.
_HARMLESS_SHARE = 0.05
_MOST_DOUBLINGS = 30
# A mode that has decayed to this share of its size is rounding error.
_DECAYED = 1e-15


def _geometric_sum(ratio: Floats, terms: int) -> Floats:
    return np.where(ratio == 1, terms, (1 - ratio**terms) / (1 - ratio))


def _in_closed_form(equation: Equation, scheme: type[OneStepScheme], mu: Floats, steps: int) -> list[LinearMode]:
    """Returns the linear modes at T under the scheme R⁺ = a R + b · forcing, and under the equation."""
    time, tau = equation.final_time, equation.final_time / steps
    variance = equation.noise.law.variance(np.ones_like(mu), mu, time)
    a, b = scheme.factors(mu * tau, tau)
    stepped = b**2 / tau * _geometric_sum(a**2, steps) if scheme.noise_term is NoiseTerm.INCREMENT else variance
    exact = LinearMode(np.exp(-mu * time), time * phi.phi1(mu * time), variance)
    return [LinearMode(a**steps, b * _geometric_sum(a, steps), stepped), exact]


def _from_the_first_steps(equation: Equation, scheme: type[Scheme], mu: Floats, steps: int) -> list[LinearMode]:
    """Returns the same under memory, where each mode is taken to keep its relative error of the first steps."""
    tau, tried = equation.final_time / steps, min(steps, MOST_STEPS_TRIED)
    knots, exact = knots_among(mu, tau), exact_linear_mode(equation, mu.ravel(), equation.final_time)
    stepped = scheme.linear_mode(equation, knots, tau, tried)
    early = zip(stepped, exact_linear_mode(equation, knots, tau * tried), strict=True)
    shares = (np.interp(mu, knots, np.where(true > 0, own / true, 1)) for own, true in early)
    exact = LinearMode(*(each.reshape(mu.shape) for each in exact))
    return [LinearMode(*(share * each for share, each in zip(shares, exact, strict=True))), exact]


def _mean_squares(equation: Equation, component: Component, scheme: type[Scheme], box: Box, steps: int) -> list[Floats]:
    """Returns each mode's mean square at the final time, under the scheme and under the equation.

    The high modes are forced by the noise if there is any, or else by f, or else by the initial data. Unless the noise
    gives the spectrum of that forcing, it is taken to be that of a jump.
    """
    noise = component.noise
    process = noise.process(box)
    shape = process.sigma**2 if noise.eigenvalues else 1 / np.maximum(box.eigenvalues(), 1e-300)
    if issubclass(scheme, OneStepScheme) and not (noise.is_random and noise.law.has_memory):
        both = _in_closed_form(equation, scheme, process.mu, steps)
    else:
        both = _from_the_first_steps(equation, scheme, process.mu, steps)
    if noise.is_random:
        return [shape * mode.variance for mode in both]
    if component.lift or not all(map(is_zero, component.drift_formulas)):
        return [shape * mode.of_source**2 for mode in both]
    return [shape * (mode.of_start + _DECAYED) ** 2 for mode in both]


def _shares(equation: Equation, scheme: type[Scheme], reference: Box, rows: list[Box], steps: int) -> Floats:
    """Returns each row's error over its limit for τ → 0. Only the components with noise count, if there are any."""
    shares, noisy = [], [each for each in equation.components if each.noise.is_random]
    with np.errstate(all="ignore"):
        each = [_mean_squares(equation, own, scheme, reference, steps) for own in noisy or equation.components]
        stepped, exact = np.sum(each, axis=0)
        for row in rows:
            is_beyond = np.ones(reference.modes, dtype=bool)
            is_beyond[corner(row.modes)] = False
            shares.append(np.sqrt(stepped[is_beyond].sum() / exact[is_beyond].sum()))
    return np.nan_to_num(shares, nan=1, posinf=1)


def damping_warning(
    equation: Equation, scheme: type[Scheme], reference: Box, rows: list[Box], steps: int
) -> list[Notice]:
    def worst(count: int) -> tuple[Box, float]:
        shares = _shares(equation, scheme, reference, rows, count)
        index = int(np.argmax(np.abs(shares - 1)))
        return rows[index], float(shares[index])

    row, share = worst(steps)
    if abs(share - 1) <= _HARMLESS_SHARE:
        return []
    more = (steps << doublings for doublings in range(1, _MOST_DOUBLINGS))
    enough = next((count for count in more if abs(worst(count)[1] - 1) <= _HARMLESS_SHARE), None)
    detail = (
        f"Too few steps: at {steps} steps {scheme.name} gives the reference's high modes the wrong size. The error "
        f"at {max(row.modes)} modes is about {share:.2g} times the equation's, so the rates are not the equation's "
        "either."
    )
    remedies = [f"{enough} steps"] if enough else []
    if not equation.caputo or (equation.noise.is_additive and not equation.noise.law.of_motion.has_memory):
        remedies.insert(0, "the scheme exponential-euler, which decays each mode exactly")
    return [Notice(code="too-few-steps", detail=f"{detail} Use {', or '.join(remedies or ['fewer modes'])}.")]
