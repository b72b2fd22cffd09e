"""The box, its sine basis, and the grid on which formulas are evaluated."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.kernels.arrays import Floats, Shape, along, padded

AXES = ("x", "y", "z")


def fast_intervals(modes: int) -> int:
    """The least N > modes that is a power of two times 1, 3 or 5: the lengths that the transform takes."""
    return min(odd << (modes // odd).bit_length() for odd in (1, 3, 5))


@dataclass(frozen=True)
class Box:
    """The modes e_j = Π √(2/L) sin(jπx/L), j = 1..modes, and the grid kL/N, k = 1..N − 1, on each axis."""

    lengths: tuple[float, ...]
    modes: Shape
    intervals: Shape

    @classmethod
    def of(cls, lengths: tuple[float, ...], modes: Shape) -> "Box":
        return cls(lengths, modes, tuple(map(fast_intervals, modes)))

    @property
    def dimension(self) -> int:
        return len(self.lengths)

    @property
    def volume(self) -> float:
        return math.prod(self.lengths)

    @property
    def points(self) -> Shape:
        return tuple(count - 1 for count in self.intervals)

    @cached_property
    def mode_size(self) -> int:
        """Entries that one sample's coefficients take, padding included."""
        return math.prod(padded(self.modes))

    @cached_property
    def grid_size(self) -> int:
        """Entries that one sample's grid values take, padding included."""
        return math.prod(padded(self.points))

    def axes(self) -> list[Floats]:
        return [
            np.arange(1, count) * length / count for length, count in zip(self.lengths, self.intervals, strict=True)
        ]

    def eigenvalues(self) -> Floats:
        """λ_j = Σ (jπ/L)²"""
        total = np.zeros(self.modes)
        for axis, (length, count) in enumerate(zip(self.lengths, self.modes, strict=True)):
            total += along((np.arange(1, count + 1) * np.pi / length) ** 2, axis, self.dimension)
        return total


def coordinates(axes: list[Floats]) -> dict[str, Floats]:
    """x, y and z, shaped to broadcast against each other."""
    return {AXES[axis]: along(values, axis, len(axes)) for axis, values in enumerate(axes)}


def per_axis(modes: int | list[int], dimension: int) -> tuple[int, ...]:
    return (modes,) * dimension if isinstance(modes, int) else tuple(modes)
