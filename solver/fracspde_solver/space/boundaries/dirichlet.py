"""The Dirichlet boundary condition, whose modes are sines."""

import math

import numpy as np

from fracspde_solver.kernels.arrays import Complexes, Floats
from fracspde_solver.kernels.fft.line_plan import LinePlan
from fracspde_solver.kernels.fft.lone_line import LonePlan
from fracspde_solver.kernels.fft.sine_plan import sine_plan
from fracspde_solver.kernels.fft.waves import Waves
from fracspde_solver.space.boundaries.base import Axis, sum_periods


class Dirichlet(Axis):
    """u = 0 at both ends. The modes are √(2/L) sin(jπs), j = 1..M, and the nodes s = k/N, k = 1..N − 1."""

    name = "dirichlet"
    walls = (True, True)
    first_node = 2
    first_index = 1

    def unit_amplitudes(self) -> Complexes:
        return np.full(self.modes, -1j * math.sqrt(2))

    def alias(self, lines: Floats) -> Floats:
        """At the nodes, mode 2N + j is mode j, and mode 2N − j its negative."""
        total = sum_periods(lines, 1, 2 * self.intervals)
        return total[..., 1 : self.intervals] - total[..., : self.intervals : -1]

    def grid_plan(self) -> LinePlan:
        return sine_plan(self.intervals, self.modes, self.half_intervals() // 2, math.sqrt(2 / self.length))

    def projection_plan(self) -> LinePlan:
        return sine_plan(self.intervals, self.points, self.indices(), math.sqrt(2 * self.length) / self.intervals)

    def lone_projection_plan(self) -> LonePlan:
        """sin(πjk/N) is symmetric in j and k, and a sum is faster than its transpose."""
        weights = np.full(self.points, -1j * math.sqrt(2 * self.length) / self.intervals)
        nodes = self.half_intervals() // 2
        return Waves(2 * self.intervals, nodes, weights, self.indices(), np.ones(self.modes)).lone_sum_plan()
