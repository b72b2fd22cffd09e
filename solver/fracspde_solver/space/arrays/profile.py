"""An array as a function on the box, which stands in a tree where a formula would, and its spectrum beyond a box."""

import itertools
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from fracspde_solver.formula.tree import Node, evaluate, variable
from fracspde_solver.kernels.arrays import Floats, Integers, Shape
from fracspde_solver.space.arrays.interpolants import Interpolant, Polyline, resized
from fracspde_solver.space.box import AXES, Box, coordinates
from fracspde_solver.space.mode_sums import Lumps
from fracspde_solver.space.resolution.quadrature import SLAB_VALUES

# By dimension, the straight pieces along a side that follow a smooth formula; and the most values that they may take.
_FINE_PIECES, _MOST_FINE_VALUES = {1: 2**12, 2: 2**9, 3: 2**6}, 2**22
# By dimension, the modes of a polyline that are worked out. With many starts, a short table gets fewer.
_FOLLOWED = {1: (2**12, 2**16), 2: (2**7, 2**9), 3: (2**5, 2**6)}
# A share of the squared norm, above the error of a polyline's coefficients.
_ROUNDING = 1e-8
_OCTAVES_OF_THE_REST = 20


@dataclass(frozen=True, eq=False)
class Profile:
    """`values` is [start, x, y, z]. Each start is the tensor product of the axes' interpolants through its values."""

    values: Floats
    axes: Sequence[Interpolant]
    cut_at: Shape | None = None  # the modes beyond which it counts as zero
    _means: dict[Shape, Floats] = field(default_factory=dict, init=False)

    @property
    def count(self) -> int:
        return len(self.values)

    def as_node(self) -> Node:
        names = AXES[: len(self.axes)]
        return Node("array", tuple(map(variable, names)), variables=frozenset(names), function=self)

    def within(self, box: Box) -> "Profile":
        """Returns this profile without what lies beyond the box's modes."""
        return replace(self, cut_at=box.modes)

    def _with_finer_lines(self, names: Collection[str]) -> "Profile":
        """Returns the same function, with further places on its straight lines along the axes of those names."""
        values, axes = self.values, list(self.axes)
        coarse = [n for n, axis in enumerate(axes) if isinstance(axis, Polyline) and AXES[n] in names]
        for done, number in enumerate(coarse):
            left, axis = coarse[done:], axes[number]
            room = _MOST_FINE_VALUES / values.size * math.prod(len(axes[other].shares) for other in left)
            pieces = min(_FINE_PIECES[len(axes)], int(room ** (1 / len(left))))
            if np.diff(axis.shares).max(initial=0) * pieces > 2:
                even = np.linspace(0, 1, pieces + 1)
                shares = np.union1d(axis.shares, even[(axis.shares[0] < even) & (even < axis.shares[-1])])
                values = np.moveaxis(axis.chords(shares).of(np.moveaxis(values, number + 1, -1)), -1, number + 1)
                axes[number] = Polyline(axis.side, shares)
        return replace(self, values=values, axes=axes)

    def less(self, formula: Node) -> "Profile":
        """Subtracts a formula in x, y and z from each value, at that value's own place.

        A coarse table gets further places first. Between its own, it would otherwise gain the formula's curvature.
        """
        fine = self._with_finer_lines(formula.variables)

        def at(shares: Sequence[Floats]) -> Floats:
            places = [axis.side.origin + own * axis.side.length for axis, own in zip(fine.axes, shares, strict=True)]
            return np.asarray(evaluate(formula, coordinates(places)))

        taken = at([axis.shares for axis in fine.axes])
        if not np.isfinite(taken).all():  # A table may reach beyond the box, where the formula need have no value.
            taken = np.where(np.isfinite(taken), taken, at([np.clip(axis.shares, 0, 1) for axis in fine.axes]))
        return replace(fine, values=fine.values - taken)

    def __call__(self, *positions: Floats) -> Floats:
        """Returns likely values of u at those positions, by linear interpolation in starts picked at random."""
        places = np.broadcast_arrays(*positions)
        starts = np.random.default_rng(0).integers(self.count, size=places[0].shape)
        ends = []
        for axis, own in zip(self.axes, places, strict=True):
            chords = axis.chords((own - axis.side.origin) / axis.side.length)
            ends.append([(chords.left, chords.left_weight), (chords.right, chords.right_weight)])
        total = np.zeros(starts.shape)
        for corner in itertools.product(*ends):
            indices, weights = zip(*corner, strict=True)
            total += self.values[starts, *indices] * math.prod(weights)
        return total

    def _projected(self, values: Floats, modes: Shape) -> Floats:
        wanted = tuple(map(min, modes, self.cut_at or modes))
        for number, (axis, count) in enumerate(zip(self.axes, wanted, strict=True), start=1):
            values = np.moveaxis(axis.coefficients(np.moveaxis(values, number, -1), count), -1, number)
        return resized(values, modes)

    def coefficients(self, starts: Integers, modes: Shape) -> Floats:
        """Returns the coefficients of those starts, as [start, mode, ...]."""
        return self._projected(self.values[starts], modes)

    def mean_coefficients(self, box: Box) -> Floats:
        """Returns the coefficients of the mean start. They are cached, since a job and its check both ask for them."""
        if box.modes not in self._means:
            (self._means[box.modes],) = self._projected(self.values.mean(axis=0, keepdims=True), box.modes)
            self._means[box.modes].flags.writeable = False
        return self._means[box.modes]

    def _groups(self, size: int) -> list[Integers]:
        """Splits the starts into groups that fit a slab, where each start takes `size` values."""
        return np.array_split(np.arange(self.count), min(self.count, math.ceil(self.count * size / SLAB_VALUES)))

    def mean_squares(self, modes: Shape) -> Floats:
        """Returns each coefficient's square, on average over the starts."""
        groups = self._groups(max(math.prod(modes), self.values[0].size))
        return np.asarray(sum(np.sum(self.coefficients(group, modes) ** 2, axis=0) for group in groups) / self.count)

    def mean_square_norm(self) -> float:
        """Returns ∫ f², on average over the starts."""
        total = 0.0
        for group in self._groups(self.values[0].size):
            rows = np.moveaxis(self.axes[0].orthonormal(np.moveaxis(self.values[group], 1, -1)), -1, 0)
            for slab in np.array_split(rows, min(len(rows), math.ceil(rows.size / SLAB_VALUES))):
                for axis in self.axes[1:]:  # Each pass takes the first of the axes left, and puts it last.
                    slab = axis.orthonormal(np.moveaxis(slab, 2, -1))
                total += float(np.sum(slab**2))
        return total / self.count


def profile_of(root: Node) -> Profile | None:
    """Returns the array that a tree stands for, or None if the tree is a formula."""
    return root.function if isinstance(root.function, Profile) else None


def doubled_modes(modes: int, octaves: int) -> int:
    return ((modes + 1) << octaves) - 1


def _octave_of(modes: int, positions: Integers) -> Integers:
    """Returns the octave of the modes at those positions, counted from 0, beyond a side with so many `modes`."""
    return np.maximum(np.ceil(np.log2((positions + 2) / (modes + 1))), 0).astype(np.int64)


def _followed(axis: Interpolant, modes: int, fewest: int, most: int) -> int:
    """Returns how many modes to work out: all of a series, and a polyline's whole octaves up to one for each value."""
    if axis.most_modes:
        return max(axis.most_modes, modes)
    wanted = min(max(len(axis.shares), fewest), most)
    return doubled_modes(modes, max(0, int(np.log2((wanted + 1) / (modes + 1)))))


def lumps_of_array(profile: Profile, box: Box) -> Lumps:
    """Returns the mean squares of the coefficients. Those that are not worked out are taken to decay as a jump's."""
    fewest, most = _FOLLOWED[box.dimension]
    fewest //= profile.count
    pairs = zip(profile.axes, box.sides, strict=True)
    fine = Box(tuple(replace(side, modes=_followed(axis, side.modes, fewest, most)) for axis, side in pairs))
    squares = profile.mean_squares(fine.modes)
    by_axis = [_octave_of(own, np.arange(count)) for own, count in zip(box.modes, fine.modes, strict=True)]
    octaves = reduce(np.maximum, np.ix_(*by_axis))
    followed = Lumps(fine.eigenvalues().ravel(), squares.ravel(), octaves.ravel())

    endless = [number for number, axis in enumerate(profile.axes) if not axis.most_modes]
    rest = profile.mean_square_norm() - squares.sum() if endless else 0.0
    if rest <= _ROUNDING * squares.sum():
        return followed
    edge = min(float(fine.sides[number].wavenumbers(fine.sides[number].indices()[-1] + 1)) for number in endless)
    first, further = min(by_axis[number][-1] for number in endless) + 1, np.arange(_OCTAVES_OF_THE_REST)
    beyond = Lumps(edge**2 * 4.0**further, rest / 2.0 ** (further + 1), first + further)
    return Lumps._make(map(np.concatenate, zip(followed, beyond, strict=True)))
