"""A trigonometric sum whose frequencies are all odd, and its transpose, by one complex FFT of a quarter of the length.

Such a sequence v of length S = 4Q changes sign after 2Q places, and v_(p+rQ) = Re(i^r z_p), where
z_p = e^(2πip/S) Σ Z_q e^(2πipq/Q). The frequencies 4q + 1 and S − 4q − 1 make up Z_q. So there is a 2 × 2 matrix for
each q before the FFT, and one for each p after it. The sine and cosine transforms of type IV are of this kind.
"""

from typing import NamedTuple

import numpy as np

from fracspde_solver.kernels.arrays import Complexes, Floats, Integers
from fracspde_solver.kernels.fft.butterflies import MIX
from fracspde_solver.kernels.fft.line_plan import LARGEST_DENSE, LinePlan, Stages
from fracspde_solver.kernels.fft.lone_line import LonePlan, Sums
from fracspde_solver.kernels.fft.waves import Waves, placed, product_plan

_POWERS_OF_I = np.array([1, 1j, -1, -1j])


class _Ties(NamedTuple):
    """How real entries are tied to the `length` complex numbers of an FFT. At most two entries share a number.

    An input adds itself times its weight to its number. An output is Re(its number times its weight's conjugate).
    """

    length: int
    numbers: Integers
    is_second: Integers
    weights: Complexes

    def conjugated(self) -> "_Ties":
        return self._replace(weights=self.weights.conj())

    def slots(self, real_parts: Integers) -> Integers:
        """A first entry takes the slot of its number's real part, and a second that of its imaginary part."""
        return real_parts[self.numbers] + self.length * self.is_second

    def matrices(self) -> Floats:
        """Returns the weights as [number, its real or imaginary part, its first or second entry]."""
        weights = np.zeros((self.length, 2), dtype=np.complex128)
        weights[self.numbers, self.is_second] = self.weights
        return np.stack([weights.real, weights.imag], axis=1)


class OddWaves(Waves):
    """Every frequency is odd and below `size`, and no two positions agree modulo size/2."""

    def _coefficients(self) -> _Ties:
        is_mirrored = self.frequencies % 4 // 2
        q = np.where(is_mirrored, self.size - self.frequencies, self.frequencies) // 4
        return _Ties(self.size // 4, q, is_mirrored, np.where(is_mirrored, self.weights.conj(), self.weights))

    def _values(self) -> _Ties:
        r, p = np.divmod(self.positions, self.size // 4)
        turns = _POWERS_OF_I[r] * np.exp(2j * np.pi * p / self.size)
        return _Ties(self.size // 4, p, r % 2, turns.conj())

    def _transposed_ties(self) -> tuple[_Ties, _Ties]:
        """The FFT's matrix is symmetric, so its transpose as a real map is the same FFT between conjugates."""
        return self._values().conjugated(), self._coefficients().conjugated()

    def sum_plan(self) -> LinePlan:
        if self.size <= 2 * LARGEST_DENSE:
            return product_plan(self.matrix())
        return _plan(self._coefficients(), self._values(), self.signs)

    def transposed_plan(self, factor: float) -> LinePlan:
        if self.size <= 2 * LARGEST_DENSE:
            return product_plan(factor * self.matrix().T)
        return _plan(*self._transposed_ties(), np.full(len(self.weights), factor))

    def lone_sum_plan(self) -> LonePlan:
        return _lone_plan(self._coefficients(), self._values(), self.signs)

    def lone_transposed_plan(self, factor: float) -> LonePlan:
        return _lone_plan(*self._transposed_ties(), np.full(len(self.weights), factor))


def _add_mix(stages: Stages, real_parts: Integers, matrices: Floats) -> None:
    """Multiplies each number's two slots by its 2 × 2 matrix. A group of a MIX stage holds two numbers."""
    length = len(real_parts)
    in_order = np.argsort(real_parts)
    slots, blocks = real_parts[in_order], np.zeros((length // 2, 4, 4))
    blocks[:, :2, :2], blocks[:, 2:, 2:] = matrices[in_order[::2]], matrices[in_order[1::2]]
    stages.add(MIX, len(stages.mixed), len(blocks), 0, blocks)
    stages.mixed = np.append(stages.mixed, np.stack([slots, slots + length], axis=1))


def _plan(inputs: _Ties, outputs: _Ties, factors: Floats) -> LinePlan:
    stages, length = Stages(), inputs.length
    _add_mix(stages, np.arange(length), inputs.matrices())
    real_parts = stages.add_fft(0, length)
    _add_mix(stages, real_parts, outputs.matrices().swapaxes(1, 2))
    return LinePlan(stages, inputs.slots(np.arange(length)), 2 * length, outputs.slots(real_parts), factors, 2 * length)


def _lone_plan(inputs: _Ties, outputs: _Ties, factors: Floats) -> LonePlan:
    stages, length = Stages(), inputs.length
    # [number, its first or second entry]. An entry that is not there has the weight 0.
    entries = placed(inputs.slots(np.arange(length)), 2 * length).indices.reshape(2, length).T
    before = Sums(np.tile(entries, (2, 1)), inputs.matrices().swapaxes(0, 1).reshape(-1, 2))
    real_parts = stages.add_spread_fft(length)[outputs.numbers]
    weights = factors[:, None] * np.stack([outputs.weights.real, outputs.weights.imag], axis=1)
    after = Sums(np.stack([real_parts, real_parts + length], axis=1), weights)
    return LonePlan(len(inputs.numbers), before, stages, after)
