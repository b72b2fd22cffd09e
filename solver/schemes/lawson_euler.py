import numpy as np

from solver.kernels.arrays import Floats
from solver.kernels.updates import scale, scale_add
from solver.noise.increments import NoiseTerm
from solver.noise.path import NoisePath
from solver.schemes.base import Scheme


class LawsonEuler(Scheme):
    """Euler and Maruyama's step, followed by the exact diffusion.

    With additive noise O + ΔB = O⁺ + xŌ, so z⁺ = e^−x z + τe^−x Pf + xe^−x Ō − (1 − e^−x) O⁺.
    """

    name = "lawson-euler"
    formula = "u⁺ = e^−x (u + τPf + P[g ΔB])"
    order = "near min(γ/2α, 1) with additive noise, and about 1/2 with multiplicative"
    order_basis = "measured"
    source = "What many papers call the exponential Euler scheme"
    noise_term = NoiseTerm.INCREMENT
    needs_mean = True

    def factors(self, x: Floats) -> tuple[Floats, Floats]:
        decay = np.exp(-x)
        return decay, np.ones_like(x) if self.space.equation.is_additive else self.tau * decay

    def prepare(self, x: Floats) -> None:
        weights = self.tau * np.exp(-x), x * np.exp(-x), np.expm1(-x)
        self._of_reaction, self._of_mean, self._of_end = map(self.space.per_mode, weights)

    def forcing(self, time: float, noise: NoisePath) -> Floats:
        f_hat = super().forcing(time, noise)
        if not self.general:
            scale(f_hat, self._of_reaction, f_hat)
            scale_add(f_hat, self._of_mean, noise.means[self.steps], f_hat)
            scale_add(f_hat, self._of_end, noise.end, f_hat)
        return f_hat
