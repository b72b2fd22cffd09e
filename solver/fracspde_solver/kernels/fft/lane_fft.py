"""A complex FFT of eight sequences at once, one in each lane, for kernels that transform along time."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fracspde_solver.kernels.arrays import LANES, Floats, Integers
from fracspde_solver.kernels.fft.line_plan import Stages


class LaneFft(NamedTuple):
    """`run_stages` with these stages and tables takes Z_q, from slot q, to Σ Z_q e^(2πipq/length) in slot places[p].

    Imaginary parts lie `length` slots after the real ones. Places are counted in numbers.
    """

    stages: Integers
    tables: Floats
    places: Integers


def fast_length(least: int) -> int:
    """The first even length from `least` on that the stages can transform."""
    return min(odd << max(2, (-(-least // odd) - 1).bit_length()) for odd in (1, 3, 5))


@lru_cache(maxsize=32)
def lane_fft(length: int) -> LaneFft:
    stages = Stages()
    slots = stages.add_fft(0, length)
    return LaneFft(np.ravel(stages.rows).astype(np.int64), np.concatenate(stages.tables), slots * LANES)


def by_vector(table: Floats) -> Floats:
    """From [row, entry] to [vector, row, lane], so that all the rows of eight entries lie together."""
    return np.ascontiguousarray(table.reshape(len(table), -1, LANES).swapaxes(0, 1))
