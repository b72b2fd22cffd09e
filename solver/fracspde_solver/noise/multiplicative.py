"""Multiplicative noise, which has a motion for each mode and a factor g other than 1."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fracspde_solver.kernels.arrays import Floats, aligned_zeros, pad
from fracspde_solver.kernels.steps.updates import scale_add
from fracspde_solver.noise.factored import FactoredNoise
from fracspde_solver.noise.increments import Increments, NoiseTerm
from fracspde_solver.noise.path import NoisePath
from fracspde_solver.noise.process import Process
from fracspde_solver.noise.spectra import Divergence
from fracspde_solver.noise.spectral import SpectralNoise
from fracspde_solver.space.box import Box
from fracspde_solver.space.transform import Transform


def _variance_rate(process: Process) -> Floats:
    return process.box.squared_mode_sum(process.sigma**2)


class _ModalIncrements(Increments):
    def __init__(
        self, process: Process, transform: Transform, batch: int, tau: float, steps: int, term: NoiseTerm
    ) -> None:
        super().__init__(aligned_zeros([batch, process.box.mode_size]), has_decayed=term is NoiseTerm.CONVOLUTION)
        self._process, self._transform = process, transform
        self._tau, self._steps = tau, steps
        zeta = process.mu * tau
        self._zeta, self._reads_mean = pad(zeta).ravel(), not self.has_decayed and bool(zeta.any())
        self._minus_decay_factor = pad(-np.exp(-zeta) if self.has_decayed else -np.ones_like(zeta)).ravel()

    def variance(self) -> Floats:
        process = self._process
        if self.has_decayed:
            return process.box.squared_mode_sum(process.variances(self._tau))
        return process.law.motion_variance(self._tau) * _variance_rate(process)

    def read(self, path: NoisePath, out: Floats) -> None:
        before = self._before
        scale_add(before, self._minus_decay_factor, before, path.end)
        if self._reads_mean:
            scale_add(before, self._zeta, path.means[self._steps], before)
        self._transform.to_grid(before, out)
        before[...] = path.end


@dataclass(frozen=True, kw_only=True)
class MultiplicativeNoise(SpectralNoise, FactoredNoise):
    """The term g dB with B = Σ σ_j β_j e_j, where a scheme multiplies B's increments by g on the grid."""

    transforms = 2  # the increment to the grid, and the noise term back

    def unknown_variance(self, box: Box, time: float) -> float:
        """The variance beyond the box converges as under additive noise, or as the mean drift of correlated noise."""
        return (self._of_mean_drift if self.is_ordinary else self)._beyond(box).variance(time)

    @cached_property
    def _of_mean_drift(self) -> "MultiplicativeNoise":
        """Each mode adds about g g′ μ Var O to the mean of g dB/dt, since it is correlated with its own past."""
        return self.weighted(self.linear_symbol.power)

    def drift_divergence(self, box: Box) -> Divergence | None:
        if not (self.is_ordinary and self._of_mean_drift.divergence(box)):
            return None
        cause = (
            "Σ σ² μ^(1−2H) diverges, where μ is a mode's rate of decay and H is 1 for colour. That sum is the drift "
            "which noise that is correlated in time gives through a factor that depends on u"
        )
        return Divergence(cause, self.spectrum.remedy_for_drift(self.gamma(box.dimension), self.linear_symbol.power))

    def increment_variance(self, box: Box, time: float) -> float:
        process = self.process(box)
        variances = self.law.variance(process.sigma**2, process.mu - process.mu.min(), time)
        return float(box.squared_mode_sum(variances).max())

    def variance_rate(self, process: Process) -> Floats:
        return _variance_rate(process)

    def increments(
        self, process: Process, transform: Transform, batch: int, final_time: float, steps: int, term: NoiseTerm
    ) -> Increments:
        return _ModalIncrements(process.of_increments(), transform, batch, final_time / steps, steps, term)
