"""The Neumann boundary condition, whose modes are cosines."""

import math

import numpy as np

from fracspde_solver.kernels.arrays import Complexes, Floats
from fracspde_solver.kernels.fft.waves import Waves
from fracspde_solver.space.boundaries.base import Axis, fast_intervals, sum_periods


class Neumann(Axis):
    """u_x = 0 at both ends. The modes are 1/√L and √(2/L) cos(jπs), j < M, and the nodes s = (k + ½)/N, k < N."""

    name = "neumann"
    is_flux = (True, True)
    first_node = 1
    first_index = 0

    @classmethod
    def intervals_for(cls, modes: int) -> int:
        return fast_intervals(modes - 1)

    def unit_amplitudes(self) -> Complexes:
        return np.where(self.indices(), math.sqrt(2), 1) + 0j

    def alias(self, lines: Floats) -> Floats:
        """At the nodes, cos(jπs) changes sign when j becomes j + 2N or 2N − j."""
        count = self.intervals
        total = sum_periods(lines[..., 1:], 1, 4 * count)
        total = total[..., : 2 * count] - total[..., 2 * count :]
        total[..., 0] = math.sqrt(2) * total[..., 0] + lines[..., 0]
        total[..., 1:count] -= total[..., :count:-1]
        return total[..., :count]

    def waves(self, derivative: bool = False) -> Waves:
        """The even nodes, and then the mirror images of the odd ones, lie evenly on a period (Makhoul, 1980)."""
        if self.closed:
            return super().waves(derivative)
        count, k = self.intervals, np.arange(self.points)
        positions = np.where(k % 2, count - 1 - k // 2, k // 2)
        weights = self.weights(derivative) * np.exp(0.5j * np.pi * self.indices() / count)
        return Waves(count, self.indices(), weights, positions, np.where(k % 2 & derivative, -1.0, 1.0))
