"""What a careful user would write: NumPy and SciPy, fast transform lengths, small batches, few temporaries.

It solves on the unit box with f = sin u and u₀ = Π sin 2πx, and shares no code with the product.
"""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy import fft

Array = NDArray[np.float64]


@dataclass
class Equation:
    alpha: float
    rho: float
    final_time: float
    modes: tuple[int, ...]

    def __post_init__(self) -> None:
        self.points = tuple(fft.next_fast_len(count + 1, real=True) - 1 for count in self.modes)
        eigenvalues = reduce(np.add.outer, [(np.arange(1, count + 1) * np.pi) ** 2 for count in self.modes])
        self.mu, self.sigma = eigenvalues**self.alpha, eigenvalues**-self.rho
        self.initial = np.zeros(self.modes)
        self.initial[(1,) * len(self.modes)] = 2 ** (-len(self.modes) / 2)
        # The transforms' scales are folded into these, so that they cost no pass of their own.
        self.up = 2 ** (-len(self.modes) / 2)
        self.down = self.up / math.prod(count + 1 for count in self.points)
        self.sines = [
            2 * np.sin(np.outer(np.arange(1, n + 1), np.arange(1, n + 1)) * np.pi / (n + 1)) for n in self.points
        ]

    def _transform(self, values: Array) -> Array:
        if len(self.modes) == 1:
            return fft.dst(values, 1, self.points[0], overwrite_x=True)
        # On short axes a matrix product beats the FFT.
        values = values @ self.sines[-1]
        for axis in range(1, len(self.modes)):
            lines = values.reshape(-1, self.points[axis - 1], math.prod(self.points[axis:]))
            values = (self.sines[axis - 1] @ lines).reshape(values.shape)
        return values

    def to_grid(self, scaled: Array) -> Array:
        return self._transform(scaled)

    def to_modes(self, values: Array) -> Array:
        return self._transform(values)[..., : self.modes[-1]]

    def on_grid_squared(self, weights: Array) -> Array:
        """Σ weight_j e_j²"""
        for axis, sines in enumerate(self.sines):
            squares = sines[:, : weights.shape[axis]] ** 2 / 2
            weights = np.moveaxis(np.tensordot(squares, weights, (1, axis)), 0, axis)
        return weights


class Liu:
    reads_a_grid = False

    def __init__(self, equation: Equation, steps: int) -> None:
        self.equation, self.steps = equation, steps
        tau = equation.final_time / steps
        x = equation.mu * tau
        self._decay, self._gain = 1 / (1 + x), tau * equation.down / (1 + x)
        self._lag = (-np.expm1(-x) / x - 1) * equation.up

    def start(self, batch: int) -> None:
        self.z = np.repeat(self.equation.initial[None], batch, axis=0)
        self._before: tuple[Array, Array] | None = None

    def step(self, ou: Array, mean: Array) -> None:
        u = self.z + ou
        u *= self.equation.up
        u = self.equation.to_grid(u)
        f = np.sin(u)
        if self._before is None:
            forcing = f.copy()
        else:
            gap, forcing = self._before
            gap -= u
            forcing -= f
            np.divide(forcing, gap, out=forcing, where=gap != 0)
            forcing *= self.equation.to_grid(self._lag * ou)
            forcing += f
        self._before = u, f
        g = self.equation.to_modes(forcing)
        g *= self._gain
        self.z *= self._decay
        self.z += g


class AveragedMidpoint:
    reads_a_grid = True

    def __init__(self, equation: Equation, steps: int) -> None:
        self.equation, self.steps = equation, steps
        tau = equation.final_time / steps
        x = equation.mu * tau
        self._decay, self._phi1 = np.exp(-x), -np.expm1(-x) / x
        phi2 = (1 - self._phi1) / x
        self._inner, self._gain = tau * phi2 * equation.down * equation.up / 2, tau * self._phi1 * equation.down / 2
        variance = equation.on_grid_squared(equation.sigma**2 / (2 * equation.mu) * (1 - 2 * phi2))
        self._spread = np.sqrt(np.maximum(variance, 0))

    def start(self, batch: int) -> None:
        self.z = np.repeat(self.equation.initial[None], batch, axis=0)

    def _twice_averaged(self, scaled: Array) -> Array:
        u = self.equation.to_grid(scaled)
        f = np.sin(u + self._spread)
        u -= self._spread
        f += np.sin(u, out=u)
        return self.equation.to_modes(f)

    def step(self, ou: Array, mean: Array) -> None:
        b = self._phi1 * self.z
        b += mean
        b *= self.equation.up
        c = self._twice_averaged(b.copy())
        c *= self._inner
        c += b
        g = self._twice_averaged(c)
        g *= self._gain
        self.z *= self._decay
        self.z += g


Run = Liu | AveragedMidpoint


def advance(runs: list[Run], batch: int, rng: np.random.Generator) -> Array:
    """Takes one batch of every run to the final time on one path, and returns O there. Only the finest may need Ō."""
    equation, fine = runs[0].equation, max(run.steps for run in runs)
    h = equation.final_time / fine
    x = equation.mu * h
    decay, spread = np.exp(-x), equation.sigma * np.sqrt(-np.expm1(-2 * x) / (2 * equation.mu))
    weight, bridge = (
        np.tanh(x / 2) / x,
        equation.sigma / h * np.sqrt(np.maximum(x - 2 * np.tanh(x / 2), 0) / equation.mu**3),
    )
    ou, after, mean, draws = np.zeros((4, batch, *equation.modes))
    for run in runs:
        run.start(batch)
    for step in range(fine):
        rng.standard_normal(out=draws)
        draws *= spread
        np.multiply(ou, decay, out=after)
        after += draws
        if any(run.reads_a_grid for run in runs):
            rng.standard_normal(out=draws)
            draws *= bridge
            np.add(ou, after, out=mean)
            mean *= weight
            mean += draws
        for run in runs:
            if step % (fine // run.steps) == 0:
                run.step(ou, mean)
        ou, after = after, ou
    return ou


def _batches(samples: int, batch: int) -> list[int]:
    return [min(batch, samples - first) for first in range(0, samples, batch)]


def errors(runs: list[Run], pairs: list[tuple[Run, Run]], samples: int, batch: int = 32) -> Array:
    """The RMS distance of each pair at the final time."""
    rng, total = np.random.Generator(np.random.SFC64(1)), np.zeros(len(pairs))
    for size in _batches(samples, batch):
        advance(runs, size, rng)
        total += [np.sum((run.z - partner.z) ** 2) for run, partner in pairs]
    return np.sqrt(total / samples)


def mean_square_norm(run: Run, samples: int, batch: int = 32) -> float:
    rng, total = np.random.Generator(np.random.SFC64(1)), 0.0
    for size in _batches(samples, batch):
        ou = advance([run], size, rng)
        total += float(np.sum((run.z + ou) ** 2))
    return total / samples
