"""The exponential trapezoidal rule, which is the scheme ETD2RK of Cox and Matthews."""

from fracspde_solver.kernels import phi
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.kernels.steps.updates import scale, scale_add
from fracspde_solver.noise.path import NoisePath
from fracspde_solver.schemes.exponential_euler import ExponentialEuler


class ExponentialTrapezoid(ExponentialEuler):
    """f is linear over the step, from its value at u_n to that at the exponential Euler step's result."""

    name = "exponential-trapezoid"
    formula = "R⁺ = p + τφ₂ (Pf(p + O⁺, t_n+1) − Pf), p = e^−ζ R + τφ₁ Pf; with a time_order under 1, its integral form"
    order = "2 without noise, and near 1 with white noise"
    source = "Cox and Matthews (2002), ETD2RK"
    noise_term = None
    weak_order = 1.5
    transforms = 4
    evaluations = 2
    arrays = 4

    def prepare(self, zeta: Floats) -> None:
        space, share = self.space, phi.phi2(zeta) / phi.phi1(zeta)
        self._of_start, self._of_end = space.per_mode(1 - share), space.per_mode(share)
        self._forcing, self._predicted = space.new_coefficients(), space.new_coefficients()

    def forcing(self, time: float, path: NoisePath) -> Floats:
        space, predicted = self.space, self._predicted
        at_start = super().forcing(time, path)
        scale_add(predicted, self._remainder_factor, self.remainder_hat, path.end)
        scale_add(predicted, self._forcing_factor, at_start, predicted)
        scale(self._forcing, self._of_start, at_start)
        at_end = space.reaction_hat(space.f, predicted, space.present_step[1])
        scale_add(self._forcing, self._of_end, at_end, self._forcing)
        return self._forcing
