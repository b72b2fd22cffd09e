"""Plans for the transforms along one axis: where the inputs go, which stages run, and where the outputs are."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fracspde_solver.kernels.arrays import LANES, Complexes, Floats, Integers, aligned_zeros, round_up
from fracspde_solver.kernels.fft.butterflies import TURN

# Up to this length a matrix product beats an FFT.
LARGEST_DENSE = 10


def _radices(length: int) -> list[int]:
    radices = []
    for radix in (4, 2, 3, 5):
        while length % radix == 0:
            radices.append(radix)
            length //= radix
    return [*radices[:-2], 8] if radices[-2:] == [4, 2] else radices


def _scrambled(radices: list[int], length: int) -> Integers:
    """Returns where decimation in frequency leaves each output, which is its index with the digits reversed."""
    index, place = np.arange(length), np.zeros(length, dtype=np.int64)
    for radix in radices:
        length //= radix
        place += index % radix * length
        index //= radix
    return place


def interleaved(values: Complexes) -> Floats:
    return np.stack([values.real, values.imag], axis=-1).ravel()


@dataclass
class Stages:
    """The stages of a transform with their tables, gathered while a plan is built."""

    rows: list[tuple[int, int, int, int, int]] = field(default_factory=list)
    tables: list[Floats] = field(default_factory=list)
    mixed: Integers = field(default_factory=lambda: np.zeros(0, dtype=np.int64))  # the slots of a MIX stage

    def add(self, kind: int, base: int, length: int, span: int, table: Floats) -> None:
        self.rows.append((kind, base, length, span, sum(map(len, self.tables))))
        self.tables.append(table.ravel())

    def add_fft(self, base: int, length: int) -> Integers:
        """Adds z_p = Σ Z_q e^(2πipq/length), and returns the slot of each real part.

        The real parts start at `base`, and the imaginary ones follow. `length` is a power of two times 1, 3 or 5.
        """
        span, radices = length, _radices(length)
        for radix in radices:
            span //= radix
            turns = np.outer(np.arange(span), np.arange(1, radix)) / (span * radix)
            self.add(radix, base, length, span, interleaved(np.exp(2j * np.pi * turns)))
        return base + _scrambled(radices, length)

    def add_spread_fft(self, length: int) -> Integers:
        """Adds the FFT of a single line that is spread over the lanes. Returns each real part's place, in numbers.

        With q = 8r + l and p = p₁ + R p₂, where R = length/8: each lane l takes an FFT over r, is multiplied by
        e^(2πi l p₁/length), and an FFT over the lanes gives p₂.
        """
        rows = length // LANES
        slots, turns = self.add_fft(0, rows), np.empty((rows, LANES))
        turns[slots] = 2 * np.pi * np.outer(np.arange(rows), np.arange(LANES)) / length
        self.add(TURN, 0, rows, 0, np.stack([np.cos(turns), np.sin(turns)], axis=1))
        self.add(LANES, 0, rows, 1, np.zeros(0))
        block, lane = np.divmod(slots, LANES)
        return np.ravel((block * LANES + np.arange(LANES)[:, None]) * LANES + lane)


@dataclass(frozen=True)
class LinePlan:
    """Input j goes to slot places[j], and the other slots below `read` are zero.

    After the stages, output k is factors[k] times slot offsets[k]. The stages use the slots below `slots`.
    """

    stages: Stages
    places: Integers
    read: int
    offsets: Integers
    factors: Floats
    slots: int

    def arguments(
        self, inner: int = 1, source_pitch: int = 0, target_pitch: int = 0
    ) -> tuple[Integers, Floats, Floats]:
        """Returns a kernel's `layout`, `numbers` and `work` for `inner` lines side by side.

        A pitch is the distance between rows, if there are gaps between them.
        """
        inputs, outputs = len(self.places), len(self.offsets)
        # Padding is read into one spare slot, and written from another, which stays zero.
        waste, zero = self.slots, self.slots + 1
        places = np.append(self.places, np.full(round_up(inputs) - inputs, waste))
        offsets = np.append(np.where(self.factors, self.offsets, zero), np.full(round_up(outputs) - outputs, zero))
        is_blank = np.ones(self.read, dtype=bool)
        is_blank[self.places] = False
        stages = self.stages
        parts = [places * LANES, np.flatnonzero(is_blank) * LANES, offsets * LANES, np.ravel(stages.rows)]
        pitches = source_pitch or round_up(inputs), target_pitch or round_up(outputs)
        sizes = [inputs, outputs, inner, *pitches, zero * LANES, sum(map(len, stages.tables))]
        starts = np.cumsum([len(sizes) + len(parts) + 1, *map(len, parts)])
        layout = np.concatenate([sizes, starts, *parts, stages.mixed * LANES], dtype=np.int64)
        numbers = np.concatenate([*stages.tables, self.factors, np.zeros(LANES)])
        return layout, numbers, aligned_zeros([(self.slots + 2) * LANES])


class LaneFft(NamedTuple):
    """A complex FFT of eight sequences at once, one in each lane, for kernels that transform along time.

    `run_stages` with these stages and tables takes Z_q, from slot q, to Σ Z_q e^(2πipq/length) in slot places[p].
    Imaginary parts lie `length` slots after the real ones. Places are counted in numbers.
    """

    stages: Integers
    tables: Floats
    places: Integers


def fast_length(least: int) -> int:
    """Returns the first even length from `least` on that the stages can transform."""
    return min(odd << max(2, (-(-least // odd) - 1).bit_length()) for odd in (1, 3, 5))


@lru_cache(maxsize=32)
def lane_fft(length: int) -> LaneFft:
    stages = Stages()
    slots = stages.add_fft(0, length)
    return LaneFft(np.ravel(stages.rows).astype(np.int64), np.concatenate(stages.tables), slots * LANES)


def by_vector(table: Floats) -> Floats:
    """Reorders a table from [row, entry] to [vector, row, lane], so that the rows of eight entries lie together."""
    return np.ascontiguousarray(table.reshape(len(table), -1, LANES).swapaxes(0, 1))
