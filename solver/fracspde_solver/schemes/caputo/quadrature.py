"""Schemes that put a quadrature in place of each fractional operator:

    Σ_k d_k (u_n+1−k − u₀) + μ u_n+1 = Σ_k (a_k F_n−k + b_k P[g ΔB]_n−k/τ)

With the power series D, A and B of those weights, F and the noise have the weights A/(D + μ) and B/(τ (D + μ)), and
u₀ has D/((1 − ω)(D + μ)).
"""

import math

import numpy as np

from fracspde_solver.equation.equation import Caputo, Equation
from fracspde_solver.kernels.arrays import Floats, pad
from fracspde_solver.kernels.steps.history import History, divide_series
from fracspde_solver.kernels.steps.updates import advance
from fracspde_solver.noise.laws.base import variances_of_sums
from fracspde_solver.noise.path import NoisePath, NoiseTerm
from fracspde_solver.schemes.caputo.base import CaputoScheme, caputo_of
from fracspde_solver.schemes.l1 import L1_SOURCE
from fracspde_solver.schemes.linear_mode import LinearMode
from fracspde_solver.schemes.terms import IncrementTerms, Terms, WholeTerms


def _euler_weights(power: float, tau: float, steps: int) -> Floats:
    """Returns the power series of ((1 − ω)/τ)^power."""
    return np.asarray(np.cumprod(np.append(1, 1 - (power + 1) / np.arange(1, steps))) / tau**power)


class ConvolutionQuadrature(CaputoScheme):
    name = "semi-implicit-euler"
    formula = (
        "Σ d_k (u_n+1−k − u₀) + μ u_n+1 = Σ (a_k Pf_n−k + b_k P[g ΔB]_n−k/τ), "
        "where d, a and b are the series of ((1 − ω)/τ)^p for p = β, −a and −b"
    )
    order = "1 without noise, and with white noise at most min(β + b − 1/2, 1)"
    source = "Lubich's convolution quadrature (1986), of the backward Euler step"
    noise_term = NoiseTerm.INCREMENT
    histories = 2

    @staticmethod
    def _summed_derivative(order: float, tau: float, steps: int) -> Floats:
        """Returns the power series of D/(1 − ω)."""
        return _euler_weights(order - 1, tau, steps) / tau

    @classmethod
    def tables(cls, caputo: Caputo, mu: Floats, tau: float, steps: int) -> list[Floats]:
        summed = cls._summed_derivative(caputo.order, tau, steps)
        denominators = np.repeat(np.diff(summed, prepend=0)[:, None], len(pad(mu)), axis=1)
        denominators[0] += pad(mu)
        of_forcing = _euler_weights(-caputo.reaction_integration, tau, steps)
        of_noise = _euler_weights(-caputo.noise_integration, tau, steps) / tau
        return list(divide_series(np.stack([summed, of_forcing, of_noise]), denominators)[..., : len(mu)])

    @classmethod
    def linear_mode(cls, equation: Equation, mu: Floats, tau: float, steps: int) -> LinearMode:
        of_start, of_forcing, of_noise = cls.tables(caputo_of(equation), mu, tau, steps)
        variances = variances_of_sums(of_noise, equation.noise.law.of_motion, tau)
        return LinearMode(of_start[-1], of_forcing.sum(axis=0), variances[-1])

    def _prepare(self, own_tables: list[Floats]) -> None:
        space = self.space
        self._terms: Terms
        if space.noise.is_additive:
            self._terms = IncrementTerms(space)
        else:
            undamped = np.full_like(space.mu, self.tau)
            self._terms = WholeTerms(space, self.steps, undamped, NoiseTerm.INCREMENT, is_milstein=False, apart=True)
        self.u_hat, self.remainder_hat = self._terms.u_hat, self._terms.remainder_hat
        self._of_noise = History(own_tables[0], space.batch) if space.noise.is_random else None
        self._noise_hat = space.new_coefficients()

    def start(self, initial_hat: Floats) -> None:
        super().start(initial_hat)
        self._terms.start()
        self._noise_hat.fill(0)
        if self._of_noise:
            self._of_noise.start()

    def _ou_hat(self, path: NoisePath) -> Floats:
        """Returns the quadrature's own approximation of O."""
        return self._noise_hat

    def _advance(self, time: float, path: NoisePath) -> int:
        remainder, of_start = self.remainder_hat, self._of_start[self.steps_done]
        self._of_forcing.convolve(self._terms.drift_hat(time, path), remainder)
        if self._of_noise:
            self._of_noise.convolve(self._terms.added_hat(path), self._noise_hat)
        return advance(remainder, self._ones, of_start, self._initial_hat, self._noise_hat, self.u_hat, self.norms)


class CaputoL1(ConvolutionQuadrature):
    """d gives the Caputo derivative of the piecewise linear u. f has the step's end time, as in published tables."""

    name = "l1"
    formula = (
        "Σ d_k (u_n+1−k − u₀) + μ u_n+1 = Σ (a_k Pf(u_n−k, t_n+1−k) + b_k P[g ΔB]_n−k/τ), "
        "with the L1 weights d, and a and b as in the convolution quadrature"
    )
    order = "2 − β if u is smooth in time and f is free of u, and else as semi-implicit-euler"
    source = L1_SOURCE

    @staticmethod
    def _summed_derivative(order: float, tau: float, steps: int) -> Floats:
        """The summed L1 weights are ((k + 1)^(1−β) − k^(1−β))/(Γ(2 − β) τ^β)."""
        k = np.arange(1.0, steps)
        rises = np.append(1, k ** (1 - order) * np.expm1((1 - order) * np.log1p(1 / k)))
        return np.asarray(rises / (math.gamma(2 - order) * tau**order))

    def _advance(self, time: float, path: NoisePath) -> int:
        return super()._advance(self.space.present_step[1], path)
