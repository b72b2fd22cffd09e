"""Gauss's rule on a lattice, made right on the cells where the formula is rough.

Such a cell is cut into pieces until the uncertainty that is left is negligible. Its values at the Gauss nodes are then
those of the cubic with the same moments, so that the rule integrates the formula against any smooth function.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from fracspde_solver.formula.algebra.terms import independent_factors
from fracspde_solver.formula.tree import Node, apply
from fracspde_solver.kernels.arrays import Floats, Integers, along
from fracspde_solver.space.resolution.lattice import Lattice, Span

ORDER = 4
_nodes, _weights = np.polynomial.legendre.leggauss(ORDER)
NODES, WEIGHTS = (_nodes + 1) / 2, _weights / 2  # on a cell of length 1

# The uncertainty that may be left, as a share of ∫|formula|. It is a bound: along a curve, errors are far smaller.
_TOLERANCE_ON_A_LINE, _TOLERANCE = 1e-6, 3e-3
# The finest cuts, as shares of a side. Beside a pole, as in (e^x − 1 − x)/x², rounding takes over sooner.
_FINEST, _FINEST_UNBOUNDED = 2.0**-44, 2.0**-30
_FEW_PIECES, _FEWEST_ROUNDS = 128, 32
SLAB_VALUES = 2**18


def lagrange(nodes: Floats, places: Floats) -> Floats:
    """Returns the Lagrange polynomials of the nodes at those places, as [..., node]."""
    columns = [math.prod((places - other) / (node - other) for other in nodes if other != node) for node in nodes]
    return np.stack(columns, axis=-1)


class _Pieces(NamedTuple):
    cell: Integers
    low: Floats  # [piece, variable]
    size: Floats
    uncertainty: Floats  # the width of the bounds that is due to rough functions, times the volume
    least: Floats  # a lower bound of |formula|, times the volume
    axis: Integers  # along which to cut next

    def at(self, index: Any) -> "_Pieces":
        return _Pieces._make(part[index] for part in self)


def _joined(*parts: _Pieces) -> _Pieces:
    return _Pieces._make(map(np.concatenate, zip(*parts, strict=True)))


def _examined(lattice: Lattice, cell: Integers, low: Floats, size: Floats) -> _Pieces:
    found, volume = lattice.bounds(low, low + size), size.prod(axis=1)
    shares = size / lattice.counts * (found.axes[:, None] >> np.arange(size.shape[1]) & 1)
    shares *= [span.length > 0 for span in lattice.spans]
    can_be_cut = shares.max(axis=1) > np.where(np.isinf(found.rough_width), _FINEST_UNBOUNDED, _FINEST)
    uncertainty = np.minimum(found.rough_width, 1e200) * volume * can_be_cut
    least = np.where(np.isfinite(found.smallest), found.smallest, 0) * volume
    return _Pieces(cell, low, size, uncertainty, least, shares.argmax(axis=1))


def _cut(lattice: Lattice, pieces: _Pieces, chosen: Integers) -> _Pieces:
    count = 4 if len(chosen) < _FEW_PIECES else 2  # Fewer rounds, where a round costs more than its pieces.
    cell, low, size, _, _, axis = pieces.at(np.repeat(chosen, count))
    rows = np.arange(len(cell))
    size[rows, axis] /= count
    low[rows, axis] += rows % count * size[rows, axis]
    return _examined(lattice, cell, low, size)


def _refined(lattice: Lattice, corners: Integers, thrift: int) -> _Pieces:
    tolerance = _TOLERANCE_ON_A_LINE if len(lattice.names) == 1 else _TOLERANCE
    pieces = _examined(lattice, np.arange(len(corners)), corners.astype(float), np.ones(corners.shape))
    usual, settled, settled_least = lattice.usual_size() * lattice.cell_count, [], 0.0
    room = (2 * lattice.budget >> max(0, len(lattice.names) - 2)) // thrift
    for _ in range(max(_FEWEST_ROUNDS, lattice.budget // 128)):
        allowed = tolerance * max(usual, settled_least + pieces.least.sum())
        if pieces.uncertainty.sum() <= allowed or room <= 0:
            break
        worst = np.argsort(-pieces.uncertainty, kind="stable")[: lattice.budget // 8]
        chosen = worst[pieces.uncertainty[worst] >= allowed / np.count_nonzero(pieces.uncertainty) / 2]
        is_open, is_settled = pieces.uncertainty > 0, pieces.uncertainty == 0
        is_open[chosen] = False
        settled.append(pieces.at(is_settled))
        settled_least += settled[-1].least.sum()
        new = _cut(lattice, pieces, chosen)
        pieces = _joined(pieces.at(is_open), new)
        room -= len(new.cell) - len(chosen)
    return _joined(*settled, pieces)


def _moment_matched_values(lattice: Lattice, corners: Integers, thrift: int) -> Floats:
    """Returns the values of the cubic with the formula's moments on each cell, as [cell, node, node, ...]."""
    dimension, pieces = len(lattice.names), _refined(lattice, corners, thrift)
    total, at_once = np.zeros((len(corners), *[ORDER] * dimension)), SLAB_VALUES // ORDER**dimension
    for start in range(0, len(pieces.cell), at_once):
        cell, low, size, *_ = pieces.at(slice(start, start + at_once))
        places = low[..., None] + size[..., None] * NODES
        shapes = [[-1, *(ORDER if other == axis else 1 for other in range(dimension))] for axis in range(dimension)]
        values = lattice.values([places[:, axis].reshape(shape) for axis, shape in enumerate(shapes)])
        values = np.where(np.isinf(values), 0, values)  # a node on a singular line, such as x = y
        shares = lagrange(NODES, places - corners[cell][..., None]) * (WEIGHTS[:, None] / WEIGHTS)
        for axis in range(dimension):  # Each pass takes the first axis of nodes, and puts the new one last.
            weights = shares[:, axis] * size[:, axis, None, None]
            values = (values.reshape(len(cell), ORDER, -1).swapaxes(1, 2) @ weights).reshape(values.shape)
        np.add.at(total, cell, values)
    return total


class Quadrature:
    """A formula's values for Gauss's rule. One of many, for a run's steps, gets 1/`thrift` of the usual pieces."""

    def __init__(self, root: Node, spans: Mapping[str, Span], thrift: int = 1) -> None:
        self.lattice = Lattice(root, spans)
        self.rough = self.lattice.rough_cells(1e-9).corners
        with np.errstate(all="ignore"):
            self._matched = _moment_matched_values(self.lattice, self.rough, thrift) if len(self.rough) else np.empty(0)

    def slabs(self) -> Iterator[Floats]:
        """Yields the values at the nodes, `ORDER` to a cell, in slabs of whole cells along the first variable."""
        counts, dimension = self.lattice.counts, len(self.lattice.names)
        thickness = max(1, SLAB_VALUES // (ORDER**dimension * int(counts[1:].prod())))
        for start in range(0, counts[0], thickness):
            cells = [np.arange(start, min(start + thickness, counts[0])), *map(np.arange, counts[1:])]
            nodes = [along(np.add.outer(own, NODES).ravel(), axis, dimension) for axis, own in enumerate(cells)]
            values = np.array(self.lattice.values(nodes))
            inside = (start <= self.rough[:, 0]) & (self.rough[:, 0] < start + thickness)
            if inside.any():
                by_cell = values.reshape([size for own in cells for size in (len(own), ORDER)])
                by_cell = by_cell.transpose(*range(0, 2 * dimension, 2), *range(1, 2 * dimension, 2))
                by_cell[self.rough[inside, 0] - start, *self.rough[inside, 1:].T] = self._matched[inside]
            yield values


def mean_of(root: Node, spans: Mapping[str, Span]) -> float:
    """Returns the formula's mean over the whole of the spans, whatever their cells."""
    mean = 1.0
    for factor in independent_factors(root):
        if not factor.variables:
            mean *= factor.value
            continue
        cells = {1: 256, 2: 32, 3: 8, 4: 4}[len(factor.variables)]
        quadrature = Quadrature(factor, {name: span._replace(cells=cells) for name, span in spans.items()})
        values = np.concatenate(list(quadrature.slabs()))
        with np.errstate(all="ignore"):
            while values.ndim:
                values = np.einsum("...i,i", values, np.tile(WEIGHTS, cells) / cells)
        mean *= float(values)
    return mean


def mean_size(root: Node, spans: Mapping[str, Span]) -> float:
    """Returns the mean of |formula|."""
    return math.prod(mean_of(apply("absolute", factor), spans) for factor in independent_factors(root))
