"""The exponential Euler scheme with Milstein's correction, which is the default where the noise is not additive."""

from fracspde_solver.schemes.exponential_euler import ExponentialEuler


class ExponentialMilstein(ExponentialEuler):
    """Milstein's correction, taken on the stochastic convolution, whose variance V stays finite for rough noise."""

    name = "exponential-milstein"
    formula = "u⁺ = e^−ζ u + τφ₁ Pf + P[g W + ½ g g′ (W² − V)]"
    order = "near 1 with smooth noise, or 1/2 if g reads another noisy component"
    source = "This project's arrangement of known ideas"
    is_milstein = True
