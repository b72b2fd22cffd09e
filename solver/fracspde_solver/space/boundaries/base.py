"""One side of the box with its boundary condition: its modes, its nodes and its transforms."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fracspde_solver.kernels.arrays import Complexes, Floats, Integers
from fracspde_solver.kernels.fft.line_plan import LinePlan
from fracspde_solver.kernels.fft.lone_line import LonePlan
from fracspde_solver.kernels.fft.waves import Waves


def fast_intervals(modes: int) -> int:
    """Returns the least N > modes that is a power of two times 1, 3 or 5, as the transforms need."""
    return min(odd << (modes // odd).bit_length() for odd in (1, 3, 5))


@dataclass(frozen=True)
class Axis(ABC):
    """Every mode is Re(w e^(iπn s)), where s = (x − origin)/length, w is its amplitude and n its half-waves.

    The nodes are the boundary's own, on which the modes are orthogonal with equal weights. A `closed` axis has the
    nodes s = k/N, k = 0..N, instead; it serves for integrals and has no projection.
    """

    name: ClassVar[str]
    # For the lower and the upper end: whether u = 0 there, and whether u_x = 0 there. A periodic end is neither.
    walls: ClassVar[tuple[bool, bool]] = (False, False)
    is_flux: ClassVar[tuple[bool, bool]] = (False, False)
    # In half intervals, with steps of two from there. It is 2 where the ends, at which u = 0, are left out.
    first_node: ClassVar[int]
    # The j of the first mode; and how many modes share each later j, which is also the half-waves for each unit of j.
    first_index: ClassVar[int]
    modes_per_index: ClassVar[int] = 1
    # The half-waves are counted from this j.
    index_offset: ClassVar[float] = 0.0

    length: float
    origin: float
    modes: int
    intervals: int
    closed: bool = False

    @classmethod
    def usable_modes(cls, modes: int) -> int:
        return modes

    @classmethod
    def intervals_for(cls, modes: int) -> int:
        return fast_intervals(modes)

    @abstractmethod
    def unit_amplitudes(self) -> Complexes:
        """Returns each mode's w on a side of length 1."""

    @abstractmethod
    def alias(self, lines: Floats) -> Floats:
        """Folds any number of coefficients, along the last axis, onto `points` with the same values at the nodes."""

    @property
    def points(self) -> int:
        return self.intervals + 1 if self.closed else self.intervals - self.first_node // 2

    @property
    def last_index(self) -> int:
        return self.first_index + self.modes // self.modes_per_index - (self.modes_per_index == 1)

    def indices(self) -> Integers:
        """Returns each mode's index j."""
        return self.first_index + (np.arange(self.modes) + self.modes_per_index - 1) // self.modes_per_index

    def half_waves(self) -> Floats:
        return (self.indices() - self.index_offset) * self.modes_per_index

    def wavenumbers(self, indices: Floats | Integers) -> Floats:
        """Returns √λ for those indices."""
        return np.asarray((indices - self.index_offset) * self.modes_per_index * np.pi / self.length)

    def index_at(self, wavenumber: float) -> float:
        """Inverts `wavenumbers`. The index need not be whole."""
        return self.index_offset + wavenumber / (self.modes_per_index * np.pi / self.length)

    def amplitudes(self) -> Complexes:
        return np.asarray(self.unit_amplitudes() / np.sqrt(self.length))

    def half_intervals(self) -> Integers:
        """Returns 2Ns for each node."""
        return (0 if self.closed else self.first_node) + 2 * np.arange(self.points)

    def nodes(self) -> Floats:
        return self.origin + self.half_intervals() * self.length / (2 * self.intervals)

    def continued(self, shares: Floats) -> tuple[Floats, Integers, Floats]:
        """Extends ascending places s that stop short of an end by their mirror image beyond it.

        Returns the places, the index of the given one that each stands for, and the sign that u has there.
        """
        before, after = shares[:1][shares[:1] > 0], shares[-1:][shares[-1:] < 1]
        counts = len(before), len(after)
        sources = np.pad(np.arange(len(shares)), counts, mode="edge")
        signs = np.pad(np.ones(len(shares)), counts, constant_values=np.where(self.walls, -1, 1))
        return np.concatenate([-before, shares, 2 - after]), sources, signs

    def _phases(self, shares: Floats) -> Complexes:
        """Returns e^(iπns) as [place, mode]. Whole turns are set apart, so that a sine is exactly 0 at the ends."""
        turns = np.outer(shares, self.half_waves())
        angles = np.pi * (turns % 2)
        return np.asarray(np.cos(angles) + 1j * np.where(turns % 1, np.sin(angles), 0))

    def values_at(self, positions: Floats) -> Floats:
        """Returns the modes' values as [position, mode]."""
        phases = self._phases((np.ravel(positions) - self.origin) / self.length)
        return np.ascontiguousarray((self.amplitudes() * phases).real)

    def derivatives_at(self, positions: Floats) -> Floats:
        """Returns the modes' derivatives as [position, mode]."""
        phases = self._phases((np.ravel(positions) - self.origin) / self.length)
        return np.ascontiguousarray((self.weights(derivative=True) * phases).real)

    def means(self) -> Floats:
        """Returns each mode's mean over the side, Re(w (e^(iπn) − 1)/(iπn)), or w if n is 0."""
        half_waves, amplitudes = self.half_waves(), self.amplitudes()
        rises = (amplitudes * (self._phases(np.ones(1))[0] - 1)).imag
        return np.asarray(np.divide(rises, np.pi * half_waves, out=amplitudes.real.copy(), where=half_waves > 0))

    def weights(self, derivative: bool) -> Complexes:
        """Returns w for the modes themselves, or for their derivatives."""
        return self.amplitudes() * (1j * self.wavenumbers(self.indices()) if derivative else 1)

    def _closed_signs(self, derivative: bool) -> Floats:
        """Returns 1 at each node of a closed axis, but 0 at a wall, where the modes are to be exactly 0."""
        signs = np.ones(self.points)
        if not derivative:
            signs[[0, -1]] = np.logical_not(self.walls)
        return signs

    def waves(self, derivative: bool = False) -> Waves:
        """Describes the modes, or their derivatives, at the nodes, for the FFT."""
        size = 2 * self.intervals // self.modes_per_index
        positions = self.half_intervals() // 2 % size
        signs = self._closed_signs(derivative) if self.closed else np.ones(self.points)
        return Waves(size, self.indices(), self.weights(derivative), positions, signs)

    def grid_plan(self) -> LinePlan:
        return self.waves().sum_plan()

    def projection_plan(self) -> LinePlan:
        return self.waves().transposed_plan(self.length / self.intervals)

    def lone_projection_plan(self) -> LonePlan:
        return self.waves().lone_transposed_plan(self.length / self.intervals)

    def cell_sums(self, lines: Floats) -> Complexes:
        """Returns Σ_c line_c e^(−iπnc/C) for each mode, where the last axis has an entry for each of C equal cells."""
        return np.fft.rfft(lines, 2 * lines.shape[-1])[..., self.indices() * self.modes_per_index]

    def square_sum(self, lines: Floats) -> Floats:
        """Returns Σ weight_j e_j² at the nodes, for weights along the last axis, from e² = (|w|² + w² cos 2πns)/2."""
        squares, half_waves = (self.amplitudes() ** 2).real, self.indices() * self.modes_per_index
        distinct, starts = np.unique(half_waves, return_index=True)
        spectrum = np.zeros((*lines.shape[:-1], 2 * self.intervals))
        spectrum[..., distinct] = np.add.reduceat(lines * squares, starts, axis=-1)
        waving = np.fft.rfft(spectrum).real
        mirrored = np.minimum(self.half_intervals(), 2 * self.intervals - self.half_intervals())
        level = np.sum(lines * np.abs(squares), axis=-1, keepdims=True)
        return np.asarray((level + waving[..., mirrored]) / 2)


def sum_periods(lines: Floats, start: int, period: int) -> Floats:
    """Numbers the entries of the last axis from `start`, and adds up those whose numbers agree modulo `period`."""
    count = start + lines.shape[-1]
    periods = np.zeros((*lines.shape[:-1], count // period + 1, period))
    periods.reshape(*lines.shape[:-1], -1)[..., start:count] = lines
    return np.asarray(periods.sum(axis=-2))
