"""The two mixed boundary conditions, which have u = 0 at one end and no flux at the other."""

import math

import numpy as np

from fracspde_solver.kernels.arrays import Complexes, Floats, Integers
from fracspde_solver.kernels.fft.odd_waves import OddWaves
from fracspde_solver.kernels.fft.waves import Waves
from fracspde_solver.space.boundaries.base import Axis, fast_intervals, sum_periods


class Mixed(Axis):
    """Mode j = 1..M has j − ½ half-waves. The nodes are s = (k + ½)/N, k < N."""

    first_node = 1
    first_index = 1
    index_offset = 0.5

    @classmethod
    def intervals_for(cls, modes: int) -> int:
        return fast_intervals(modes - 1)

    def _quarter_waves(self) -> Integers:
        return 2 * self.indices() - 1

    def _phases(self, shares: Floats) -> Complexes:
        """Makes a cosine exactly 0 at the upper end, too."""
        phases = super()._phases(shares)
        phases.real[shares == 1] = 0
        return phases

    def alias(self, lines: Floats) -> Floats:
        """At the nodes, mode j + 2N is minus mode j. Mode 2N + 1 − j is the same sine, or the negative cosine."""
        count = self.intervals
        total = sum_periods(lines, 0, 4 * count)
        total = total[..., : 2 * count] - total[..., 2 * count :]
        mirrored = total[..., : count - 1 : -1]
        return total[..., :count] + (mirrored if self.walls[0] else -mirrored)

    def waves(self, derivative: bool = False) -> Waves:
        """The even nodes, and the odd ones' mirror images in the end with no flux, lie evenly on half a period."""
        count, k, frequencies = self.intervals, np.arange(self.points), self._quarter_waves()
        if self.closed:
            return OddWaves(4 * count, frequencies, self.weights(derivative), k, self._closed_signs(derivative))
        mirror = count if self.is_flux[1] else 2 * count
        positions = np.where(k % 2, mirror - 1 - k // 2, k // 2)
        weights = self.weights(derivative) * np.exp(0.25j * np.pi * frequencies / count)
        return OddWaves(2 * count, frequencies, weights, positions, np.where(k % 2 & derivative, -1.0, 1.0))

    def cell_sums(self, lines: Floats) -> Complexes:
        return np.fft.rfft(lines, 4 * lines.shape[-1])[..., self._quarter_waves()]

    def square_sum(self, lines: Floats) -> Floats:
        """e² = (1 ∓ cos (2j − 1)πs)/L, for a sine and for a cosine."""
        spectrum = np.zeros((*lines.shape[:-1], 4 * self.intervals))
        spectrum[..., self._quarter_waves()] = lines
        waving = np.fft.rfft(spectrum).real[..., self.half_intervals()]
        level = np.sum(lines, axis=-1, keepdims=True)
        return np.asarray((level - waving if self.walls[0] else level + waving) / self.length)


class DirichletNeumann(Mixed):
    """u = 0 at the lower end, and u_x = 0 at the upper. The modes are √(2/L) sin((j − ½)πs), j = 1..M."""

    name = "dirichlet-neumann"
    walls = (True, False)
    is_flux = (False, True)

    def unit_amplitudes(self) -> Complexes:
        return np.full(self.modes, -1j * math.sqrt(2))


class NeumannDirichlet(Mixed):
    """u_x = 0 at the lower end, and u = 0 at the upper. The modes are √(2/L) cos((j − ½)πs), j = 1..M."""

    name = "neumann-dirichlet"
    walls = (False, True)
    is_flux = (True, False)

    def unit_amplitudes(self) -> Complexes:
        return np.full(self.modes, math.sqrt(2) + 0j)
