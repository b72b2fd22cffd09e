"""The cell averages of a formula at each node and step, beside what sampling it there gives."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from fracspde_solver.formula.tree import Node, evaluate, variable
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.space.boundaries.base import Axis
from fracspde_solver.space.box import AXES, Box, coordinates
from fracspde_solver.space.resolution.lattice import Span, spans_of
from fracspde_solver.space.resolution.quadrature import NODES, ORDER, WEIGHTS, Quadrature, lagrange

_BLOCK_CELLS = 2**13
# [Gauss node, node of the grid]: for an interval's two ends, and for the three nodes of a panel of Simpson's rule.
_HATS = WEIGHTS[:, None] * lagrange(np.array([0.0, 1.0]), NODES)
_PANELS = WEIGHTS[:, None] * lagrange(np.array([0.0, 0.5, 1.0]), NODES) * np.array([3, 1.5, 3])


def _is_staggered(side: Axis) -> bool:
    return not side.closed and side.first_node == 1


def _is_periodic(side: Axis) -> bool:
    return not side.closed and side.first_node == 0


def _cells(side: Axis) -> int:
    return side.intervals // 2 if side.closed else 2 * side.intervals if _is_staggered(side) else side.intervals


def _onto_nodes(values: Floats, axis: int, side: Axis) -> Floats:
    """Averages values at Gauss nodes about the side's nodes, by hats or, on a closed side, by Simpson's weights."""
    lines = np.moveaxis(values, axis, -1)
    parts = np.einsum("...cq,qn->n...c", lines.reshape(*lines.shape[:-1], -1, ORDER), _PANELS if side.closed else _HATS)
    first, last = parts[0][..., :1], parts[-1][..., -1:]
    ends = (first + last,) * 2 if _is_periodic(side) else (2 * first, 2 * last)
    edges = np.concatenate([ends[0], parts[0][..., 1:] + parts[-1][..., :-1], ends[1]], axis=-1)
    if side.closed:
        means = np.insert(edges, np.arange(1, edges.shape[-1]), parts[1], axis=-1)
    elif _is_staggered(side):
        means = (edges[..., :-1:2] + 2 * edges[..., 1::2] + edges[..., 2::2]) / 4
    else:
        means = edges[..., side.first_node // 2 : -1]
    return np.moveaxis(means, -1, axis)


def _smoothed(samples: Floats, axis: int, side: Axis) -> Floats:
    """Smooths samples as much as averaging with a hat smooths a smooth function."""
    lines = np.moveaxis(samples, axis, -1)
    if side.closed or lines.shape[-1] < 2:
        return samples
    before, after = lines[..., :1], lines[..., -1:]
    if _is_periodic(side):
        before, after = after, before
    elif not _is_staggered(side):  # The walls lie a whole interval away.
        before, after = 2 * before - lines[..., 1:2], 2 * after - lines[..., -2:-1]
    wider = np.concatenate([before, lines, after], axis=-1)
    smoothed: Floats = (wider[..., :-2] + 10 * lines + wider[..., 2:]) / 12
    return np.moveaxis(smoothed, -1, axis)


class Averages:
    """`sampled` and `true` differ by what the grid and the steps miss, and hardly at all for a smooth formula.

    With no `steps` the formula is read at the very time that is asked for, as an observable is.
    """

    def __init__(self, root: Node, box: Box, steps: Span | None) -> None:
        self.root, self._box, self._steps = root, box, steps if "t" in root.variables else None
        self._sides = {name: side for name, side in zip(AXES, box.sides, strict=False) if name in root.variables}
        self._shape = [n if name in self._sides else 1 for name, n in zip(AXES, box.points, strict=False)]
        self._coordinates = coordinates(box.axes())
        self._spans = spans_of(box, [_cells(side) for side in box.sides])
        cells = math.prod(self._spans[name].cells for name in self._sides)
        self._block = max(1, _BLOCK_CELLS // cells) if self._steps else 1
        self.evaluations = cells * ORDER ** len(root.variables) * (self._steps.cells if self._steps else 1)
        self._held: tuple[Span | None, Floats] | None = None
        self.largest_gap, self.place = 0.0, dict[str, float]()

    def _means(self, times: Span | None) -> Floats:
        """Returns the cell averages as [node, ..., step]."""
        if self._held is None or self._held[0] != times:
            blocks = self._steps.cells / self._block if self._steps else 1
            spans: Mapping[str, Span] = self._spans | ({"t": times} if times else {})
            quadrature, sides = Quadrature(self.root, spans, thrift=math.ceil(blocks / 4)), list(self._sides.values())
            slabs = []
            for slab in quadrature.slabs():
                slab = np.einsum("...q,q", slab.reshape(*slab.shape[:-1], -1, ORDER), WEIGHTS) if times else slab
                for axis in range(1, len(sides)):
                    slab = _onto_nodes(slab, axis, sides[axis])
                slabs.append(slab)
            means = _onto_nodes(np.concatenate(slabs), 0, sides[0]) if sides else np.concatenate(slabs)
            self._held = times, means.reshape(*(self._shape if sides else ()), -1)
        return self._held[1]

    def sampled(self, time: float) -> Floats:
        values = evaluate(self.root, {**self._coordinates, "t": time})
        for name, side in self._sides.items():
            values = _smoothed(values, AXES.index(name), side)
        return values

    def true(self, time: float) -> Floats:
        if not self._steps:
            instant = Span(time, 0.0, 1) if "t" in self.root.variables else None
            return self._noted(self._means(instant)[..., 0], time, time)
        tau = self._steps.length / self._steps.cells
        step = min(math.floor(time / tau + 1e-7), self._steps.cells - 1)
        first = step - step % self._block
        count = min(self._block, self._steps.cells - first)
        means = self._means(Span(first * tau, count * tau, count))
        return self._noted(means[..., step - first], time, (step + 0.5) * tau)

    def _noted(self, means: Floats, time: float, middle: float) -> Floats:
        """Records where the averages differ most from the samples, and returns the averages."""
        gaps = np.abs(means - self.sampled(time))
        if gaps.max() > self.largest_gap:
            index = dict(zip(AXES, np.unravel_index(np.argmax(gaps), gaps.shape), strict=False))
            self.largest_gap = float(gaps.max())
            self.place = {name: float(side.nodes()[index[name]]) for name, side in self._sides.items()}
            self.place |= {"t": middle} if "t" in self.root.variables else {}
        return means

    def as_node(self, values: Callable[[float], Floats]) -> Node:
        """Returns a node that stands in a tree for the formula, on this grid only."""
        if "t" in self.root.variables:
            return Node("table", (variable("t"),), variables=self.root.variables, function=lambda t: values(float(t)))
        anywhere = variable(min(self.root.variables))
        return Node("table", (anywhere,), variables=self.root.variables, function=lambda _: values(0.0))
