"""The schemes as they are printed: slow, with dense matrices, and sharing nothing with the product but the noise."""

from functools import reduce

import numpy as np


class Transcription:
    def __init__(self, problem, modes, points, f, initial_hat):
        self.problem, self.f, self.initial_hat = problem, f, initial_hat
        lengths = problem["lengths"]
        axes = [np.arange(1, n + 1) * side / (n + 1) for n, side in zip(points, lengths, strict=True)]
        waves = [np.arange(1, m + 1) * np.pi / side for m, side in zip(modes, lengths, strict=True)]
        sines = [np.sqrt(2 / side) * np.sin(np.outer(x, k)) for x, k, side in zip(axes, waves, lengths, strict=True)]
        self.basis = reduce(np.kron, sines)
        self.cell = np.prod(lengths) / np.prod(np.add(points, 1))
        self.x = [grid.ravel() for grid in np.meshgrid(*axes, indexing="ij")]
        eigenvalues = reduce(np.add.outer, [k**2 for k in waves]).ravel()
        self.mu = problem["diffusivity"] * eigenvalues ** problem["alpha"]
        self.sigma = problem["noise_amplitude"] * eigenvalues ** -problem["rho"]

    def project(self, values):
        return self.cell * self.basis.T @ values

    def solve(self, scheme, ou, means, further_variance=lambda time: 0):
        """`ou[n]` is O at t_n, and `means[n]` is its mean over step n. Returns u at the final time."""
        basis, mu, f, place = self.basis, self.mu, self.f, self.x
        tau = self.problem["final_time"] / len(means)
        x = mu * tau
        phi1 = (1 - np.exp(-x)) / x
        phi2 = (1 - phi1) / x
        v = basis**2 @ (self.sigma**2 / (2 * mu) * (1 - 2 * phi2))

        def averaged(c, t):
            root = np.sqrt(v + further_variance(t))
            return self.project(f(basis @ c + root, place, t) + f(basis @ c - root, place, t)) / 2

        z, before = self.initial_hat, None
        for n, mean in enumerate(means):
            t, u = n * tau, basis @ (z + ou[n])
            g = self.project(f(u, place, t))
            if scheme == "semi-implicit-euler":
                increment = ou[n + 1] - ou[n] + x * mean
                z = (z + ou[n] + tau * g + increment) / (1 + x) - ou[n + 1]
            elif scheme == "ou-euler" or (scheme == "liu" and n == 0):
                z = (z + tau * g) / (1 + x)
            elif scheme == "liu":
                # Equation 4.1. ∫S(t_n − r)dB is O_n, and ∫S(t_n+1 − r)dB up to t_n is e^−x O_n.
                q = (f(u, place, t) - f(before, place, t)) / (u - before)
                first = self.project(q * (basis @ ou[n]))
                second = self.project(q * (basis @ ((ou[n] - np.exp(-x) * ou[n]) / mu)))
                z = (z + tau * g - tau * first + second) / (1 + x)
            elif scheme == "exponential-euler":
                z = np.exp(-x) * z + tau * phi1 * g
            elif scheme == "tamed-exponential-euler":
                z = np.exp(-x) * z + tau * phi1 * g / (1 + tau * np.linalg.norm(g))
            else:
                b = phi1 * z + mean
                z = np.exp(-x) * z + tau * phi1 * averaged(b + tau * phi2 * averaged(b, t + tau / 2), t + tau / 2)
            before = u
        return z + ou[-1]
