"""The stages and tables that `sine_butterflies` runs for one length."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from solver.kernels.arrays import LANES, Floats, Integers
from solver.kernels.sine_butterflies import DENSE, FOLD

_LARGEST_DENSE = 10


@dataclass(frozen=True)
class SinePlan:
    stages: Integers
    table: Floats
    # y_k is signs[k − 1] times the vector at offsets[k − 1]. Both run on past N − 1, with sign 0, for padding.
    offsets: Integers
    signs: Floats
    work_size: int


def _radices(length: int) -> list[int]:
    radices = []
    for radix in (4, 2, 3, 5):
        while length % radix == 0:
            radices.append(radix)
            length //= radix
    return [*radices[:-2], 8] if radices[-2:] == [4, 2] else radices


def _scrambled(radices: list[int], length: int) -> Integers:
    """Where decimation in frequency leaves each output: its index with the digits reversed."""
    index, place = np.arange(length), np.zeros(length, dtype=np.int64)
    for radix in radices:
        length //= radix
        place += index % radix * length
        index //= radix
    return place


def _interleaved(values: np.ndarray) -> Floats:
    return np.stack([values.real, values.imag], axis=-1).ravel()


@lru_cache(maxsize=32)
def sine_plan(intervals: int) -> SinePlan:
    """For N = `intervals`, a power of two times 1, 3 or 5."""
    stages: list[tuple[int, int, int, int, int]] = []
    tables: list[Floats] = []
    slots, signs = np.zeros(intervals + LANES, dtype=np.int64), np.zeros(intervals + LANES)

    def add_stage(kind: int, base: int, length: int, span: int, table: Floats) -> None:
        stages.append((kind, base, length, span, sum(map(len, tables))))
        tables.append(table)

    size, stride = intervals, 1
    while size > _LARGEST_DENSE:
        half, length = size // 2, size // 4
        q = np.arange(1, length // 2 + 1)
        turns = np.stack([-q / 2, (q - length) / 2, 2 * q], axis=1)
        add_stage(FOLD, half, length, 0, _interleaved(np.exp(1j * np.pi * turns / half) * [0.5, 0.5, 1]))
        span, radices = length, _radices(length)
        for radix in radices:
            span //= radix
            turns = np.outer(np.arange(span), np.arange(1, radix)) / (span * radix)
            add_stage(radix, half, length, span, _interleaved(np.exp(2j * np.pi * turns)))
        # y_(2m+1) = (−1)^m v_n, where v_(2p) + i v_(2p+1) is output p of the FFT.
        m = np.arange(half)
        n = np.where(m % 2 == 0, m // 2, half - 1 - m // 2)
        slots[(2 * m + 1) * stride] = half + _scrambled(radices, length)[n // 2] + n % 2 * length
        signs[(2 * m + 1) * stride] = 1 - 2 * (m % 2)
        size, stride = half, 2 * stride

    k = np.arange(1, size)
    add_stage(DENSE, intervals, size, 0, np.sin(np.pi * (np.outer(k[: size // 2], k) % (2 * size)) / size).ravel())
    slots[k * stride], signs[k * stride] = intervals + k, 1
    work_size = (intervals + _LARGEST_DENSE + LANES) * LANES
    return SinePlan(np.array(stages), np.concatenate(tables), slots[1:] * LANES, signs[1:], work_size)
