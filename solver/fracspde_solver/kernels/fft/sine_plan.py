"""The type-I sine transform y_k = Σ x_j sin(πjk/N).

With N = 2H, the even y are a transform of size H of the differences x_j − x_(N−j). The odd y are, up to sign, a
type-III cosine transform of the sums a_i = x_(H−i) + x_(H+i), which one complex FFT of length Q = H/2 gives
(Makhoul, 1980). Halving goes on until a small dense product finishes. That is a quarter of the work of a complex
FFT of the odd extension, and as accurate.
"""

from functools import lru_cache

import numpy as np

from fracspde_solver.kernels.arrays import Floats, Integers
from fracspde_solver.kernels.fft.butterflies import DENSE, FOLD
from fracspde_solver.kernels.fft.line_plan import LARGEST_DENSE, LinePlan, Stages, interleaved


@lru_cache(maxsize=32)
def _stages(intervals: int) -> tuple[Stages, Integers, Floats]:
    """Returns the stages, and the slot and the sign of each y_k, k = 0..N."""
    stages = Stages()
    slots, signs = np.zeros(intervals + 1, dtype=np.int64), np.zeros(intervals + 1)
    size, stride = intervals, 1
    while size > LARGEST_DENSE:
        half, length = size // 2, size // 4
        q = np.arange(1, length // 2 + 1)
        turns = np.stack([-q / 2, (q - length) / 2, 2 * q], axis=1)
        stages.add(FOLD, half, length, 0, interleaved(np.exp(1j * np.pi * turns / half) * [0.5, 0.5, 1]))
        real_parts = stages.add_fft(half, length)
        # y_(2m+1) = (−1)^m v_n, where v_(2p) + i v_(2p+1) is output p of the FFT.
        m = np.arange(half)
        n = np.where(m % 2 == 0, m // 2, half - 1 - m // 2)
        slots[(2 * m + 1) * stride] = real_parts[n // 2] + n % 2 * length
        signs[(2 * m + 1) * stride] = 1 - 2 * (m % 2)
        size, stride = half, 2 * stride

    k = np.arange(1, size)
    stages.add(DENSE, intervals, size, 0, np.sin(np.pi * (np.outer(k[: size // 2], k) % (2 * size)) / size))
    slots[k * stride], signs[k * stride] = intervals + k, 1
    return stages, slots, signs


def sine_plan(intervals: int, inputs: int, outputs: Integers, factor: float) -> LinePlan:
    """Plans the transform from x_1..x_inputs to factor · y_k for each k in `outputs`.

    N = `intervals` is a power of two times 1, 3 or 5.
    """
    stages, slots, signs = _stages(intervals)
    places = np.arange(1, inputs + 1)
    return LinePlan(stages, places, intervals, slots[outputs], factor * signs[outputs], intervals + LARGEST_DENSE)
