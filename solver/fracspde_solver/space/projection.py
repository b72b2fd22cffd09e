"""The initial data's true coefficients, by two-point Gauss quadrature on cells much finer than the grid.

The rule has order four for data that is not zero on the boundary, and has no node on the boundary or on a cell's
edge, so that a jump at a half or a quarter of a side costs no accuracy at all. Where the formula is too rough for
those cells, an adaptive rule checks the result, and replaces it if the two differ.
"""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from fracspde_solver.errors import SolverError
from fracspde_solver.formula.algebra.terms import independent_factors, product_of, separated
from fracspde_solver.formula.tree import Node, evaluate, number, walk
from fracspde_solver.kernels.arrays import Floats, along, corner
from fracspde_solver.space.arrays.profile import profile_of
from fracspde_solver.space.boundaries.base import Axis
from fracspde_solver.space.box import AXES, Box, coordinates
from fracspde_solver.space.resolution.lattice import is_rough, place_text, spans_of
from fracspde_solver.space.resolution.poles import place_without_integral
from fracspde_solver.space.resolution.quadrature import NODES, SLAB_VALUES, WEIGHTS, Quadrature

_GAUSS_NODES = 0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3)  # in a cell of length 1
JUMPS = {"less", "less_equal", "sign", "where", "floor", "ceil", "mod"}
_USUAL_OPERATIONS = 64  # A longer formula gets fewer nodes, so that a cancel never waits long.
# The plain rule stands if it is this near the adaptive one, in norm: a squared norm is then right within 0.8%.
_SETTLED = 4e-3
_COMPARED_MODES = 15
_MOST_PRODUCTS = 16
_ADAPTIVE_CELLS = {1: 2**11, 2: 2**14, 3: 2**15}
_MOST_REMEMBERED_MODES = 2**16


def _cells(root: Node, intervals: tuple[int, ...]) -> list[int]:
    """Returns as many cells as a budget of nodes allows, and two or more for each interval of the grid."""
    operations = [node.op for node in walk(root) if node.operands]
    jumps = not JUMPS.isdisjoint(operations)
    budget = (2**19 if jumps else 2**14) if len(intervals) == 1 else (2**24 if jumps else 2**18)
    budget //= 1 + len(operations) // _USUAL_OPERATIONS
    refinement = (budget / math.prod(intervals)) ** (1 / len(intervals)) / 2
    return [count << max(1, int(math.log2(refinement))) for count in intervals]


def _nodes(side: Axis, cells: int) -> Floats:
    return side.origin + np.ravel(np.add.outer(np.arange(cells), _GAUSS_NODES) * side.length / cells)


def _integrate(values: Floats, axis: int, side: Axis, rule: Sequence[tuple[float, float]]) -> Floats:
    """Returns ∫ values · e_j dx along one axis, where e_j = Re(w e^(iπnx/L)). `rule` has a cell's nodes and weights.

    With ω = πn/cells and the nodes at c + s in cell c, Σ_c value · e_j = Re(w* e^−iωs Σ_c value · e^−iωc).
    """
    lines = np.moveaxis(values, axis, -1)
    cells = lines.shape[-1] // len(rule)
    omega, total = side.half_waves() * np.pi / cells, np.zeros((*lines.shape[:-1], side.modes))
    for node, (shift, weight) in enumerate(rule):
        sums = side.cell_sums(lines[..., node :: len(rule)])
        total += (sums * (weight * side.amplitudes().conj() * np.exp(-1j * omega * shift))).real
    total *= side.length / cells
    return np.moveaxis(total, -1, axis)


def _coefficients(slabs: Iterable[Floats], sides: Sequence[Axis], rule: Sequence[tuple[float, float]]) -> Floats:
    """Integrates slab by slab, so that the fine grid is never held whole."""
    reduced = []
    for slab in slabs:
        for axis in range(len(sides) - 1, 0, -1):
            slab = _integrate(slab, axis, sides[axis], rule)
        reduced.append(slab)
    return _integrate(np.concatenate(reduced), 0, sides[0], rule)


def _plain(root: Node, names: Sequence[str], sides: Sequence[Axis], cells: Sequence[int]) -> Floats:
    nodes = list(map(_nodes, sides, cells))
    thickness = max(1, SLAB_VALUES // math.prod(map(len, nodes[1:])))

    def slab(start: int) -> Floats:
        axes = [nodes[0][start : start + thickness], *nodes[1:]]
        values = evaluate(root, dict(zip(names, coordinates(axes).values(), strict=True)))
        return np.broadcast_to(values, [len(axis) for axis in axes])

    slabs = map(slab, range(0, len(nodes[0]), thickness))
    return _coefficients(slabs, sides, [(node, 0.5) for node in _GAUSS_NODES])


@lru_cache(maxsize=8)
def line_of_one(side: Axis, cells: int) -> Floats:
    return _plain(number(1.0), ["x"], [side], [cells])


def _line(factor: Node, name: str, side: Axis, cells: int) -> Floats:
    if not factor.variables:
        return np.asarray(evaluate(factor, {}) * line_of_one(side, cells))
    return _plain(factor, [name], [side], [cells])


def _axis_by_axis(root: Node, box: Box, cells: Sequence[int]) -> Floats | None:
    """Applies the rule axis by axis to a sum of products, such as 1 plus a Gaussian, or else returns None."""
    products = separated(root, _MOST_PRODUCTS)
    if products is None:
        return None
    axes = zip(AXES, box.sides, cells, strict=False)
    lines = [np.array([_line(each[name], name, side, count) for each in products]) for name, side, count in axes]
    letters = AXES[: box.dimension]
    total = np.einsum(f"{','.join(f'p{name}' for name in letters)}->{''.join(letters)}", *lines)
    return total if np.isfinite(total).all() else None  # One factor of an exponential may overflow by itself.


def _plainly(root: Node, box: Box) -> tuple[Floats, list[int]]:
    """Returns the coefficients, and the cells along each axis. A product of one-axis factors is done axis by axis."""
    names = AXES[: box.dimension]
    factors = [node for node in walk(root, lambda node: node.op != "multiply") if node.op != "multiply"]
    if any(len(factor.variables) > 1 for factor in factors):
        cells = _cells(root, box.intervals)
        by_axes = _axis_by_axis(root, box, cells)
        return _plain(root, names, box.sides, cells) if by_axes is None else by_axes, cells
    coefficients, cells = np.ones(box.modes), []
    for axis, (name, side) in enumerate(zip(names, box.sides, strict=True)):
        own = [factor for factor in factors if min(factor.variables, default="x") == name]
        product = product_of([number(1.0), *own])
        cells += _cells(product, (side.intervals,))
        coefficients *= along(_plain(product, [name], [side], cells[-1:]), axis, box.dimension)
    return coefficients, cells


def project_adaptively(root: Node, box: Box) -> Floats:
    """Returns the coefficients of a formula in x, y and z, however thin its features. They may be NaN."""
    if profile := profile_of(root):
        return profile.mean_coefficients(box)
    coefficients, rule = np.ones(box.modes), list(zip(NODES, WEIGHTS, strict=True))
    for axis, (name, side) in enumerate(zip(AXES, box.sides, strict=False)):
        if name not in root.variables:
            flat = np.ones(len(rule) * 4 * side.intervals)
            coefficients *= along(_integrate(flat, 0, side, rule), axis, box.dimension)
    with np.errstate(all="ignore"):
        for factor in independent_factors(root):
            sides = [side for name, side in zip(AXES, box.sides, strict=False) if name in factor.variables]
            if not sides:
                coefficients *= factor.value
                continue
            spare = _ADAPTIVE_CELLS[len(sides)] / math.prod(side.intervals for side in sides)
            refinement = max(4 if len(sides) == 1 and spare > 2**-6 else 1, round(spare ** (1 / len(sides))))
            quadrature = Quadrature(factor, spans_of(box, [refinement * count for count in box.intervals]))
            shape = [count if name in factor.variables else 1 for name, count in zip(AXES, box.modes, strict=False)]
            coefficients *= _coefficients(quadrature.slabs(), sides, rule).reshape(shape)
    return coefficients


def _has_settled(root: Node, box: Box, plain: Floats) -> bool:
    """Compares with the adaptive rule on the first modes alone, since a peak that is missed is missed in all."""
    counts = [min(count, max(_COMPARED_MODES, count // 4)) for count in box.modes]
    origin = [side.origin for side in box.sides]
    first = Box.of(box.lengths, tuple(counts), [type(side) for side in box.sides], origin)
    gap = project_adaptively(root, first) - plain[*corner(first.modes)]
    return bool(np.sum(gap**2) <= _SETTLED**2 * np.sum(plain**2) < np.inf)


def _refuse_poles(root: Node, box: Box) -> None:
    if place := place_without_integral(root, spans_of(box, box.intervals)):
        raise SolverError(
            "initial-not-finite",
            f"The initial data grows so fast near {place_text(place)} that it has no integral. Round its peak off, "
            "as in 1/(x^2 + 0.001) for 1/x^2.",
        )


def _project(root: Node, box: Box) -> Floats:
    with np.errstate(all="ignore"):
        coefficients, cells = _plainly(root, box)
        has_rough_factor = any(is_rough(factor, spans_of(box, cells)) for factor in independent_factors(root))
        if has_rough_factor or not np.isfinite(coefficients).all():  # A formula is rough beside a pole.
            _refuse_poles(root, box)
        if has_rough_factor and not _has_settled(root, box, coefficients):
            adaptive = project_adaptively(root, box)
            coefficients = adaptive if np.isfinite(adaptive).all() else coefficients
    if not np.abs(coefficients).max() < 1e60:
        detail = "The initial data is undefined, infinite or over 1e60 somewhere in the box. Check its formula."
        raise SolverError("initial-not-finite", detail)
    coefficients.flags.writeable = False
    return coefficients


_remembered = lru_cache(maxsize=8)(_project)


def project(root: Node, box: Box) -> Floats:
    """Returns the initial data's coefficients. Small ones are cached, since a job and its check ask for the same."""
    if profile := profile_of(root):
        return profile.mean_coefficients(box)
    return (_remembered if math.prod(box.modes) <= _MOST_REMEMBERED_MODES else _project)(root, box)
