"""The noise's further modes: those within `noise_modes` and outside `modes`, where u is taken to be O alone."""

from functools import lru_cache, partial

import numpy as np

from fracspde_solver.kernels.arrays import Floats, Integers, aligned_zeros, corner
from fracspde_solver.kernels.steps.updates import step_ou
from fracspde_solver.noise.joint import Noises, TruncatedVariances
from fracspde_solver.noise.normals import Normals, Stream, mode_counters
from fracspde_solver.noise.process import Process
from fracspde_solver.space.box import Box, modes_of

_BINS_PER_LOG = 1024
_FASTEST = 1e300
_REMEMBERED_VALUES = 2**21


def _further_process(noise: Noises, stepped: Box, whole: Box) -> Process:
    process = noise.further_process(whole)
    process.sigma[:, *corner(stepped.modes)] = 0
    return process


class _TruncatedVariance:
    """The function t ↦ Σ Var O_j(t)/|D|, summed over the further modes.

    Modes whose μ agree to 0.1% are lumped at their mean μ. That moves the sum by under 1e-7 of itself, and keeps
    a step's cost the same for millions of modes.
    """

    def __init__(self, process: Process) -> None:
        mu, sigma = process.mu.ravel(), process.sigma.ravel()
        slowest = mu[mu > 0].min(initial=_FASTEST)
        # The modes that do not decay have the first bin to themselves.
        bins = (np.log(np.maximum(mu, slowest) / slowest) * _BINS_PER_LOG).astype(np.int64) + (mu > 0)
        weights, moments = np.bincount(bins, sigma**2), np.bincount(bins, sigma**2 * mu)
        self._mu = moments[weights > 0] / weights[weights > 0]
        self._weights = weights[weights > 0] / process.box.volume
        self._law = process.law
        self.at = lru_cache(maxsize=2**14)(self._sum)

    def _sum(self, time: float) -> float:
        return float(np.sum(self._law.variance(self._weights, self._mu, time)))


def further_variances(noise: Noises, stepped: Box, whole: Box) -> TruncatedVariances:
    process = _further_process(noise, stepped, whole)
    return {part.component: _TruncatedVariance(process.of(part.component)).at for part in noise.random_parts}


class OutputNormals:
    """One stream's normals for the output times. They come in pairs, and a checkpoint may fall within a pair."""

    def __init__(self, seed: int, stream: Stream, box: Box, batch: int) -> None:
        self._normals = Normals(seed, stream, mode_counters(box), batch)
        self._last = -1, -1  # the first sample and the output

    def draw(self, samples: Integers, output: int) -> Floats:
        if output % 2 and self._last != (samples[0], output - 1):
            self._normals.draw(samples, output - 1)
        self._last = samples[0], output
        return self._normals.draw(samples, output)


class FurtherModes:
    """O on a batch's further modes, exact at each output time, and without memory across those times too."""

    checkpoint_parts = ("_coefficients",)

    def __init__(self, noise: Noises, stepped: Box, whole: Box, seed: int, batch: int) -> None:
        process = _further_process(noise, stepped, whole)
        self._has_memory = process.law.has_memory
        remembered = lru_cache(maxsize=max(2, _REMEMBERED_VALUES // whole.state_size))
        self._transition = remembered(partial(process.law.between_outputs, process.mu, process.sigma))
        self._normals = OutputNormals(seed, Stream.FURTHER_MODES, whole, batch)
        self._coefficients = aligned_zeros([batch, whole.state_size])
        self._stepped, self._whole = stepped, whole

    def join(self, u: Floats, samples: Integers, output: int, time: float, gap: float) -> Floats:
        """Returns u with the further modes, at output number `output`, which comes `gap` after the one before."""
        if output == 0:
            self._coefficients.fill(0)
        transition = self._transition(time if self._has_memory else gap, gap)  # One gap serves many times, if it can.
        step_ou(self._coefficients, *transition, self._normals.draw(samples, output))
        modes_of(self._coefficients, self._whole, self._stepped)[...] = modes_of(u, self._stepped, self._stepped)
        return self._coefficients
