"""The weak order of a scheme under correlated noise or a Caputo derivative, by which errors are extrapolated.

Each cause of error has a size that the linear equation gives. Its order is log₂ of the factor by which that size
shrinks as the step is halved.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fracspde_solver.equation.equation import Equation
from fracspde_solver.formula.tree import is_stateless
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.kernels.mittag_leffler import step_integrals
from fracspde_solver.kernels.phi import phi1
from fracspde_solver.noise.base import Noise
from fracspde_solver.noise.laws.subdiffusive import Subdiffusive
from fracspde_solver.noise.multiplicative import FactoredNoise
from fracspde_solver.schemes.linear_mode import MOST_STEPS_TRIED, Method, knots_among
from fracspde_solver.space.box import Box

# Below this an extrapolation would magnify mostly sampling error.
LEAST_ORDER = 0.15
# The least order of a missing drift is lower, since a drift varies little from path to path.
_LEAST_ORDER_OF_A_DRIFT = 0.02
# Errors that fall more slowly than this cannot be extrapolated.
_SLOWEST_RATIO = 0.95
_ROUNDING = 1e-8


def _variances(noise: Noise, box: Box, time: float) -> tuple[Floats, Floats]:
    """Returns μ and roughly Var O of each mode. Scalar noise is taken to feed the modes as a jump would."""
    process, eigenvalues = noise.process(box), box.eigenvalues()
    slowest = (math.pi / max(box.lengths)) ** 2
    strengths = (
        process.sigma**2 if noise.eigenvalues else noise.amplitude**2 / (1 + eigenvalues / slowest) ** box.dimension
    )
    knots = knots_among(process.mu, time)  # A request waits for this, and may have millions of modes.
    return process.mu, strengths * np.interp(process.mu, knots, noise.law.variance(np.ones_like(knots), knots, time))


def _whole_variance(equation: Equation, box: Box) -> float:
    return sum(float(_variances(noise, box, equation.final_time)[1].sum()) for noise in equation.noise.random_parts)


def _missed_variance(scheme: Method, equation: Equation, box: Box, steps: int, tried: int) -> float:
    """Returns Σ |the scheme's variance − the equation's| over the modes, for f = 0 and g = 1, from `tried` steps."""
    tau, total = equation.final_time / steps, 0.0
    for noise in equation.noise.random_parts:
        mu, variances = _variances(noise, box, equation.final_time)
        knots = knots_among(mu, tau)
        exact = noise.law.variance(np.ones_like(knots), knots, tau * tried)
        errors = np.abs(scheme.linear_mode(equation, knots, tau, tried).variance / exact - 1)
        total += float(np.sum(variances * np.interp(mu, knots, np.where(errors > _ROUNDING, errors, 0))))
    return total


def _within_a_step(equation: Equation, box: Box, steps: int, tried: int) -> Iterator[tuple[Floats, Floats]]:
    """Yields μ, and the part of each mode's variance that no increment accounts for under a Caputo derivative."""
    tau, law = equation.final_time / steps, equation.noise.law
    if isinstance(law, Subdiffusive):
        for noise in equation.noise.random_parts:
            mu, variances = _variances(noise, box, equation.final_time)
            knots = knots_among(mu, tau)
            unit = np.ones_like(knots)
            shares = law.remainders((knots, unit), tau, tried)[-1] ** 2 / law.variance(unit, knots, tau * tried)
            yield mu, variances * np.interp(mu, knots, np.where(shares > _ROUNDING, shares, 0))


def _missed_reaction(equation: Equation, box: Box, steps: int, tried: int) -> float:
    """Weights the variance within a step by the last step's weight of f, which sees it only at the steps' ends."""
    if not equation.caputo or all(is_stateless(each.reaction) for each in equation.components):
        return 0.0
    tau, caputo, total = equation.final_time / steps, equation.caputo, 0.0
    for mu, variances in _within_a_step(equation, box, steps, tried):
        knots = knots_among(mu, tau)
        weights = step_integrals(caputo.order, caputo.reaction_integration, knots, tau, 1)[0]
        total += float(np.sum(variances * np.interp(mu, knots, weights)))
    return total


def _missed_drift(equation: Equation, box: Box, steps: int) -> float:
    """Each mode gives g dB the mean g g′ μ Var O, and even Milstein's term misses it if the mode outruns the step."""
    tau, total = equation.final_time / steps, 0.0
    for noise in _ordinary_parts(equation):
        if noise.eigenvalues:
            mu, variances = _variances(noise, box, equation.final_time)
            total += float(np.sum(mu * variances * (1 - phi1(mu * tau))))
    return total


def _ordinary_parts(equation: Equation) -> list[Noise]:
    return [noise for noise in equation.noise.parts if isinstance(noise, FactoredNoise) and noise.is_ordinary]


def _orders(scheme: Method, equation: Equation, box: Box, steps: int) -> Iterator[float]:
    tried, tau, law = min(steps, MOST_STEPS_TRIED), equation.final_time / steps, equation.noise.law
    variances = [_missed_variance(scheme, equation, box, by * steps, by * tried) for by in (1, 2)]
    reactions = [_missed_reaction(equation, box, by * steps, by * tried) for by in (1, 2)]
    for own, halved in (variances, reactions, [_missed_drift(equation, box, by * steps) for by in (1, 2)]):
        if own and halved:
            yield max(math.log2(own / halved), LEAST_ORDER)
    if _ordinary_parts(equation) and not scheme.is_milstein:
        # Each step lacks ½ g g′ ΔB², which is a drift of V(τ)/2τ: the order is 2H − 1.
        yield max(math.log2(law.motion_variance(tau) / law.motion_variance(tau / 2)) - 1, _LEAST_ORDER_OF_A_DRIFT)


def order_of_the_noise(scheme: Method, equation: Equation, box: Box, steps: int) -> float:
    """Returns the least order of any cause. It is infinite without memory, or if the scheme's noise is exact."""
    if not (equation.noise.law.has_memory and equation.noise.is_random):
        return math.inf
    return min(_orders(scheme, equation, box, steps), default=math.inf)


def ratio_of_the_noise(scheme: Method, equation: Equation, boxes: tuple[Box, Box], steps: int) -> float:
    """Returns the convergence ratio of those errors from the first box to the second at twice the steps."""
    if not (equation.noise.law.has_memory and equation.noise.is_random):
        return 0.0
    tried, runs = min(steps, MOST_STEPS_TRIED), list(zip(boxes, (1, 2), strict=True))
    variances = [_missed_variance(scheme, equation, box, by * steps, by * tried) for box, by in runs]
    reactions = [_missed_reaction(equation, box, by * steps, by * tried) for box, by in runs]
    drifts = [_missed_drift(equation, box, by * steps) for box, by in runs]
    ratios = (later / own for own, later in (variances, reactions, drifts) if own)
    return min(max(ratios, default=0.0), _SLOWEST_RATIO)


def _after(equation: Equation, steps: int, done: int) -> Equation:
    return replace(equation, final_time=equation.final_time * done / steps)


def share_of_variance_missed(scheme: Method, equation: Equation, box: Box, steps: int, done: int) -> float:
    """Returns the share of the variance that the scheme misses after `done` steps, if f = 0 and g = 1."""
    early = _after(equation, steps, done)
    whole = _whole_variance(early, box)
    return _missed_variance(scheme, early, box, done, min(done, MOST_STEPS_TRIED)) / whole if whole else 0.0


def unshared_noise(scheme: Method, equation: Equation, box: Box, steps: int, done: int) -> float:
    """Returns roughly the share of the variance in which a run and a refined run differ after `done` steps."""
    if not (equation.noise.law.has_memory and equation.noise.is_random):
        return 0.0
    early = _after(equation, steps, done)
    within = sum(float(each.sum()) for _, each in _within_a_step(early, box, done, min(done, MOST_STEPS_TRIED)))
    share = within and within / _whole_variance(early, box)
    return max(share, share_of_variance_missed(scheme, equation, box, steps, done))
