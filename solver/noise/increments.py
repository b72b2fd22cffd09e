"""The noise over one step of a run, as values on the grid, for schemes that multiply it by g."""

from enum import Enum, auto

import numpy as np

from solver.kernels.arrays import LANES, Floats, aligned_zeros
from solver.kernels.updates import scale_add
from solver.noise.laws.white import White
from solver.noise.path import NoisePath
from solver.space.box import Box
from solver.space.galerkin import Galerkin


class NoiseTerm(Enum):
    """Scalar noise has ΔB for both."""

    INCREMENT = auto()  # ΔB = O⁺ − O + xŌ, with variance τQ = τ Σ σ² e²
    CONVOLUTION = auto()  # W = O⁺ − e^−x O, with variance V = Σ σ² τ φ₁(2x) e²


def path_for(space: Galerkin, steps: int, mean_counts: set[int], seed: int) -> NoisePath:
    """Scalar noise is the path of a single mode that does not decay."""
    equation, box, spectrum = space.equation, space.box, (space.mu, space.sigma)
    if equation.scalar_noise and not equation.is_additive:
        box, spectrum, mean_counts = Box.of([1], (1,)), (np.zeros(1), np.full(1, equation.noise_amplitude)), set()
    return White().path(box, spectrum, equation.final_time, steps, mean_counts, seed, space.batch)


def variance_rate(space: Galerkin) -> Floats | float:
    """Q(x)"""
    equation = space.equation
    return equation.noise_amplitude**2 if equation.scalar_noise else space.box.squared_mode_sum(space.sigma**2)


class Increments:
    def __init__(self, space: Galerkin, steps: int, term: NoiseTerm) -> None:
        self._space, self._steps, self._is_scalar = space, steps, space.equation.scalar_noise
        self._is_convolution = term is NoiseTerm.CONVOLUTION and not self._is_scalar
        self._tau = space.equation.final_time / steps
        x = space.mu * self._tau
        self._x = space.per_mode(x)
        self._minus_decay = space.per_mode(-np.exp(-x) if self._is_convolution else -np.ones_like(x))
        self._before = aligned_zeros([space.batch, LANES]) if self._is_scalar else space.new_coefficients()

    def variance(self) -> Floats | float:
        space, tau = self._space, self._tau
        if self._is_convolution:
            return space.box.squared_mode_sum(White().variance(space.sigma**2, space.mu, tau))
        return White().motion_variance(tau) * variance_rate(space)

    def start(self) -> None:
        self._before.fill(0)

    def read(self, noise: NoisePath, out: Floats) -> None:
        """Of the step at whose end the noise stands."""
        before = self._before
        if self._is_scalar:
            out[...] = noise.end[:, :1] - before[:, :1]
        else:
            scale_add(before, self._minus_decay, before, noise.end)
            if not self._is_convolution:
                scale_add(before, self._x, noise.means[self._steps], before)
            self._space.transform.to_grid(before, out)
        before[...] = noise.end
