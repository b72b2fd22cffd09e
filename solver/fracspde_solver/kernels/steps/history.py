"""The causal convolution y_n = Σ_(k≤n) w_(n−k) x_k, with weights of its own for each mode, as the x_k come in.

Once x_(n−1) is known, let L be the largest power of two that divides n. The last L inputs are then added to the next
L outputs: directly if L is small, and else by FFT. That reaches every pair once, and N steps cost N log² N
(Hairer, Lubich and Schlichte, 1985). Row n of the store gathers y_n until step n, and holds x_n from then on.

The FFT is a right-angle convolution: modulo X^L − i, a real sequence of length 2L is the complex x_j + i x_(j+L), and
with X = ωY for ω = e^(iπ/2L) the product is cyclic. No sample shares a transform with another.
"""

from collections.abc import Callable, Iterable

import numpy as np

from fracspde_solver.kernels.arrays import LANES, Floats, Integers, aligned_zeros, round_up, spaced_rows
from fracspde_solver.kernels.fft.butterflies import run_stages
from fracspde_solver.kernels.fft.line_plan import by_vector, interleaved, lane_fft
from fracspde_solver.kernels.simd.compiler import kernel
from fracspde_solver.kernels.simd.vectors import load, muladd, negate, pointer, splat, store

_LONGEST_DIRECT = 8


@kernel
def _exchange(row: Floats, first_weights: Floats, x: Floats, out: Floats) -> None:
    """Sets out = row + w₀ x, and then row = x."""
    for begin in range(0, x.size, first_weights.size):
        for entry in range(0, first_weights.size, LANES):
            at = begin + entry
            value = load(x, at)
            store(out, at, muladd(load(first_weights, entry), value, load(row, at)))
            store(row, at, value)


@kernel
def _spread_directly(rows: Floats, done: int, length: int, batch: int, weights: Floats) -> None:
    """Adds the last `length` inputs to the next outputs by direct sums. `weights` is [vector, lag, lane]."""
    steps, stride = rows.shape
    vectors, lags, _ = weights.shape
    for sample in range(batch):
        for vector in range(vectors):
            column, own = pointer(rows, (sample * vectors + vector) * LANES), pointer(weights, vector * lags * LANES)
            for output in range(done, min(done + length, steps)):
                total = splat(0.0) if done == length else load(column, output * stride)
                for step in range(done - length, done):
                    total = muladd(load(own, (output - step) * LANES), load(column, step * stride), total)
                store(column, output * stride, total)


@kernel
def _spread_by_fft(
    rows: Floats,
    done: int,
    batch: int,
    spectra: Floats,
    turns: Floats,
    stages: Integers,
    tables: Floats,
    places: Integers,
    forth: Floats,
    back: Floats,
) -> None:
    """Adds the last L inputs to the next L outputs by FFT. The inverse transform goes by conjugates.

    `spectra` is [vector, frequency and part, lane], and `turns` has each ω^j.
    """
    steps, stride = rows.shape
    vectors, length = len(spectra), places.size
    imaginary, turn, place = length * LANES, pointer(turns, 0), pointer(places, 0)
    for sample in range(batch):
        for vector in range(vectors):
            column, own = pointer(rows, (sample * vectors + vector) * LANES), pointer(spectra, 2 * vector * imaginary)
            for j in range(length):
                value = load(column, (done - length + j) * stride)
                store(forth, j * LANES, value * turn[2 * j])
                store(forth, j * LANES + imaginary, value * turn[2 * j + 1])
            run_stages(forth, stages, 0, stages.size, tables)
            for p in range(length):
                a, b = load(forth, place[p]), load(forth, place[p] + imaginary)
                c, d = load(own, 2 * p * LANES), load(own, (2 * p + 1) * LANES)
                store(back, p * LANES, muladd(a, c, negate(b * d)))
                store(back, p * LANES + imaginary, negate(muladd(a, d, b * c)))
            run_stages(back, stages, 0, stages.size, tables)
            for j in range(min(length, steps - done)):
                at = (done + j) * stride
                added = muladd(load(back, place[j]), turn[2 * j + 1], load(back, place[j] + imaginary) * turn[2 * j])
                store(column, at, (splat(0.0) if done == length else load(column, at)) - added)


def _spectra_and_turns(weights: Floats, length: int) -> tuple[Floats, Floats]:
    turns = np.exp(0.5j * np.pi * np.arange(length) / length)
    spectra, width = np.empty((weights.shape[1] // LANES, length, 2, LANES)), round_up(VALUES_AT_ONCE // length or 1)
    for first in range(0, weights.shape[1], width):
        lower, upper = np.split(weights[: 2 * length, first : first + width], [length])
        folded = lower.astype(complex)
        folded[0] = 0  # It reaches no output of a block, and is the largest.
        folded.imag[: len(upper)] = upper
        folded = np.fft.ifft(folded * turns[:, None], axis=0)
        own = spectra[first // LANES : (first + width) // LANES]
        own[:, :, 0], own[:, :, 1] = by_vector(folded.real), by_vector(folded.imag)
    return spectra, interleaved(turns)


def convolution_passes(steps: int) -> float:
    """Returns, for the cost model, how many plain passes over a batch take as long as one step of a `History`."""
    return 2.0 + max(steps.bit_length() - 3, 0)


def weight_tables(steps: int) -> int:
    """Returns, for the cost model, how many values the weights' transforms take for each mode."""
    return 2 << (steps - 1).bit_length()


class History:
    """A running convolution.

    `weights` is [lag, entry], with a lag for each step. Inputs and outputs are [sample, entry].
    """

    def __init__(self, weights: Floats, batch: int) -> None:
        steps, entries = weights.shape
        self._rows, self._shape, self._done = spaced_rows(steps, batch * entries), (batch, entries), 0
        self._first, self._near = weights[0].copy(), by_vector(weights[: 2 * _LONGEST_DIRECT])
        lengths = (1 << level for level in range(_LONGEST_DIRECT.bit_length(), (steps - 1).bit_length()))
        self._far = {length: (*_spectra_and_turns(weights, length), *lane_fft(length)) for length in lengths}
        self._work = tuple(aligned_zeros([2 * LANES * max(self._far, default=0)]) for _ in range(2))

    def start(self) -> None:
        self._rows[0] = self._done = 0

    @property
    def past(self) -> Floats:
        """The next output, without the next input's own term."""
        batch, entries = self._shape
        return self._rows[self._done, : batch * entries].reshape(self._shape)

    def convolve(self, x: Floats, out: Floats) -> None:
        """Takes the next input, and gives the next output."""
        _exchange(self._rows[self._done], self._first, x, out)
        done = self._done = self._done + 1
        length, batch = done & -done, self._shape[0]
        if done == len(self._rows):
            return
        if length <= _LONGEST_DIRECT:
            _spread_directly(self._rows, done, length, batch, self._near)
        else:
            _spread_by_fft(self._rows, done, batch, *self._far[length], *self._work)


def divide_series(numerators: Floats, denominators: Floats) -> Floats:
    """Divides the power series [numerator, term] by the series [term, entry], giving [numerator, term, entry]."""
    history = History(denominators, len(numerators))
    quotients = np.empty((len(numerators), *denominators.shape))
    for term in range(len(denominators)):
        quotient = quotients[:, term] = (numerators[:, term, None] - history.past) / denominators[0]
        history.convolve(quotient, quotient)
    return quotients


VALUES_AT_ONCE = 2**19
# For the cost model: the most scratch space that a group's tables take.
SCRATCH_VALUES = 16 * VALUES_AT_ONCE


def tabulate(function: Callable[[Floats], Iterable[Floats]], rates: Floats, rows: int) -> list[Floats]:
    """Builds tables of weights with a column for each mode, using little scratch space.

    `function` gets each distinct rate once, in groups, and returns tables whose last axis is that of the rates.
    """
    distinct, places = np.unique(rates, return_inverse=True)
    size, tables = max(VALUES_AT_ONCE // rows, 1), list[Floats]()
    if len(distinct) <= size:
        return [table.take(places, axis=-1) for table in function(distinct)]
    for first in range(0, len(distinct), size):
        parts = list(function(distinct[first : first + size]))
        tables = tables or [np.empty((*part.shape[:-1], *rates.shape)) for part in parts]
        is_own = (first <= places) & (places < first + size)
        for table, part in zip(tables, parts, strict=True):
            table[..., is_own] = part.take(places[is_own] - first, axis=-1)
    return tables
