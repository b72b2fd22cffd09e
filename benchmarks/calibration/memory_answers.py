"""The moments of one mode of a linear equation with memory, by quadrature. Nothing here uses the solver.

The mode obeys ∂^β u = −μu + c I^a u + I^b dB/dt. Its kernels are inverse Laplace transforms on Talbot's contour. A
variance is that of the kernel's means over a geometric mesh of lags, times B's increments over that mesh.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

_NODES = 20
_CELLS, _SHORTEST_LAG = 1000, 1e-40
_KNOTS_A_DECADE = 8


@dataclass(frozen=True)
class Motion:
    """B, which is coloured if it has a `theta`."""

    hurst: float = 0.5
    theta: float | None = None

    def variance(self, times: np.ndarray) -> np.ndarray:
        if self.theta is None:
            return times ** (2 * self.hurst)
        x = times / self.theta
        return self.theta * np.where(x < 1e-4, x**2 / 2 * (1 - x / 3), x + np.expm1(-x))

    def covariances(self, edges: np.ndarray) -> np.ndarray:
        """Of the increments over cells that grow, written so that the smaller cell's length never cancels."""
        lengths = np.diff(edges)
        early, late = np.triu_indices(len(lengths), 1)
        gap, short, long = edges[late] - edges[early + 1], lengths[early], lengths[late]

        def rise(start: np.ndarray) -> np.ndarray:
            safe = np.where(start > 0, start, 1)
            grown = self.variance(safe) * np.expm1(2 * self.hurst * np.log1p(short / safe))
            return np.where(start > 0, grown, self.variance(short))

        matrix = np.diag(self.variance(lengths))
        if theta := self.theta:
            apart = theta / 2 * np.expm1(-short / theta) * np.expm1(-long / theta) * np.exp(-gap / theta)
        else:
            apart = (rise(gap + long) - rise(gap)) / 2 if self.hurst != 0.5 else 0
        matrix[early, late] = matrix[late, early] = apart
        return matrix


@dataclass(frozen=True)
class Mode:
    """β + a must not exceed 1, or there would be poles off the real axis, which the contour could miss."""

    beta: float
    a: float
    b: float
    c: float

    def _kernel(self, power: float, mu: np.ndarray, times: np.ndarray) -> np.ndarray:
        """[time, μ]: the inverse of z^−power/(z^β + μ − c z^−a). The contour is moved past the growing mode's pole."""

        def symbol(z: np.ndarray) -> np.ndarray:
            return z**self.beta - self.c * z**-self.a

        pole = brentq(lambda z: symbol(z) + mu.min(), 1e-12, 1e4) if symbol(1e-12) + mu.min() < 0 else 0
        angles = np.arange(1, _NODES) * np.pi / _NODES
        cot, radius = 1 / np.tan(angles), 0.4 * _NODES / times[:, None]
        z = pole + radius * np.append(1, angles * (cot + 1j))
        slopes = np.append(0.5, 1 + 1j * (angles + (angles * cot - 1) * cot))
        weights = radius / _NODES * slopes * np.exp(z * times[:, None]) * z**-power
        return np.einsum("tn,tnm->tm", weights, 1 / (symbol(z)[..., None] + mu)).real

    def relaxation(self, mu: np.ndarray, times: np.ndarray) -> np.ndarray:
        """[time, μ]: the mean, from u₀ = 1."""
        return self._kernel(1 - self.beta, mu, times)

    def _lags(self, mu: np.ndarray, time: float) -> tuple[np.ndarray, np.ndarray]:
        """The mesh, and the noise's kernel integrated from 0 to each edge."""
        edges = time * np.geomspace(_SHORTEST_LAG, 1, _CELLS)
        return np.append(0, edges), np.vstack([0 * mu, self._kernel(self.b + 1, mu, edges)])

    def _variances_at(self, motion: Motion, mu: np.ndarray, time: float) -> np.ndarray:
        """Extrapolated from the mesh and from every second edge of it."""
        edges, integrals = self._lags(mu, time)
        both = []
        for stride in (1, 2):
            means = np.diff(integrals[::stride], axis=0) / np.diff(edges[::stride])[:, None]
            both.append(np.sum(means * (motion.covariances(edges[::stride]) @ means), axis=0))
        return both[0] + (both[0] - both[1]) / (2 ** min(1 + 2 * motion.hurst, 2) - 1)

    def variances(self, motion: Motion, mu: np.ndarray, times: np.ndarray) -> np.ndarray:
        """[time, μ]. A mode that relaxes faster than the mesh can tell continues the power law of those before it."""
        low, high = np.log10(mu.min()), min(8, 25 * self.beta)
        knots = np.linspace(low, high, round(_KNOTS_A_DECADE * (high - low)))
        logs = np.log([self._variances_at(motion, 10**knots, time) for time in times])
        spline, wanted = CubicSpline(knots, logs, axis=1), np.log10(mu)
        return np.exp(spline(np.minimum(wanted, high)) + spline(high, 1)[:, None] * np.maximum(wanted - high, 0))

    def ito_squares(self, mu: float, amplitude: float, times: np.ndarray) -> np.ndarray:
        """E u² where white noise multiplies u: m(t) = relaxation² + amplitude² ∫ K_b(t − s)² m(s) ds."""
        rates = np.array([mu])
        edges, integrals = self._lags(rates, times.max())
        gained = amplitude**2 * np.cumsum(np.diff(integrals[:, 0]) ** 2 / np.diff(edges))
        spline = CubicSpline(np.log(edges[1:]), np.log(gained))
        grid = times.max() * np.linspace(0, 1, 1201) ** 3
        squares = np.append(1, self.relaxation(rates, grid[1:])[:, 0] ** 2)
        for n in range(1, len(grid)):
            halves = -np.diff(np.exp(spline(np.log(grid[n] - grid[:n]))), append=0) / 2
            squares[n] = (squares[n] + halves @ squares[:n] + halves[:-1] @ squares[1:n]) / (1 - halves[-1])
        return np.interp(times, grid, squares)
