"""Schemes whose next state follows from the last one alone. τ is the step, and ζ = μτ.

With additive noise such a scheme steps R = u − O. With any other it steps u itself, and R is u.
"""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from fracspde_solver.equation.equation import Equation
from fracspde_solver.equation.galerkin import Galerkin
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.kernels.steps.updates import advance
from fracspde_solver.noise.joint import TruncatedVariances
from fracspde_solver.noise.laws.base import variances_of_sums
from fracspde_solver.noise.path import NoisePath, NoiseTerm
from fracspde_solver.schemes.base import NO_CAPUTO_FORM, Scheme
from fracspde_solver.schemes.linear_mode import LinearMode
from fracspde_solver.schemes.terms import SplitStep, SplitTerms, Terms, WholeTerms


class OneStepScheme(Scheme):
    alters_drift: ClassVar[bool] = False  # whether `forcing` changes Pf in a way that the noise must not share
    checkpoint_parts: ClassVar[tuple[str, ...]] = ("_terms",)

    def __init__(self, space: Galerkin, steps: int, truncated_variance: TruncatedVariances | None = None) -> None:
        super().__init__(space, steps, truncated_variance)
        zeta = space.mu * self.tau
        a, b = self.factors(zeta, self.tau)
        self._terms = self._terms_for(zeta, b)
        self.u_hat, self.remainder_hat = self._terms.u_hat, self._terms.remainder_hat
        self._keep_factors(a, self._terms.b)
        self.prepare(zeta)

    def _keep_factors(self, a: Floats, b: Floats) -> None:
        self._remainder_factor, self._forcing_factor = self.space.per_mode(a), self.space.per_mode(b)

    def _terms_for(self, zeta: Floats, b: Floats) -> Terms:
        if self.space.noise.is_additive:
            return SplitTerms(self.space, self.steps, self.split_step(zeta, b))
        assert self.noise_term
        return WholeTerms(self.space, self.steps, b, self.noise_term, self.is_milstein, self.alters_drift)

    @classmethod
    def refusal(cls, equation: Equation) -> str | None:
        return NO_CAPUTO_FORM if equation.caputo else super().refusal(equation)

    @classmethod
    def linear_mode(cls, equation: Equation, mu: Floats, tau: float, steps: int) -> LinearMode:
        a, b = cls.factors(mu * tau, tau)
        law, powers = equation.noise.law, a ** np.arange(steps)[:, None]
        if cls.noise_term is NoiseTerm.INCREMENT:
            variance = variances_of_sums(b / tau * powers, law, tau)[-1]
        else:
            variance = law.variance(np.ones_like(mu), mu, tau * steps)
        return LinearMode(a**steps, b * powers.sum(axis=0), variance)

    @staticmethod
    @abstractmethod
    def factors(zeta: Floats, tau: float) -> tuple[Floats, Floats]:
        """Returns a and b in R⁺ = a R + b · forcing."""

    def split_step(self, zeta: Floats, b: Floats) -> SplitStep:
        """Returns R's step under additive noise, making up for a noise term that is not O's own."""
        return SplitStep(b)

    def prepare(self, zeta: Floats) -> None:
        """Sets up whatever else `forcing` needs."""

    def forcing(self, time: float, path: NoisePath) -> Floats:
        """Returns the coefficients that drive the step which starts at `time`. The path has reached the step's end."""
        return self._terms.drift_hat(time, path)

    def _ou_hat(self, path: NoisePath) -> Floats:
        return path.end

    def start(self, initial_hat: Floats) -> None:
        super().start(initial_hat)
        self._terms.start()

    def _advance(self, time: float, path: NoisePath) -> int:
        forcing = self.forcing(time, path)
        added = self._terms.added_hat(path)
        return advance(
            self.remainder_hat, self._remainder_factor, self._forcing_factor, forcing, added, self.u_hat, self.norms
        )
