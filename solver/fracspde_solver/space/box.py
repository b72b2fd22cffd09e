"""The box, its modes and its grid, and views of the coefficients on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fracspde_solver.formula.tree import Node
from fracspde_solver.kernels.arrays import Floats, Integers, Shape, along, corner, padded, square_norms
from fracspde_solver.space.boundaries.base import Axis
from fracspde_solver.space.boundaries.dirichlet import Dirichlet

AXES = ("x", "y", "z")


@dataclass(frozen=True)
class Box:
    """A box whose modes are the products of its sides' modes, and whose grid is the product of their nodes.

    It holds the `components` with those numbers. A batch is [sample, component, mode or node], flat after the sample.
    A component with boundary values is its series plus a formula, its lift. `lifts` has those, by the same numbers.
    """

    sides: tuple[Axis, ...]
    components: tuple[int, ...] = (0,)
    lifts: tuple[tuple[int, Node], ...] = ()

    @classmethod
    def of(
        cls,
        lengths: Sequence[float],
        modes: Shape,
        boundaries: Sequence[type[Axis]] = (Dirichlet,) * 3,
        origin: Sequence[float] = (0.0,) * 3,
        fineness: float = 1,
    ) -> "Box":
        """Builds a box whose grid could hold `fineness` times the modes."""
        sides = []
        for length, count, boundary, start in zip(lengths, modes, boundaries, origin, strict=False):
            usable = boundary.usable_modes(count)
            sides.append(boundary(length, start, usable, boundary.intervals_for(math.ceil(fineness * usable))))
        return cls(tuple(sides))

    def with_every_mode(self) -> "Box":
        """Returns the same grid, with a mode for each node."""
        return replace(self, sides=tuple(replace(side, modes=side.points) for side in self.sides))

    def with_one_mode(self) -> "Box":
        """Returns the same domain, with only its lowest mode."""
        return replace(self, sides=tuple(replace(side, modes=1) for side in self.sides))

    def closed(self, intervals: Sequence[int]) -> "Box":
        """Returns the same modes, on an even grid that includes the faces."""
        pairs = zip(self.sides, intervals, strict=True)
        return replace(self, sides=tuple(replace(side, intervals=count, closed=True) for side, count in pairs))

    def only(self, component: int) -> "Box":
        """Returns the box for the series of one component."""
        return Box(self.sides, (component,))

    def without_lifts(self) -> "Box":
        """Returns the box without boundary values, as the noise and the difference of two solutions need it."""
        return replace(self, lifts=())

    @property
    def count(self) -> int:
        """The number of components."""
        return len(self.components)

    @property
    def dimension(self) -> int:
        return len(self.sides)

    @cached_property
    def lengths(self) -> tuple[float, ...]:
        return tuple(side.length for side in self.sides)

    @cached_property
    def modes(self) -> Shape:
        return tuple(side.modes for side in self.sides)

    @cached_property
    def intervals(self) -> Shape:
        return tuple(side.intervals for side in self.sides)

    @cached_property
    def points(self) -> Shape:
        return tuple(side.points for side in self.sides)

    @property
    def volume(self) -> float:
        return math.prod(self.lengths)

    @cached_property
    def mode_size(self) -> int:
        """The number of entries that one component's coefficients take, padding included."""
        return math.prod(padded(self.modes))

    @cached_property
    def grid_size(self) -> int:
        """The number of entries that one component's grid values take, padding included."""
        return math.prod(padded(self.points))

    @property
    def state_size(self) -> int:
        """The number of entries that the coefficients of all components take."""
        return self.count * self.mode_size

    @property
    def values_size(self) -> int:
        """The number of entries that the grid values of all components take."""
        return self.count * self.grid_size

    @property
    def node_count(self) -> int:
        """The number of nodes of all components, without padding. Work and storage are counted in these."""
        return self.count * math.prod(self.points)

    def squared_wavenumbers(self, indices: Sequence[Floats | Integers] = ()) -> list[Floats]:
        """Returns each axis's k², shaped to broadcast, for the modes with these j or else for the box's own."""
        pairs = enumerate(zip(self.sides, indices or [side.indices() for side in self.sides], strict=True))
        return [along(side.wavenumbers(own) ** 2, axis, self.dimension) for axis, (side, own) in pairs]

    def axes(self) -> list[Floats]:
        return [side.nodes() for side in self.sides]

    def eigenvalues(self) -> Floats:
        """Returns each mode's λ, the sum of its squared wavenumbers."""
        return sum(self.squared_wavenumbers(), np.zeros(self.modes))

    def squared_mode_sum(self, weights: Floats) -> Floats:
        """Returns Σ weight_j e_j² on the grid."""
        for axis, side in enumerate(self.sides):
            weights = np.moveaxis(side.square_sum(np.moveaxis(weights, axis, -1)), -1, axis)
        return np.maximum(weights, 0)


def coordinates(axes: list[Floats]) -> dict[str, Floats]:
    """Returns x, y and z, shaped to broadcast against each other."""
    return {AXES[axis]: along(values, axis, len(axes)) for axis, values in enumerate(axes)}


def per_axis(modes: int | Sequence[int], dimension: int) -> tuple[int, ...]:
    return (modes,) * dimension if isinstance(modes, int) else tuple(modes)


def modes_of(batch: Floats, box: Box, part: Box) -> Floats:
    """Returns a view of the modes of `part` in a batch of coefficients on `box`, as [sample, component, mode, ...]."""
    return batch.reshape(-1, box.count, *padded(box.modes))[:, :, *corner(part.modes)]


def by_component(batch: Floats, box: Box) -> Floats:
    """Returns a view of coefficients or of values, as [sample, component, entry]."""
    return batch.reshape(len(batch), box.count, -1)


def component_squares(batch: Floats, box: Box) -> Floats:
    """Returns the sums of the coefficients' squares, as [sample, component]."""
    return square_norms(batch.reshape(len(batch) * box.count, -1)).reshape(-1, box.count)


def alias_onto(coefficients: Floats, grid: Box) -> Floats:
    """Returns coefficients with the same values on a coarser grid, one for each of its nodes."""
    for axis, side in enumerate(grid.sides, start=-grid.dimension):
        coefficients = np.moveaxis(side.alias(np.moveaxis(coefficients, axis, -1)), -1, axis)
    return coefficients
