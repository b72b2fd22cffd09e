import math

import numpy as np

from solver.equation.equation import Equation
from solver.formula.tree import Node
from solver.kernels import phi
from solver.kernels.arrays import Floats
from solver.kernels.updates import scale_add
from solver.noise.path import NoisePath
from solver.schemes.exponential_euler import ExponentialEuler
from solver.space.box import Box
from solver.space.grid_formula import GridFormula

# Below this an extrapolation would magnify mostly sampling error.
_LEAST_ORDER = 0.15


class AveragedMidpoint(ExponentialEuler):
    """Evaluates f at the step's mean state, and accounts for how far O strays from that mean within the step.

    v is the variance of that straying, exact for stationary O. Under white noise it is
    Σ e_j² σ_j²/(2μ_j) (1 − 2φ₂(μ_j τ)). Slopes in f are those of c.
    """

    name = "averaged-midpoint"
    formula = "z⁺ = e^−x z + τφ₁ F(b + τφ₂ F(b)), b = φ₁ z + Ō, F(c) = P[(f(c + √v) + f(c − √v))/2] at t_n + τ/2"
    order = "near min(1 + γ/2α, 2)"
    source = "This project's arrangement of known ideas"
    noise_term = None
    needs_mean = True
    feels_further_modes = True
    weak_order = 1.7
    transforms = 4
    evaluations = 4
    arrays = 3

    @classmethod
    def order_on(cls, equation: Equation, box: Box, steps: int) -> float:
        """If f bends in a slope, the error goes with that slope's straying, which the scheme leaves out."""
        axes = equation.component.bent_axes
        if not axes:
            return cls.weak_order
        process, tau = equation.component.noise.process(box), equation.final_time / steps
        own, halved = (sum(process.slope_straying(axis, step) for axis in axes) for step in (tau, tau / 2))
        return min(max(math.log2(own / halved), _LEAST_ORDER), cls.weak_order) if halved else cls.weak_order

    def _reaction(self) -> Node:
        """What is averaged over the straying of u."""
        return self.space.reaction

    def prepare(self, x: Floats) -> None:
        space = self.space
        self._phi1, self._tau_phi2 = space.per_mode(phi.phi1(x)), space.per_mode(self.tau * phi.phi2(x))
        self._b_hat = space.new_coefficients()
        self._variance = space.noise.straying(space.process, self.tau)
        if self._variance is None:
            self._f = space.f
            return
        self._f = GridFormula([self._reaction()], space.box, strays=[[0]], others=space.others)
        np.sqrt(self._variance, out=self._f.spreads[0])

    def forcing(self, time: float, path: NoisePath) -> Floats:
        space, b_hat, middle = self.space, self._b_hat, time + self.tau / 2
        if self.further_variance and self._variance is not None:
            np.sqrt(self._variance + self.further_variance(middle), out=self._f.spreads[0])
        scale_add(b_hat, self._phi1, self.z_hat, path.means[self.steps])
        scale_add(b_hat, self._tau_phi2, space.reaction_hat(self._f, b_hat, middle), b_hat)
        return space.reaction_hat(self._f, b_hat, middle)
