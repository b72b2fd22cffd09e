"""Ornstein–Uhlenbeck colour with the correlation time θ, started in its stationary state, and sampled exactly.

dβ/dt = c/√(2θ), where c has the variance 1. In units of the step, with ζ = μh and y = h/θ, the three values

    dc = −y c dt + √(2y) dW,     dO = (−ζ O + c) dt,     dŌ = O dt

are a linear Markov process, so a step takes them to A (c, O, 0) plus a normal with a covariance Σ.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from fracspde_solver.kernels import phi
from fracspde_solver.kernels.arrays import Floats, Integers, aligned_zeros, pad
from fracspde_solver.kernels.steps.updates import step_colour
from fracspde_solver.noise.laws.base import Footprint, Law, MuSigma
from fracspde_solver.noise.normals import Normals, Stream, mode_counters
from fracspde_solver.noise.path import SteppedPath
from fracspde_solver.space.box import Box

# A difference quotient over this share of its argument keeps ten digits.
_LEAST_GAP = 1e-5
_TINY = 1e-300


def _response(zeta: Floats, y: float, time: float) -> Floats:
    """Returns the matrix A over that share of the step, as [row, column, ζ]."""
    zeta, rate, zero = zeta * time, np.full_like(zeta, y * time), np.zeros_like(zeta)
    of_colour = np.exp(-rate), time * phi.first_difference(zeta, rate), time**2 * phi.second_difference(zeta, rate)
    of_ou = zero, np.exp(-zeta), time * phi.phi1(zeta)
    return np.stack([of_colour, of_ou, (zero, zero, zero + 1)], axis=1)


def transition(zeta: Floats, y: float) -> tuple[Floats, Floats]:
    """Returns A and Σ = 2y ∫ a aᵀ dt, where a is A's first column.

    Gauss's rule gives Σ over a share so short that nothing decays much, and Σ(2t) = Σ + A Σ Aᵀ doubles it. No term
    is negative, so every entry keeps its digits, also where μθ = 1.
    """
    doublings = math.ceil(math.log2(max(zeta.max(), y, 1)))
    time, (nodes, weights) = 2.0**-doublings, np.polynomial.legendre.leggauss(8)
    columns = np.array([_response(zeta, y, time * (1 + node) / 2)[:, 0] for node in nodes])
    covariance = y * time * np.einsum("n,nix,njx->ijx", weights, columns, columns)
    for _ in range(doublings):
        response = _response(zeta, y, time)
        covariance += np.einsum("ikx,jkx->ijx", np.einsum("ilx,lkx->ikx", response, covariance), response)
        time *= 2
    return _response(zeta, y, 1.0), covariance


def triangular_root(covariance: Floats) -> Floats:
    """Returns each ζ's Cholesky factor. Rounding may leave no variance to a value that the others all but fix."""
    rest, root = covariance.copy(), np.zeros_like(covariance)
    for k in range(len(rest)):
        has_variance = rest[k, k] > np.finfo(float).eps * covariance[k, k]
        root[k:, k] = has_variance * rest[k:, k] / np.sqrt(np.maximum(rest[k, k], _TINY))
        rest -= root[:, None, k] * root[:, k]
    return root


class ColouredPath(SteppedPath):
    """A path under coloured noise, which is drawn step by step and never held whole."""

    def __init__(
        self,
        theta: float,
        box: Box,
        modes: MuSigma,
        final_time: float,
        steps: int,
        counts: Collection[int],
        seed: int,
        batch: int,
    ) -> None:
        (mu, sigma), h = (pad(each).ravel() for each in modes), final_time / steps
        super().__init__(box.state_size, not sigma.any(), steps, counts, batch)
        if self._silent:
            return
        rates, places = np.unique(mu * h, return_inverse=True)
        response, covariance = transition(rates, h / theta)
        factors = np.concatenate([response[:, :2], triangular_root(covariance)], axis=1).take(places, axis=-1)
        factors[1:, [0, 2, 3, 4]] *= sigma * h / math.sqrt(2 * theta)
        self._factors, self._colour = factors, aligned_zeros(self.end.shape)
        streams = [Stream.COLOUR, Stream.END, Stream.MEAN][: 3 if counts else 2]
        self._normals = [Normals(seed, stream, mode_counters(box), batch) for stream in streams]
        self._mean = self.means[steps] if counts else aligned_zeros(self.end.shape)

    def _start(self, samples: Integers) -> None:
        self._colour[...] = self._normals[0].draw(samples, 0)

    def _step(self, samples: Integers, step: int) -> None:
        of_colour = self._normals[0].draw(samples, step + 1)
        others = [normals.draw(samples, step) for normals in self._normals[1:]]
        step_colour(self._colour, self.end, self._mean, self._factors, of_colour, others[0], others[-1])


@dataclass(frozen=True)
class Coloured(Law):
    theta: float

    hurst = 1.0
    smoothing_formula = "2α"

    def motion_variance(self, time: float) -> float:
        """Var β(t) = t − θ (1 − e^−t/θ)."""
        return time**2 / self.theta * float(phi.phi2(np.array([time / self.theta]))[0])

    def increment_covariances(self, tau: float, count: int) -> Floats:
        y = tau / self.theta
        apart = self.theta / 2 * math.expm1(-y) ** 2 * np.exp(-y * np.arange(count - 1))
        return np.append(self.motion_variance(tau), apart)

    def variance(self, strength: Floats, mu: Floats, time: float) -> Floats:
        """Var O(t) = σ² ∫₀ᵗ e^−μs (e^−μs − e^−s/θ)/(1 − μθ) ds."""
        return strength * time**2 / self.theta * phi.second_difference(2 * mu * time, (mu + 1 / self.theta) * time)

    def step_variance(self, strength: Floats, mu: Floats, tau: float) -> Floats:
        """By partial fractions, the variance within a step is τ y² (s(ζ) − s(y))/(y² − ζ²), for white noise's s."""
        zeta, y = mu * tau, tau / self.theta
        half_gap = np.maximum(np.abs(zeta - y), _LEAST_GAP * (1 + y)) / 2
        is_near = np.abs(zeta - y) < 2 * half_gap
        low = np.where(is_near, np.maximum((zeta + y) / 2 - half_gap, 0), np.minimum(zeta, y))
        difference_quotient = (phi.step_variance(low) - phi.step_variance(low + 2 * half_gap)) / (2 * half_gap)
        return np.asarray(strength * tau * y**2 / (zeta + y) * difference_quotient)

    def path(
        self, box: Box, modes: MuSigma, final_time: float, steps: int, counts: Collection[int], seed: int, batch: int
    ) -> ColouredPath:
        return ColouredPath(self.theta, box, modes, final_time, steps, counts, seed, batch)

    def footprint(self, steps: int, counts: Collection[int]) -> Footprint:
        return Footprint(rows=4, tables=80, passes=6 * steps)
