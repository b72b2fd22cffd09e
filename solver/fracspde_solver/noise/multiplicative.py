"""The noises that a scheme must multiply by g on the grid: multiplicative noise, and scalar noise."""

from abc import abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from fracspde_solver.formula.tree import INCREMENTS, Node
from fracspde_solver.kernels.arrays import LANES, Floats, aligned_zeros, pad
from fracspde_solver.kernels.steps.updates import scale_add
from fracspde_solver.noise.base import Noise
from fracspde_solver.noise.path import Increments, NoisePath, NoiseTerm
from fracspde_solver.noise.process import Process
from fracspde_solver.noise.spectra import Divergence
from fracspde_solver.noise.spectral import SpectralNoise
from fracspde_solver.space.box import Box
from fracspde_solver.space.transform import Transform


@dataclass(frozen=True, kw_only=True)
class FactoredNoise(Noise):
    """O is no part of u here, so u itself is stepped, and little is known of what the modes leave out."""

    stratonovich: bool = False  # whether white noise needs that calculus's drift
    # Whether g depends on its own u and the noise is correlated in time, so that the rules of calculus are ordinary.
    is_ordinary: bool = False

    is_additive = False
    order_in_modes = 1
    error_beyond_the_tail = None
    caveats = ("Noise that is not additive converges slowly, and the more so the rougher it is.",)

    def proved_gamma(self, dimension: int) -> None:
        return None

    def truncation_error(self, box: Box, time: float) -> None:
        return None

    def refusal(self, term: NoiseTerm | None) -> str | None:
        return None if term else "needs additive noise in the box's own modes"

    @property
    def increment_factors(self) -> Mapping[str, Node]:
        return {INCREMENTS[self.component]: self.factor}

    def with_increment_factors(self, increment_factors: Mapping[str, Node]) -> Self:
        return replace(self, factor=increment_factors[INCREMENTS[self.component]])

    @abstractmethod
    def variance_rate(self, process: Process) -> Floats | float:
        """Returns Q(x) = Σ σ² e²(x) on the grid."""

    @abstractmethod
    def increments(
        self, process: Process, transform: Transform, batch: int, final_time: float, steps: int, term: NoiseTerm
    ) -> Increments:
        """Returns the reader of one run's noise increments from the `path` of that `process`."""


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


class _ScalarIncrements(Increments):
    def __init__(self, batch: int, variance: float) -> None:
        super().__init__(aligned_zeros([batch, LANES]), has_decayed=False)
        self._variance = variance

    def variance(self) -> float:
        return self._variance

    def read(self, path: NoisePath, out: Floats) -> None:
        out[...] = path.end[:, :1] - self._before[:, :1]
        self._before[...] = path.end


@dataclass(frozen=True, kw_only=True)
class ScalarNoise(FactoredNoise):
    """B = amplitude · β(t), the same at every point, with any g."""

    def mean_variance_rate(self, box: Box) -> float:
        return self.amplitude**2

    def increment_variance(self, box: Box, time: float) -> float:
        return self.amplitude**2 * float(self.law.variance(np.ones(1), np.zeros(1), time)[0])

    def variance_rate(self, process: Process) -> float:
        return self.amplitude**2

    def path(
        self, process: Process, final_time: float, steps: int, counts: Collection[int], seed: int, batch: int
    ) -> NoisePath:
        """Returns the path of a single mode that does not decay."""
        motion = Process(Box.of([1], (1,)).only(self.component), np.zeros(1), np.full(1, self.amplitude), self.law)
        return motion.path(final_time, steps, (), seed, batch)

    def increments(
        self, process: Process, transform: Transform, batch: int, final_time: float, steps: int, term: NoiseTerm
    ) -> Increments:
        return _ScalarIncrements(batch, self.law.motion_variance(final_time / steps) * self.variance_rate(process))
