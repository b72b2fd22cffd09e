"""Even cells over some of x, y, z and t, and the search for those on which a formula is rough."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fracspde_solver.formula.algebra.bounds import Bounds, bounds
from fracspde_solver.formula.tree import Node, evaluate
from fracspde_solver.kernels.arrays import Floats, Integers
from fracspde_solver.space.box import AXES, Box

_FIRST_CELLS, _MOST_CELLS = 2**10, 2**15
_USUAL_SIZE = 64  # A longer formula gets fewer cells, so that a cancel never waits long.
# Multiples of irrational numbers fill a cube evenly, and keep step with no grid.
_SCATTERED = np.outer(np.arange(1, 257), np.sqrt([2, 3, 5, 7])) % 1


class Span(NamedTuple):
    start: float
    length: float
    cells: int


# The projection and the search for what is unresolved ask the same of a formula.
_roughness: WeakKeyDictionary[Node, dict[tuple[tuple[str, Span], ...], bool]] = WeakKeyDictionary()


def spans_of(box: Box, cells: Sequence[int]) -> dict[str, Span]:
    return {name: Span(side.origin, side.length, n) for name, side, n in zip(AXES, box.sides, cells, strict=False)}


def doubled(spans: Mapping[str, Span]) -> dict[str, Span]:
    return {name: span._replace(cells=2 * span.cells) for name, span in spans.items()}


@dataclass(frozen=True)
class RoughCells:
    """`corners` is [cell, variable]. Each cell stands for `weight` cells, if there were too many to keep."""

    corners: Integers
    rough_width: Floats
    axes: Integers
    weight: float


class Lattice:
    """A formula on the cells of its own variables. Places are [..., variable], and are counted in cells."""

    def __init__(self, root: Node, spans: Mapping[str, Span]) -> None:
        self.root, self.names = root, [name for name in spans if name in root.variables]
        self.spans = [spans[name] for name in self.names]
        self.counts = np.array([span.cells for span in self.spans])
        self.cell_count = math.prod(span.cells for span in self.spans)
        self.budget = max(64, _MOST_CELLS // (1 + root.size // _USUAL_SIZE))

    def position(self, axis: int, places: Floats) -> Floats:
        span = self.spans[axis]
        return span.start + places * span.length / span.cells

    def values(self, places: Sequence[Floats]) -> Floats:
        """Evaluates the formula. `places` has an array for each variable, and they broadcast."""
        positions = {name: self.position(axis, places[axis]) for axis, name in enumerate(self.names)}
        return np.broadcast_to(evaluate(self.root, positions), np.broadcast_shapes(*(own.shape for own in places)))

    def bounds(self, low: Floats, high: Floats) -> Bounds:
        ends = [(self.position(axis, low[:, axis]), self.position(axis, high[:, axis])) for axis in range(low.shape[1])]
        return bounds(self.root, dict(zip(self.names, ends, strict=True)))

    def usual_size(self) -> float:
        """Returns the mean of |formula|, without its peaks."""
        sizes = np.abs(self.values(list((_SCATTERED[:, : len(self.names)] * self.counts).T)))
        return float(np.sum(np.sort(sizes[np.isfinite(sizes)])[:-4] / len(sizes)))

    def rough_cells(self, negligible: float) -> RoughCells:
        """Finds the cells whose rough width is over `negligible` times the usual size, skipping smooth blocks."""
        dimension, floor, weight = len(self.names), None, 1.0
        block = np.array([1 << (int(count) - 1).bit_length() for count in self.counts])
        corners = np.zeros((1, dimension), dtype=np.int64)
        while True:
            doublings = max(1, int(math.log2(max(1, _FIRST_CELLS / len(corners)))) // dimension)
            pieces = np.minimum(block, 1 << doublings)
            block = block // pieces
            corners = (corners[:, None] + offsets(pieces) * block).reshape(-1, dimension)
            corners = corners[(corners < self.counts).all(axis=1)]
            found = self.bounds(1.0 * corners, 1.0 * np.minimum(corners + block, self.counts))
            if floor is None:
                floor = negligible * self.usual_size() if found.rough_width.any() else 0.0
            kept = np.flatnonzero(found.rough_width > floor)
            most = self.budget >> max(0, dimension - 2)
            if len(kept) > most:
                weight *= len(kept) / most
                kept = np.sort(kept[np.argsort(-found.rough_width[kept], kind="stable")[:most]])
            corners = corners[kept]
            if not len(kept) or block.max() == 1:
                return RoughCells(corners, found.rough_width[kept], found.axes[kept], weight)


def offsets(pieces: Sequence[int] | Integers) -> Integers:
    """Returns the offsets [piece, variable] of a block that is cut into so many pieces along each variable."""
    return np.indices(tuple(pieces)).reshape(len(pieces), -1).T


def is_rough(root: Node, spans: Mapping[str, Span]) -> bool:
    """Says whether one sample in each cell may miss something."""
    known, key = _roughness.setdefault(root, {}), tuple(spans.items())
    if key not in known:
        known[key] = bool(root.variables) and len(Lattice(root, spans).rough_cells(1e-3).corners) > 0
    return known[key]


def place_text(place: Mapping[str, float], digits: int = 6) -> str:
    return ", ".join(f"{name} = {value + 0.0:.{digits}g}" for name, value in place.items())
