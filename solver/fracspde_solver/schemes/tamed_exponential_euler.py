"""The tamed exponential Euler scheme, for an f that grows faster than linearly."""

from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.kernels.steps.updates import tame
from fracspde_solver.noise.path import NoisePath
from fracspde_solver.schemes.exponential_euler import ExponentialEuler


class TamedExponentialEuler(ExponentialEuler):
    """Taming divides Pf by 1 + τ‖Pf‖, so that the reaction moves R by at most 1 in norm in a step.

    Each component is tamed by its own norm, so that a large one does not slow a small one down.
    """

    name = "tamed-exponential-euler"
    formula = "u⁺ = e^−ζ u + τφ₁ Pf/(1 + τ‖Pf‖) + P[g W]"
    order = "as exponential-euler, once τ‖Pf‖ is small"
    source = "The exponential Euler scheme, tamed as in Hutzenthaler, Jentzen and Kloeden (2012)"
    alters_drift = True

    def forcing(self, time: float, path: NoisePath) -> Floats:
        g_hat = super().forcing(time, path)
        tame(g_hat.reshape(-1, self.space.box.mode_size), self.tau)
        return g_hat
