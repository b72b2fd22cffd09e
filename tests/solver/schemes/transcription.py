"""The schemes as they are printed: slow, with dense matrices, and sharing nothing with the product but the noise."""

from functools import cache, reduce

import mpmath
import numpy as np

from tests.solver.space.bases import basis, wavenumbers


@cache
def late_integrals(xs):
    """The weights of v(0), v(1) and ∫v in ∫ (e^−x(1−s) − φ₁) v ds, for the v that 1, e^xs and e^−xs span."""

    def weights(x):
        with mpmath.workdps(60):
            x = mpmath.mpf(x)
            decay, phi1, of_twice = mpmath.exp(-x), -mpmath.expm1(-x) / x, -mpmath.expm1(-2 * x) / (2 * x)
            functionals = mpmath.matrix([[1, 1, 1], [decay, 1, phi1], [1, decay, phi1]])  # of 1, e^−x(1−s) and e^−xs
            return list(map(float, mpmath.lu_solve(functionals, [0, of_twice - phi1**2, decay - phi1**2])))

    return np.array([weights(x) if x else [0, 0, 0] for x in xs])


class Transcription:
    """`f(u, x, t)` may read the slopes as x[-1]. `q` gives the noise's eigenvalues from the Laplacian's."""

    def __init__(self, problem, box, f, initial_hat, q=None):
        self.problem, self.f, self.initial_hat = problem, f, initial_hat

        def product(derivative_axis=None):
            sides = enumerate(box.sides)
            return reduce(
                np.kron,
                [basis(s.name, s.modes, s.length, s.nodes() - s.origin, a == derivative_axis) for a, s in sides],
            )

        self.basis, self.slopes = product(), np.array([product(axis) for axis in range(box.dimension)])
        self.cell = box.volume / np.prod(box.intervals)
        self.x = [grid.ravel() for grid in np.meshgrid(*box.axes(), indexing="ij")]
        eigenvalues = reduce(np.add.outer, [wavenumbers(s.name, s.modes, s.length) ** 2 for s in box.sides]).ravel()
        self.mu = problem["diffusivity"] * eigenvalues ** problem["alpha"]
        self.sigma = problem["noise_amplitude"] * np.sqrt(q(eigenvalues) if q else eigenvalues ** (-2 * problem["rho"]))

    def place(self, coefficients):
        return [*self.x, self.slopes @ coefficients]

    def phi(self, tau):
        """φ₁(x), φ₂(x), φ₁(2x) and (1 − 2φ₂)/2x, with their limits at the constant mode."""
        x = np.where(self.mu, self.mu * tau, 1)
        phi1 = (1 - np.exp(-x)) / x
        values = phi1, (1 - phi1) / x, (1 - np.exp(-2 * x)) / (2 * x), (1 - 2 * (1 - phi1) / x) / (2 * x)
        return [np.where(self.mu, value, limit) for value, limit in zip(values, (1, 1 / 2, 1, 1 / 6), strict=True)]

    def project(self, values):
        return self.cell * self.basis.T @ values

    def solve(self, scheme, ou, means, truncated_variance=lambda time: 0):
        """`ou[n]` is O at t_n, and `means[n]` is its mean over step n. Returns u at the final time."""
        basis, mu, f = self.basis, self.mu, self.f
        tau = self.problem["final_time"] / len(means)
        x = mu * tau
        phi1, phi2, _, within_step = self.phi(tau)
        v = basis**2 @ (self.sigma**2 * tau * within_step)

        def averaged(c, t):
            root, place = np.sqrt(v + truncated_variance(t)), self.place(c)
            return self.project(f(basis @ c + root, place, t) + f(basis @ c - root, place, t)) / 2

        z, before = self.initial_hat, None
        for n, mean in enumerate(means):
            t, u, place = n * tau, basis @ (z + ou[n]), self.place(z + ou[n])
            g = self.project(f(u, place, t))
            increment = ou[n + 1] - ou[n] + x * mean
            if scheme == "semi-implicit-euler":
                z = (z + ou[n] + tau * g + increment) / (1 + x) - ou[n + 1]
            elif scheme == "l1":
                z = (z + ou[n] + tau * self.project(f(u, place, t + tau)) + increment) / (1 + x) - ou[n + 1]
            elif scheme == "exponential-trapezoid":
                z = np.exp(-x) * z + tau * phi1 * g
                z = z + tau * phi2 * (self.project(f(basis @ (z + ou[n + 1]), self.place(z + ou[n + 1]), t + tau)) - g)
            elif scheme == "ou-euler" or (scheme == "liu" and n == 0):
                z = (z + tau * g) / (1 + x)
            elif scheme == "liu":
                # Equation 4.1. ∫S(t_n − r)dB is O_n, and ∫S(t_n+1 − r)dB up to t_n is e^−x O_n.
                q = (f(u, place, t) - f(before, place, t)) / (u - before)
                first = self.project(q * (basis @ ou[n]))
                second = self.project(q * (basis @ (tau * phi1 * ou[n])))
                z = (z + tau * g - tau * first + second) / (1 + x)
            elif scheme in ("lawson-euler", "milstein"):
                z = np.exp(-x) * (z + ou[n] + tau * g + increment) - ou[n + 1]
            elif scheme in ("exponential-euler", "exponential-milstein"):
                z = np.exp(-x) * z + tau * phi1 * g
            elif scheme == "tamed-exponential-euler":
                z = np.exp(-x) * z + tau * phi1 * g / (1 + tau * np.linalg.norm(g))
            elif scheme == "secant-midpoint":
                if n == 0:
                    b, slope = phi1 * z + mean, 0
                    drift = averaged(b, t + tau / 2)
                # b = φ₁ z + Ō + τφ₂ F(b), for the linear model of F about the last b
                new_b = (phi1 * z + mean + phi2 * (tau * drift - slope * b)) / (1 - phi2 * slope)
                new_drift = averaged(new_b, t + tau / 2)
                slope = np.clip(tau * (new_drift - drift) @ (new_b - b) / np.sum((new_b - b) ** 2), -2, 1)
                b, drift, start = new_b, new_drift, z + ou[n]
                z = np.exp(-x) * z + tau * phi1 * drift
                z = z + slope * np.sum(late_integrals(tuple(x)) * np.array([start, z + ou[n + 1], b]).T, axis=1)
            else:
                b = phi1 * z + mean
                z = np.exp(-x) * z + tau * phi1 * averaged(b + tau * phi2 * averaged(b, t + tau / 2), t + tau / 2)
            before = u
        return z + ou[-1]

    def solve_with_factor(self, scheme, ou, means, g, slope_of_g):
        """With multiplicative noise, or with scalar noise, whose path is then ou[:, 0]."""
        basis, project, is_scalar = self.basis, self.project, self.problem["scalar_noise"]
        tau = self.problem["final_time"] / len(means)
        x = self.mu * tau
        phi1, _, phi1_of_twice, _ = self.phi(tau)
        big_q = self.problem["noise_amplitude"] ** 2 if is_scalar else basis**2 @ self.sigma**2
        big_v = tau * big_q if is_scalar else basis**2 @ (self.sigma**2 * tau * phi1_of_twice)
        u_hat = self.initial_hat
        for n, mean in enumerate(means):
            t, u, place = n * tau, basis @ u_hat, self.place(u_hat)
            factor, half_product = g(u, place, t), g(u, place, t) * slope_of_g(u, place, t) / 2
            later = t + tau * (scheme == "l1")
            for_drift = g(u, place, later) * slope_of_g(u, place, later) / 2
            f = project(self.f(u, place, later) + for_drift * big_q * (self.problem["calculus"] == "stratonovich"))
            if is_scalar:
                delta_b = w = ou[n + 1, 0] - ou[n, 0]
            else:
                delta_b, w = basis @ (ou[n + 1] - ou[n] + x * mean), basis @ (ou[n + 1] - np.exp(-x) * ou[n])
            if scheme in ("semi-implicit-euler", "l1"):
                u_hat = (u_hat + tau * f + project(factor * delta_b)) / (1 + x)
            elif scheme == "lawson-euler":
                u_hat = np.exp(-x) * (u_hat + tau * f + project(factor * delta_b))
            elif scheme == "milstein":
                u_hat = np.exp(-x) * (
                    u_hat + tau * f + project(factor * delta_b + half_product * (delta_b**2 - tau * big_q))
                )
            else:
                noise_term = factor * w + half_product * (w**2 - big_v) * (scheme == "exponential-milstein")
                taming = 1 + tau * np.linalg.norm(f) * (scheme == "tamed-exponential-euler")
                u_hat = np.exp(-x) * u_hat + tau * phi1 * f / taming + (phi1 if is_scalar else 1) * project(noise_term)
        return u_hat
