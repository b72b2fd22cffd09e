"""The averaged exponential midpoint rule, which is the default scheme under additive noise."""

import math

from fracspde_solver.equation.equation import Equation
from fracspde_solver.formula.tree import DERIVATIVE_PLACES, Node
from fracspde_solver.kernels import phi
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.kernels.steps.updates import scale_add
from fracspde_solver.noise.path import NoisePath
from fracspde_solver.schemes.exponential_euler import ExponentialEuler
from fracspde_solver.schemes.noise_orders import LEAST_ORDER
from fracspde_solver.schemes.terms import AveragedReaction
from fracspde_solver.space.box import Box


class AveragedMidpoint(ExponentialEuler):
    """Evaluates f at the step's mean state, and averages it over O's variance v within the step.

    v is exact for stationary O. Under white noise it is Σ e_j² σ_j²/(2μ_j) (1 − 2φ₂(μ_j τ)). Derivatives in f are those
    of c.
    In a system, F_i is the mean over the 2n states c ± √(n v_k) e_k, for the n noisy components k that f_i reads.
    """

    name = "averaged-midpoint"
    formula = "R⁺ = e^−ζ R + τφ₁ F(m + τφ₂ F(m)), m = φ₁ R + Ō, F(c) = P[(f(c + √v) + f(c − √v))/2] at t_n + τ/2"
    order = "near min(1 + γ/2α, 2)"
    source = "This project's arrangement of known ideas"
    noise_term = None
    reads_a_grid = True
    averages_truncated_modes = True
    weak_order = 1.7
    transforms = 4
    evaluations = 4
    arrays = 3

    @classmethod
    def order_on(cls, equation: Equation, box: Box, steps: int) -> float:
        """If f is not linear in a derivative, the error goes with that derivative's variance within a step."""
        places = [DERIVATIVE_PLACES[name] for name in equation.nonlinear_derivatives]
        if not places:
            return cls.weak_order
        process, tau = equation.noise.process(box), equation.final_time / steps
        own, halved = (
            sum(process.of(component).gradient_step_variance(axis, step) for component, axis in places)
            for step in (tau, tau / 2)
        )
        return min(max(math.log2(own / halved), LEAST_ORDER), cls.weak_order) if halved else cls.weak_order

    def _to_average(self, formula: Node) -> Node:
        """Returns the formula that is averaged over u's variance within a step, for one formula of the drift."""
        return formula

    def prepare(self, zeta: Floats) -> None:
        space = self.space
        self._phi1, self._tau_phi2 = space.per_mode(phi.phi1(zeta)), space.per_mode(self.tau * phi.phi2(zeta))
        self._mean_hat = space.new_coefficients()
        self._f = self._averaged_reaction()

    def _averaged_reaction(self) -> AveragedReaction:
        variances = self.space.noise.step_variance(self.space.process, self.tau)
        return AveragedReaction(self.space, variances, self.truncated_variance, self._to_average)

    def forcing(self, time: float, path: NoisePath) -> Floats:
        space, mean_hat, middle = self.space, self._mean_hat, time + self.tau / 2
        f = self._f.at(middle)
        scale_add(mean_hat, self._phi1, self.remainder_hat, path.means[self.steps])
        scale_add(mean_hat, self._tau_phi2, space.reaction_hat(f, mean_hat, middle), mean_hat)
        return space.reaction_hat(f, mean_hat, middle)
