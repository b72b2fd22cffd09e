"""The secant midpoint rule, which evaluates f half as often as the averaged midpoint rule."""

import numpy as np

from fracspde_solver.kernels import phi
from fracspde_solver.kernels.arrays import Floats, aligned_zeros
from fracspde_solver.kernels.steps import secant
from fracspde_solver.kernels.steps.updates import scale_add
from fracspde_solver.noise.path import NoisePath
from fracspde_solver.schemes.averaged_midpoint import AveragedMidpoint


class SecantMidpoint(AveragedMidpoint):
    """The averaged midpoint rule with one evaluation of F in a step, and a linear model of F in place of the other.

    The model is F(c) ≈ F(m) + (K/τ)(c − m), where m is the last mean state. The gain K is one number for each sample
    and component: τ times the derivative along the secant through the last two evaluations. The next m solves m = φ₁ R
    + Ō + τφ₂ F(m) under that model.
    The model also gives what the rule drops, which is that a mode weights the step's end more than its start: K ∫₀¹
    (e^−ζ(1−s) − φ₁) u(s) ds. Here u(s) is the combination of 1, e^ζs and e^−ζs that has the ends u and u⁺ and the mean
    m. For white noise that is the conditional mean of O. The integral is A (u⁺ − u) + S (u + u⁺ − 2m), with the weights
    of `phi.late_weights`.
    """

    name = "secant-midpoint"
    formula = (
        "R⁺ = e^−ζ R + τφ₁ F(m) + K (A (u⁺ − u) + S (u + u⁺ − 2m)), with F as in averaged-midpoint, "
        "and with m and K from the secant through the last two values of F"
    )
    order = "as averaged-midpoint, with half the evaluations"
    rivals_the_default = True
    transforms = 2
    evaluations = 2
    arrays = 5
    checkpoint_parts = ("_mean_hat", "_last_drift", "_rows")

    def _keep_factors(self, a: Floats, b: Floats) -> None:
        """Keeps neither, since this scheme's kernels read the tables of `prepare` instead."""

    def prepare(self, zeta: Floats) -> None:
        space = self.space
        tables = phi.phi1(zeta), phi.phi2(zeta), np.exp(-zeta), *phi.late_weights(zeta)
        self._tables = space.per_mode(np.stack(tables)).reshape(len(tables), -1)
        self._secant = aligned_zeros([3, *self.u_hat.shape])
        self._mean_hat, self._last_drift = self._secant[secant.MEAN], self._secant[secant.DRIFT]
        self._rows = np.zeros((3, space.batch, space.box.count))
        # Under an operator the derivative differs too much from mode to mode for one number to serve.
        self._rows[secant.HAS_DERIVATIVE] = [
            each.unknown in each.drift_variables and not each.operator_terms for each in space.equation.components
        ]
        self._f = self._averaged_reaction()

    def _advance(self, time: float, path: NoisePath) -> int:
        space, remainder_hat, mean, middle = self.space, self.remainder_hat, path.means[self.steps], time + self.tau / 2
        f, shared = self._f.at(middle), (self._secant, self._rows, self._tables, self.tau)
        if not self.steps_done:
            scale_add(self._mean_hat, self._tables[secant.PHI1], remainder_hat, mean)
            space.reaction_hat(f, self._mean_hat, middle, self._last_drift)
            self._rows[secant.GAIN] = 0
        secant.predict(remainder_hat, mean, *shared)
        return secant.advance(
            remainder_hat, self.u_hat, space.reaction_hat(f, self._mean_hat, middle), path.end, *shared, self.norms
        )
