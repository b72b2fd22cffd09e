import math
from dataclasses import dataclass

from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.process import Process
from fracspde_solver.noise.spectral import SpectralNoise
from fracspde_solver.noise.tail import SpectralTail
from fracspde_solver.space.box import Box


@dataclass(frozen=True, kw_only=True)
class AdditiveNoise(SpectralNoise):
    """The noise with g = 1, under which u = R + O. All that is known of O is then known of u."""

    has_tail = True

    def step_variance(self, process: Process, tau: float) -> Floats:
        return process.box.squared_mode_sum(self.law.step_variance(process.sigma**2, process.mu, tau))

    def tail(self, box: Box) -> SpectralTail:
        return self._beyond(box)

    def truncation_error(self, box: Box, time: float) -> float | None:
        if self.divergence(box):
            return None
        gamma = self.gamma(box.dimension)
        if gamma is not None and self.linear_symbol.diffusivity and all(all(side.walls) for side in box.sides):
            remainder = self.law.power_law_remainder(gamma, self.linear_symbol, box, time)
            if remainder is not None:
                return self.amplitude * remainder
        return math.sqrt(self.tail(box).variance(time))
