"""Liu's scheme, which corrects the semi-implicit Euler step with a difference quotient of f."""

import numpy as np

from fracspde_solver.equation.equation import Equation
from fracspde_solver.kernels import phi
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.kernels.steps.updates import SMALLEST_GAP, add_secant_term, scale
from fracspde_solver.noise.path import NoisePath
from fracspde_solver.schemes.base import PAPER
from fracspde_solver.schemes.ou_euler import OuEuler


class Liu(OuEuler):
    """The paper's scheme, as printed in its equation 4.1.

    w has the coefficients (φ₁ − 1) O_n, and q = (f(u_n) − f(u_n−1))/(u_n − u_n−1) point by point, with both f at
    time t_n. The first step has no correction.
    """

    name = "liu"
    formula = "R⁺ = (R + τPf + τ P[q w])/(1 + ζ), w = (φ₁ − 1) O_n, q = (f(u_n) − f(u_n−1))/(u_n − u_n−1)"
    order = "min(γ/α, 1); with rough noise its error can exceed that of ou-euler"
    source = f"{PAPER}, equation 4.1"
    transforms = 3
    arrays = 5
    checkpoint_parts = ("_w", "_u_before", "_f_before")

    @staticmethod
    def theoretical_rate(gamma: float, alpha: float) -> float:
        return min(gamma / alpha, 1.0)

    @classmethod
    def refusal(cls, equation: Equation) -> str | None:
        if len(equation.components) > 1:
            return "cannot take several components: its quotient stands for the derivative of f in one unknown"
        if equation.has_operators:
            return "cannot take an operator in the reaction: its quotient needs an f that acts point by point"
        if equation.derivatives:
            return "cannot take a slope in the reaction: its quotient is then unbounded, and paths blow up"
        return super().refusal(equation)

    def prepare(self, zeta: Floats) -> None:
        space = self.space
        self._phi1_minus_one = space.per_mode(-zeta * phi.phi2(zeta))
        self._w, self._u_before, self._f_before = space.new_values(), space.new_values(), space.new_values()

    def forcing(self, time: float, path: NoisePath) -> Floats:
        space = self.space
        if not space.noise.is_random:
            return super().forcing(time, path)
        space.transform.to_grid(self.u_hat, u := space.values)
        space.f(u, time, f := space.spare_values)
        corrected = self._corrected(u, f, time) if self.steps_done else f
        # Keeps u and f for the next step, and gives the last ones' arrays to the scratch space.
        space.values, space.spare_values, self._u_before, self._f_before = self._u_before, self._f_before, u, f
        if self.steps_done + 1 < self.steps:  # This step's O⁺ is the next step's O_n.
            scale(space.g_hat, self._phi1_minus_one, path.end)
            space.transform.to_grid(space.g_hat, self._w)
        space.transform.to_modes(corrected, space.g_hat)
        space.add_given_terms(space.g_hat, time)
        space.reaction_time = time
        return space.g_hat

    def _corrected(self, u: Floats, f: Floats, time: float) -> Floats:
        """Returns f + q w on the grid, written over f(u_n−1)."""
        space, w, out = self.space, self._w, self._f_before
        if space.f.uses_time:
            space.f(self._u_before, time, out)
        if add_secant_term(out, u, f, self._u_before, out, w):
            # Where u has hardly moved, q is f′, from a difference that is small but well above rounding.
            smallest = (np.abs(u) + np.abs(w)) * SMALLEST_GAP
            narrow = (np.abs(u - self._u_before) <= smallest) & (w != 0)
            nudged = u + 2 * smallest
            space.f(nudged, time, f_nudged := np.empty_like(u))
            with np.errstate(all="ignore"):
                derivative = (f_nudged - f)[narrow] / (nudged - u)[narrow]
                out[narrow] = f[narrow] + np.where(np.isfinite(derivative), derivative, 0) * w[narrow]
        return out
