"""Scalar noise, which is one motion that is the same at every point of the box."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from fracspde_solver.kernels.arrays import LANES, Floats, aligned_zeros
from fracspde_solver.noise.factored import FactoredNoise
from fracspde_solver.noise.increments import Increments, NoiseTerm
from fracspde_solver.noise.path import NoisePath
from fracspde_solver.noise.process import Process
from fracspde_solver.space.box import Box
from fracspde_solver.space.transform import Transform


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
