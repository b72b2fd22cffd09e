"""The L1 scheme at time_order 1. Its form for a Caputo derivative is in `caputo.quadrature`."""

from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.path import NoisePath
from fracspde_solver.schemes.semi_implicit_euler import SemiImplicitEuler

L1_SOURCE = "The L1 scheme of Lin and Xu (2007), and of Sun and Wu (2006)"


class L1(SemiImplicitEuler):
    """What is left of the L1 scheme at time_order 1: the semi-implicit Euler step, with f at the step's end time."""

    name = "l1"
    formula = "u⁺ = (u + τPf(u, t_n+1) + P[g ΔB])/(1 + ζ); with a time_order under 1, the L1 weights"
    order = "as semi-implicit-euler"
    order_basis = "measured"
    source = L1_SOURCE
    alters_drift = True

    @staticmethod
    def theoretical_rate(gamma: float, alpha: float) -> float | None:
        return None

    def forcing(self, time: float, path: NoisePath) -> Floats:
        return super().forcing(self.space.present_step[1], path)
