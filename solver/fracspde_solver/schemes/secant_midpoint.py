import numpy as np

from fracspde_solver.kernels import phi
from fracspde_solver.kernels.arrays import Floats, aligned_zeros
from fracspde_solver.kernels.steps import secant
from fracspde_solver.kernels.steps.updates import scale_add
from fracspde_solver.noise.path import NoisePath
from fracspde_solver.schemes.averaged_midpoint import AveragedMidpoint


class SecantMidpoint(AveragedMidpoint):
    """The averaged midpoint rule with one evaluation of F in a step, and a linear model of F in place of the other.

    The model is F(c) ≈ F(b) + (γ/τ)(c − b), where b is the last mean state. γ/τ is one number for each sample and
    component: the slope of the secant through the last two evaluations. The next b solves b = φ₁ z + Ō + τφ₂ F(b) under
    that model.

    The model also gives what the rule drops, which is that a mode remembers the step's end better than its start:
    γ ∫₀¹ (e^−x(1−s) − φ₁) u(s) ds. Here u(s) is the combination of 1, e^xs and e^−xs that has the ends u and u⁺ and the
    mean b. For white noise that is the conditional mean of O. The integral is A (u⁺ − u) + S (u + u⁺ − 2b), with the
    weights of `phi.late_weights`.
    """

    name = "secant-midpoint"
    formula = (
        "z⁺ = e^−x z + τφ₁ F(b) + γ (A (u⁺ − u) + S (u + u⁺ − 2b)), with F as in averaged-midpoint, "
        "and with b and γ from the secant through the last two values of F"
    )
    order = "as averaged-midpoint, with half the evaluations"
    rivals_the_default = True
    transforms = 2
    evaluations = 2
    arrays = 5
    checkpoint_parts = ("_b_hat", "_last_drift", "_rows")

    def prepare(self, x: Floats) -> None:
        space = self.space
        tables = phi.phi1(x), phi.phi2(x), np.exp(-x), *phi.late_weights(x)
        self._tables = space.per_mode(np.stack(tables)).reshape(len(tables), -1)
        self._secant = aligned_zeros([3, *self.u_hat.shape])
        self._b_hat, self._last_drift = self._secant[secant.MEAN], self._secant[secant.DRIFT]
        self._rows = np.zeros((3, space.batch, space.box.count))
        # Under an operator the slope differs too much from mode to mode for one number to serve.
        self._rows[secant.HAS_DERIVATIVE] = [
            each.unknown in each.drift_variables and not each.operator_terms for each in space.equation.components
        ]
        self._f = self._blurred_reaction()

    def _advance(self, time: float, path: NoisePath) -> int:
        space, remainder_hat, mean, middle = self.space, self.remainder_hat, path.means[self.steps], time + self.tau / 2
        f, shared = self._f.at(middle), (self._secant, self._rows, self._tables, self.tau)
        if not self.steps_done:
            scale_add(self._b_hat, self._tables[secant.PHI1], remainder_hat, mean)
            space.reaction_hat(f, self._b_hat, middle, self._last_drift)
            self._rows[secant.SLOPE] = 0
        secant.predict(remainder_hat, mean, *shared)
        return secant.advance(
            remainder_hat, self.u_hat, space.reaction_hat(f, self._b_hat, middle), path.end, *shared, self.norms
        )
