from dataclasses import dataclass

import numpy as np

from solver.kernels.arrays import Floats, aligned_zeros, pad
from solver.kernels.updates import scale_add
from solver.noise.factored import FactoredNoise
from solver.noise.increments import Increments, NoiseTerm
from solver.noise.path import NoisePath
from solver.noise.process import Process
from solver.noise.spectral import SpectralNoise
from solver.space.box import Box
from solver.space.transform import Transform


def _variance_rate(process: Process) -> Floats:
    return process.box.squared_mode_sum(process.sigma**2)


class _ModalIncrements(Increments):
    def __init__(
        self, process: Process, transform: Transform, batch: int, tau: float, steps: int, term: NoiseTerm
    ) -> None:
        super().__init__(aligned_zeros([batch, process.box.mode_size]), has_decayed=term is NoiseTerm.CONVOLUTION)
        self._process, self._transform = process, transform
        self._tau, self._steps = tau, steps
        x = process.mu * tau
        self._x = pad(x).ravel()
        self._minus_decay = pad(-np.exp(-x) if self.has_decayed else -np.ones_like(x)).ravel()

    def variance(self) -> Floats:
        process = self._process
        if self.has_decayed:
            return process.box.squared_mode_sum(process.variances(self._tau))
        return process.law.motion_variance(self._tau) * _variance_rate(process)

    def read(self, path: NoisePath, out: Floats) -> None:
        before = self._before
        scale_add(before, self._minus_decay, before, path.end)
        if not self.has_decayed:
            scale_add(before, self._x, path.means[self._steps], before)
        self._transform.to_grid(before, out)
        before[...] = path.end


@dataclass(frozen=True, kw_only=True)
class MultiplicativeNoise(SpectralNoise, FactoredNoise):
    """A motion for each mode, and a g other than 1."""

    transforms = 2  # the increment to the grid, and the kick back

    def unknown_variance(self, box: Box, time: float) -> float:
        """It falls off as additive noise would."""
        return self._beyond(box).variance(time)

    def kick_variance(self, box: Box, time: float) -> float:
        process = self.process(box)
        variances = self.law.variance(process.sigma**2, process.mu - process.mu.min(), time)
        return float(box.squared_mode_sum(variances).max())

    def variance_rate(self, process: Process) -> Floats:
        return _variance_rate(process)

    def increments(
        self, process: Process, transform: Transform, batch: int, final_time: float, steps: int, term: NoiseTerm
    ) -> Increments:
        return _ModalIncrements(process, transform, batch, final_time / steps, steps, term)
