"""Schemes that integrate u(t) = K_1−β(t) u₀ + ∫ K_a(t − s) F(s) ds + O(t), exactly but for F."""

import numpy as np

from fracspde_solver.equation.equation import Caputo, Equation
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.kernels.mittag_leffler import falling_step_integrals, relaxation, step_ends, step_integrals
from fracspde_solver.kernels.steps.updates import advance, scale_add
from fracspde_solver.noise.path import NoisePath
from fracspde_solver.schemes.caputo.base import CaputoScheme, caputo_of
from fracspde_solver.schemes.linear_mode import LinearMode, exact_linear_mode
from fracspde_solver.schemes.terms import AveragedReaction
from fracspde_solver.space.box import Box


class CaputoEuler(CaputoScheme):
    name = "exponential-euler"
    formula = "u_n+1 = E_β(−μt^β) u₀ + ∫ K_a(t − s) F(s) ds + O at t = t_n+1, with F = Pf constant over each step"
    order = "near 1 without noise"
    source = "Product integration of the mild solution"
    reads_a_grid = True

    @classmethod
    def tables(cls, caputo: Caputo, mu: Floats, tau: float, steps: int) -> list[Floats]:
        of_forcing = step_integrals(caputo.order, caputo.reaction_integration, mu, tau, steps)
        return [relaxation(caputo.order, mu, step_ends(tau, steps)), of_forcing]

    @classmethod
    def linear_mode(cls, equation: Equation, mu: Floats, tau: float, steps: int) -> LinearMode:
        exact = exact_linear_mode(equation, mu, tau * steps)
        if not equation.noise.is_random:
            return exact
        return exact._replace(variance=equation.noise.law.path_variance(np.ones_like(mu), mu, tau * steps, steps))

    def _prepare(self, own_tables: list[Floats]) -> None:
        self.u_hat, self.remainder_hat = self.space.new_coefficients(), self.space.new_coefficients()
        self._noise_steps = self.steps

    @property
    def noise_steps(self) -> int:
        return self._noise_steps

    def share_noise(self, common_steps: int) -> None:
        """Under correlated noise O is not exact on any grid, and to share it would hide the largest error."""
        if not self.space.noise.law.of_motion.has_memory:
            self._noise_steps = common_steps

    def _ou_hat(self, path: NoisePath) -> Floats:
        return path.end_on(self._noise_steps)

    def _advance(self, time: float, path: NoisePath) -> int:
        space, remainder, of_start = self.space, self.remainder_hat, self._of_start[self.steps_done]
        self._of_forcing.convolve(space.reaction_hat(space.f, self.u_hat, time), remainder)
        return advance(remainder, self._ones, of_start, self._initial_hat, self._ou_hat(path), self.u_hat, self.norms)


class CaputoTrapezoid(CaputoEuler):
    """F is linear over each step. A step that lies j back gives B_j to the F at its end, and A_j to that at its start.

    So F_k has the weight A_(n−k) + B_(n−k+1), but for F_0, which ends no step. F_n+1 is taken at a prediction.
    """

    name = "exponential-trapezoid"
    formula = (
        "u_n+1 = E_β(−μt^β) u₀ + ∫ K_a(t − s) F(s) ds + O at t = t_n+1, with F = Pf linear over each step; "
        "its last value is predicted with F_n and corrected once"
    )
    order = "1 + β without noise"
    source = "Product integration of the mild solution, with the corrector of Diethelm, Ford and Freed (2002)"
    averages_truncated_modes = True
    weak_order = 1.7
    transforms = 4
    evaluations = 2
    arrays = 7

    @classmethod
    def tables(cls, caputo: Caputo, mu: Floats, tau: float, steps: int) -> list[Floats]:
        of_start, whole = CaputoEuler.tables(caputo, mu, tau, steps)
        of_ends = falling_step_integrals(caputo.order, caputo.reaction_integration, mu, tau, steps + 1)
        return [of_start, whole - of_ends[:-1] + of_ends[1:], of_ends[0], -of_ends[1:]]

    @classmethod
    def order_on(cls, equation: Equation, box: Box, steps: int) -> float:
        own = 1.0 if equation.noise.is_random else 1 + caputo_of(equation).order
        return min(own, super().order_on(equation, box, steps))

    def _prepare(self, own_tables: list[Floats]) -> None:
        super()._prepare(own_tables)
        self._of_last, self._of_first = own_tables
        self._first_forcing, self._predicted = self.space.new_coefficients(), self.space.new_coefficients()
        self._f = AveragedReaction(
            self.space, dict.fromkeys(self.truncated_variance or (), 0.0), self.truncated_variance
        )

    def _advance(self, time: float, path: NoisePath) -> int:
        space, remainder, predicted, done = self.space, self.remainder_hat, self._predicted, self.steps_done
        ou, end = self._ou_hat(path), space.present_step[1]
        forcing = space.reaction_hat(self._f.at(time), self.u_hat, time)
        if not done:
            self._first_forcing[...] = forcing
        self._of_forcing.convolve(forcing, remainder)
        scale_add(remainder, self._of_first[done], self._first_forcing, remainder)
        scale_add(remainder, self._of_start[done], self._initial_hat, remainder)
        scale_add(predicted, self._of_last, forcing, remainder)
        predicted += ou
        forcing = space.reaction_hat(self._f.at(end), predicted, end)
        return advance(remainder, self._ones, self._of_last, forcing, ou, self.u_hat, self.norms)
