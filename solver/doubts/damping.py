"""Steps that damp the high modes, whose size is just what a study in space measures.

A row's error is the reference's content beyond the row's modes. What a scheme does to each mode of the linear
equation is known in closed form, and is compared with the exact size.
"""

import numpy as np

from solver.equation.component import Component
from solver.equation.equation import Equation
from solver.errors import Notice
from solver.formula.algebra import is_zero
from solver.kernels import phi
from solver.kernels.arrays import Floats, corner
from solver.noise.increments import NoiseTerm
from solver.schemes.base import Scheme
from solver.space.box import Box

# A row's error may be off by this share. A rate between two rows then moves by less than 0.07.
_HARMLESS_SHARE = 0.05
_MOST_DOUBLINGS = 30
# A mode that has decayed to this share of its size is rounding error.
_DECAYED = 1e-15


def _geometric_sum(ratio: Floats, terms: int) -> Floats:
    return np.where(ratio == 1, terms, (1 - ratio**terms) / (1 - ratio))


def _mean_squares(
    component: Component, final_time: float, scheme: type[Scheme], box: Box, steps: int
) -> tuple[Floats, Floats]:
    """Of each mode at the final time: in the scheme, and in the equation.

    The noise feeds the high modes if there is any, or else f, or else the initial data. Unless the noise gives the
    shape of that feed, it is taken to be that of a jump.
    """
    noise = component.noise
    process, tau = noise.process(box), final_time / steps
    shape = process.sigma**2 if noise.eigenvalues else 1 / np.maximum(box.eigenvalues(), 1e-300)
    a, b = scheme.factors(process.mu * tau, tau)
    if noise.is_random:
        exact = noise.law.variance(shape, process.mu, final_time)
        if scheme.noise_term is not NoiseTerm.INCREMENT:
            return exact, exact
        return shape * b**2 / tau * _geometric_sum(a**2, steps), exact
    if component.lift or not all(map(is_zero, component.drift_formulas)):
        exact = final_time * phi.phi1(process.mu * final_time)
        return shape * (b * _geometric_sum(a, steps)) ** 2, shape * exact**2
    return shape * (a**steps + _DECAYED) ** 2, shape * (np.exp(-process.mu * final_time) + _DECAYED) ** 2


def _shares(equation: Equation, scheme: type[Scheme], reference: Box, rows: list[Box], steps: int) -> Floats:
    """For each row, its error as a multiple of what ever more steps would give. Noise outweighs any other feed."""
    shares, noisy = [], [each for each in equation.components if each.noise.is_random]
    with np.errstate(all="ignore"):
        each = [
            _mean_squares(own, equation.final_time, scheme, reference, steps) for own in noisy or equation.components
        ]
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
        f"either. Use the scheme exponential-euler, which decays each mode exactly"
    )
    return [Notice(code="too-few-steps", detail=f"{detail}, or {enough} steps." if enough else f"{detail}.")]
