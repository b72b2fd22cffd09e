"""The initial data's true coefficients, by two-point Gauss quadrature on cells much finer than the grid.

The rule has order four for data that is not zero on the boundary, and has no node on the boundary or on a cell's
edge, so that a jump at a half or a quarter of a side costs no accuracy at all.
"""

import math
from functools import partial, reduce

import numpy as np

from solver.errors import SolverError
from solver.formula.tree import Node, apply, evaluate, number, walk
from solver.kernels.arrays import Floats, along
from solver.space.boundaries.base import Axis
from solver.space.box import AXES, Box, coordinates

_GAUSS_NODES = 0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3)  # in a cell of length 1
_JUMPS = {"less", "less_equal", "sign", "where"}
_SLAB_VALUES = 2**18
_USUAL_OPERATIONS = 64  # A longer formula gets fewer nodes, so that a cancel never waits long.


def _cells(root: Node, intervals: tuple[int, ...]) -> list[int]:
    """As many as a budget of nodes allows, and two or more for each interval of the grid."""
    operations = [node.op for node in walk(root) if node.operands]
    jumps = not _JUMPS.isdisjoint(operations)
    budget = (2**19 if jumps else 2**14) if len(intervals) == 1 else (2**24 if jumps else 2**18)
    budget //= 1 + len(operations) // _USUAL_OPERATIONS
    refinement = (budget / math.prod(intervals)) ** (1 / len(intervals)) / 2
    return [count << max(1, int(math.log2(refinement))) for count in intervals]


def _nodes(side: Axis, cells: int) -> Floats:
    return side.origin + np.ravel(np.add.outer(np.arange(cells), _GAUSS_NODES) * side.length / cells)


def _integrate(values: Floats, axis: int, side: Axis) -> Floats:
    """∫ values · e_j dx along one axis, where e_j = Re(w e^(iπnx/L)).

    With ω = πn/cells and the nodes at c + s in cell c, Σ_c value · e_j = Re(w* e^−iωs Σ_c value · e^−iωc).
    """
    lines = np.moveaxis(values, axis, -1)
    cells, half_waves = lines.shape[-1] // 2, side.half_waves()
    omega, total = half_waves * np.pi / cells, np.zeros((*lines.shape[:-1], side.modes))
    for node, shift in enumerate(_GAUSS_NODES):
        sums = np.fft.rfft(lines[..., node::2], 2 * cells)[..., half_waves]
        total += (sums * (side.amplitudes().conj() * np.exp(-1j * omega * shift))).real
    total *= side.length / (2 * cells)
    return np.moveaxis(total, -1, axis)


def _project(root: Node, names: tuple[str, ...], sides: tuple[Axis, ...]) -> Floats:
    cells = _cells(root, tuple(side.intervals for side in sides))
    nodes = list(map(_nodes, sides, cells))
    thickness = max(1, _SLAB_VALUES // math.prod(map(len, nodes[1:])))
    slabs = []
    for start in range(0, len(nodes[0]), thickness):  # Slabs keep the fine grid out of memory.
        axes = [nodes[0][start : start + thickness], *nodes[1:]]
        values = evaluate(root, dict(zip(names, coordinates(axes).values(), strict=True)))
        slab = np.broadcast_to(values, [len(axis) for axis in axes])
        for axis in range(len(names) - 1, 0, -1):
            slab = _integrate(slab, axis, sides[axis])
        slabs.append(slab)
    return _integrate(np.concatenate(slabs), 0, sides[0])


def project(root: Node, box: Box) -> Floats:
    """The coefficients of a formula in x, y and z. A product of one-axis factors is done axis by axis."""
    names = AXES[: box.dimension]
    factors = [node for node in walk(root, lambda node: node.op != "multiply") if node.op != "multiply"]
    with np.errstate(all="ignore"):
        if any(len(factor.variables) > 1 for factor in factors):
            coefficients = _project(root, names, box.sides)
        else:
            coefficients = np.ones(box.modes)
            for axis, name in enumerate(names):
                own = [factor for factor in factors if min(factor.variables, default="x") == name]
                product = reduce(partial(apply, "multiply"), own, number(1.0))
                line = _project(product, (name,), (box.sides[axis],))
                coefficients *= along(line, axis, box.dimension)
    if not np.abs(coefficients).max() < 1e60:
        detail = "The initial data is undefined, infinite or over 1e60 somewhere in the box. Check its formula."
        raise SolverError("initial-not-finite", detail)
    return coefficients
