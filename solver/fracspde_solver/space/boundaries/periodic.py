"""The periodic boundary condition, whose modes are those of a real Fourier series."""

import math

import numpy as np

from fracspde_solver.kernels.arrays import Complexes, Floats, Integers
from fracspde_solver.space.boundaries.base import Axis, sum_periods


class Periodic(Axis):
    """The modes are 1/√L, then √(2/L) cos(2jπs) and √(2/L) sin(2jπs) for each j; the nodes are s = k/N, k < N."""

    name = "periodic"
    first_node = 0
    first_index = 0
    modes_per_index = 2

    @classmethod
    def usable_modes(cls, modes: int) -> int:
        """Every cosine has its sine."""
        return modes - 1 + modes % 2

    def unit_amplitudes(self) -> Complexes:
        amplitudes = np.full(self.modes, -1j * math.sqrt(2))
        amplitudes[1::2] = math.sqrt(2)
        amplitudes[0] = 1
        return amplitudes

    def continued(self, shares: Floats) -> tuple[Floats, Integers, Floats]:
        """Extends the places by those a period earlier and later."""
        before, after = np.flatnonzero(shares - 1 < shares[0]), np.flatnonzero(shares + 1 > shares[-1])
        places = np.concatenate([shares[before] - 1, shares, shares[after] + 1])
        return places, np.concatenate([before, np.arange(len(shares)), after]), np.ones(len(places))

    def alias(self, lines: Floats) -> Floats:
        """At the nodes, j + N is j; N − j has the same cosine, and the negative sine."""
        count = self.intervals
        cosines, sines = sum_periods(lines[..., 1::2], 1, count), sum_periods(lines[..., 2::2], 1, count)
        paired = np.arange(1, (count + 1) // 2)
        cosines[..., paired] += cosines[..., count - paired]
        aliased = np.empty((*lines.shape[:-1], count))
        aliased[..., 0] = lines[..., 0] + math.sqrt(2) * cosines[..., 0]
        aliased[..., 1::2] = cosines[..., 1 : count // 2 + 1]
        aliased[..., 2::2] = sines[..., paired] - sines[..., count - paired]
        return aliased
