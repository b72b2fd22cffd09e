"""The Milstein scheme of Jentzen and Röckner, which is the Lawson–Euler step with Milstein's correction."""

from fracspde_solver.schemes.lawson_euler import LawsonEuler


class Milstein(LawsonEuler):
    """g acts point by point, so the iterated integrals commute, and the increment alone gives them."""

    name = "milstein"
    formula = "u⁺ = e^−ζ (u + τPf + P[g ΔB + ½ g g′ (ΔB² − τQ)])"
    order = "near 1 with smooth noise, or 1/2 if g reads another noisy component; white noise can favour Euler's"
    source = "Jentzen and Röckner's Milstein scheme"
    is_milstein = True
