from solver.kernels.arrays import Floats
from solver.kernels.updates import scale_add
from solver.noise.increments import NoiseTerm
from solver.noise.path import NoisePath
from solver.schemes.base import PAPER
from solver.schemes.ou_euler import OuEuler


class SemiImplicitEuler(OuEuler):
    """With ΔB = O⁺ − O + xŌ and u = z + O, additive noise gives z⁺ = (z + τ(Pf + μŌ − μO⁺))/(1 + x)."""

    name = "semi-implicit-euler"
    formula = "u⁺ = (u + τPf + P[g ΔB])/(1 + x)"
    source = f"The baseline of {PAPER}"
    noise_term = NoiseTerm.INCREMENT
    needs_mean = True

    def prepare(self, x: Floats) -> None:
        self._mu, self._minus_mu = self.space.per_mode(self.space.mu), self.space.per_mode(-self.space.mu)

    def forcing(self, time: float, noise: NoisePath) -> Floats:
        g_hat = super().forcing(time, noise)
        if self.general:
            return g_hat
        scale_add(g_hat, self._mu, noise.means[self.steps], g_hat)
        scale_add(g_hat, self._minus_mu, noise.end, g_hat)
        return g_hat
