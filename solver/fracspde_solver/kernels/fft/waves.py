"""Any real trigonometric sum on an even grid, and its transpose, by one complex FFT of half the length.

A real sequence v_n = Σ V_k e^(2πikn/S) of length S = 2Q gives z_p = v_2p + i v_2p+1 = Σ Z_q e^(2πipq/Q), where
Z_q = (1 + i t_q) V_q + (1 − i t_q) V*_(Q−q) and t_q = e^(2πiq/S). So Z_q and Z_(Q−q) come from four coefficients, by
a 4 × 4 matrix. Cosine and Fourier series and their derivatives differ only in those matrices and in the order of v.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fracspde_solver.kernels.arrays import Complexes, Floats, Integers
from fracspde_solver.kernels.fft.butterflies import MATRIX, MIX
from fracspde_solver.kernels.fft.line_plan import LARGEST_DENSE, LinePlan, Stages
from fracspde_solver.kernels.fft.lone_line import LonePlan, Sums


@dataclass(frozen=True)
class Waves:
    """Function j at node m is signs[m] · Re(weights[j] e^(2πi frequencies[j] positions[m]/size)).

    At most two functions share a frequency k or size − k, and at most one has 0 or size/2.
    """

    size: int
    frequencies: Integers
    weights: Complexes
    positions: Integers
    signs: Floats

    @cached_property
    def folded(self) -> tuple[Integers, Complexes, Integers]:
        """Returns each function's k ≤ size/2, what it adds to V_k, and whether it is the second with that k."""
        mirrored = 2 * self.frequencies > self.size
        k = np.where(mirrored, self.size - self.frequencies, self.frequencies)
        weights = np.where(mirrored, self.weights.conj(), self.weights)
        is_second = np.ones(len(k), dtype=np.int64)
        is_second[np.unique(k, return_index=True)[1]] = 0
        return k, np.where(2 * k % self.size, weights / 2, weights.real), is_second

    def _mixing(self) -> tuple[Integers, Integers, Floats]:
        """Returns each coefficient's slot, the slots of each group, and each group's matrix.

        Slots q and Q + q hold the two coefficients of V_q, and then Z_q. V_0 and V_Q share slots 0 and Q.
        """
        half = self.size // 2
        k, weights, is_second = self.folded
        places = k + half * is_second
        in_slot = np.zeros(self.size, dtype=np.complex128)
        in_slot[places] = weights
        q = np.arange(half // 2 + 1)
        p = -q % half
        groups = np.stack([q, half + q, p, half + p], axis=1)
        own, other = in_slot[groups] * [1, 1, 0, 0], in_slot[groups] * [0, 0, 1, 1]
        turn = 1j * np.exp(2j * np.pi * q / self.size)[:, None]
        z_q = (1 + turn) * own + (1 - turn) * other.conj()
        z_p = (1 + turn.conj()) * other + (1 - turn.conj()) * own.conj()
        z_q[0] = z_p[0] = (1 + 1j) * in_slot[0], (1 - 1j) * in_slot[half], 0, 0
        return places, groups, np.stack([z_q.real, z_q.imag, z_p.real, z_p.imag], axis=1)

    def _value_slots(self) -> Integers:
        """v_2p is the real part of z_p, and v_2p+1 its imaginary part."""
        return self.positions // 2 + self.positions % 2 * (self.size // 2)

    def matrix(self) -> Floats:
        """Returns the functions' values as [node, function]."""
        turns = np.outer(self.positions, self.frequencies) % self.size / self.size
        return np.asarray(self.signs[:, None] * (self.weights * np.exp(2j * np.pi * turns)).real)

    def sum_plan(self) -> LinePlan:
        """Plans the transform from coefficients to values at the nodes."""
        if self.size <= LARGEST_DENSE:
            return product_plan(self.matrix())
        half, stages = self.size // 2, Stages()
        places, groups, matrices = self._mixing()
        stages.add(MIX, 0, len(groups), 0, matrices)
        stages.mixed = groups.ravel()
        real_parts = stages.add_fft(0, half)
        offsets = real_parts[self.positions // 2] + self.positions % 2 * half
        return LinePlan(stages, places, self.size, offsets, self.signs, self.size)

    def transposed_plan(self, factor: float) -> LinePlan:
        """Plans the transform from values to factor · Σ_m value_m · function_j(m).

        Every sign must be 1, and no position may repeat.
        """
        if self.size <= LARGEST_DENSE:
            return product_plan(factor * self.matrix().T)
        half, stages = self.size // 2, Stages()
        places, groups, matrices = self._mixing()
        # The FFT's transpose is the same FFT, read backwards.
        real_parts = stages.add_fft(0, half)[-np.arange(half)]
        slots = np.concatenate([real_parts, real_parts + half])
        stages.add(MIX, 0, len(groups), 0, _transposed(groups, matrices))
        stages.mixed = slots[groups].ravel()
        return LinePlan(stages, self._value_slots(), self.size, slots[places], np.full(len(places), factor), self.size)

    def lone_sum_plan(self) -> LonePlan:
        """Plans the transform from coefficients to values, for one line at a time."""
        places, groups, matrices = self._mixing()
        read, weights = _as_sums(groups, matrices)
        inputs, stages = placed(places, self.size), Stages()
        real_parts = stages.add_spread_fft(self.size // 2)
        offsets = np.concatenate([real_parts, real_parts + self.size // 2])[self._value_slots()]
        before = Sums(inputs.indices[read, 0], weights * inputs.weights[read, 0])
        return LonePlan(len(places), before, stages, Sums(offsets[:, None], self.signs[:, None]))

    def lone_transposed_plan(self, factor: float) -> LonePlan:
        """Plans the transform of `transposed_plan` for one line at a time."""
        half, stages = self.size // 2, Stages()
        places, groups, matrices = self._mixing()
        read, weights = _as_sums(groups, _transposed(groups, matrices))
        real_parts = stages.add_spread_fft(half)[-np.arange(half)]
        after = Sums(np.concatenate([real_parts, real_parts + half])[read[places]], factor * weights[places])
        return LonePlan(len(self.positions), placed(self._value_slots(), self.size), stages, after)

    def sum(self, lines: Floats) -> Floats:
        """Computes the transform of `sum_plan` in NumPy, along the last axis."""
        k, weights, is_second = self.folded
        spectrum = np.zeros((*lines.shape[:-1], self.size // 2 + 1), dtype=np.complex128)
        for chosen in (is_second == 0, is_second == 1):
            spectrum[..., k[chosen]] += lines[..., chosen] * weights[chosen]
        return np.fft.irfft(spectrum, self.size, norm="forward")[..., self.positions] * self.signs

    def transposed_sum(self, lines: Floats, factor: float) -> Floats:
        """Computes the transform of `transposed_plan` in NumPy, along the last axis."""
        k, weights, _ = self.folded
        values = np.zeros((*lines.shape[:-1], self.size))
        values[..., self.positions] = lines
        both_halves = np.where(2 * k % self.size, 2 * factor, factor)
        return np.asarray((np.fft.rfft(values)[..., k] * weights.conj()).real * both_halves)


def _transposed(groups: Integers, matrices: Floats) -> Floats:
    """Transposes each group's matrix.

    A group that is its own partner names its slots twice, and the second write stands.
    """
    transposed = matrices.transpose(0, 2, 1).copy()
    twice = groups[:, 0] == groups[:, 2]
    transposed[twice, 2:] += transposed[twice, :2]
    transposed[twice, :, 2:] = 0
    return transposed


def _as_sums(groups: Integers, matrices: Floats) -> Sums:
    """Expresses the result of a MIX stage as a weighted sum for each slot."""
    sums = Sums(np.zeros((groups.max() + 1, 4), dtype=np.int64), np.zeros((groups.max() + 1, 4)))
    for row in range(4):
        sums.indices[groups[:, row]], sums.weights[groups[:, row]] = groups, matrices[:, row]
    return sums


def placed(places: Integers, size: int) -> Sums:
    """Returns the sums that put input j in slot places[j], and zero in the other slots."""
    sums = Sums(np.zeros((size, 1), dtype=np.int64), np.zeros((size, 1)))
    sums.indices[places, 0], sums.weights[places, 0] = np.arange(len(places)), 1
    return sums


def product_plan(matrix: Floats) -> LinePlan:
    rows, columns = matrix.shape
    stages = Stages()
    stages.add(MATRIX, columns, rows, columns, matrix)
    return LinePlan(stages, np.arange(columns), columns, columns + np.arange(rows), np.ones(rows), columns + rows)
