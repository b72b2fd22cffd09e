"""Whether f and the initial data are known to be as smooth as the paper's theorems assume.

Interval arithmetic decides, so a formula that it cannot vouch for counts as rough.
"""

from collections.abc import Sequence

import numpy as np

from fracspde_solver.formula.algebra.bounds import bounds
from fracspde_solver.formula.algebra.derivative import derivative
from fracspde_solver.formula.algebra.terms import JUMPS
from fracspde_solver.formula.tree import Node, evaluate, walk
from fracspde_solver.kernels.arrays import Floats, along

Ranges = dict[str, tuple[Floats, Floats]]

_AXES = "xyz"
_KINKS = {"absolute", "minimum", "maximum", "arctan2", "array"}
# By dimension: the cells on each side of the box.
_CELLS = {1: 16, 2: 6, 3: 3}
# The edges of the cells in u. They are fine where formulas have their features, and reach far beyond any of those.
_SIZES = np.append(np.geomspace(1e-3, 1e3, 100), np.geomspace(2e3, 1e30, 100))
_EDGES = np.concatenate([-_SIZES[::-1], [0], _SIZES])
_FAR = 1e15
# A derivative is unbounded if it is so much larger far out than anywhere nearer. log u grows by 2.
_GROWTH = 1.5
_ROUNDING = 1e-9


def _has_corners(formula: Node) -> bool:
    return any(node.op in JUMPS | _KINKS for node in walk(formula))


def _cells(origin: Sequence[float], lengths: Sequence[float]) -> Ranges:
    """Cuts the box into cells, leaving a last axis for u."""
    ranges: Ranges = {}
    for axis, (start, length) in enumerate(zip(origin, lengths, strict=True)):
        edges = np.linspace(start, start + length, _CELLS[len(lengths)] + 1)
        ranges[_AXES[axis]] = along(edges[:-1], axis, len(lengths) + 1), along(edges[1:], axis, len(lengths) + 1)
    return ranges


def _is_bounded(formula: Node, ranges: Ranges) -> bool:
    """Says whether the formula is bounded over all values of u."""
    own = {name: ends for name, ends in ranges.items() if name in formula.variables}
    sizes = bounds(formula, own | {"u": (_EDGES[:-1], _EDGES[1:])}).largest
    is_far = np.abs(_EDGES[:-1] + _EDGES[1:]) > _FAR
    return bool(np.isfinite(sizes).all() and sizes[..., is_far].max() <= _GROWTH * sizes[..., ~is_far].max())


def _is_smooth_in_space(formula: Node, ranges: Ranges) -> bool:
    curvatures = (derivative(derivative(formula, axis), axis) for axis in sorted(formula.variables & {*_AXES}))
    return all(np.isfinite(bounds(each, ranges).largest).all() for each in (formula, *curvatures))


def _vanishes_on_the_boundary(formula: Node, cells: Ranges) -> bool:
    """Says whether the formula is 0 on the boundary. If it is not, its sine series is that of a jump."""
    inside = {axis: low + (high - low) / np.e for axis, (low, high) in cells.items()}
    size = np.abs(evaluate(formula, inside)).max()
    faces = [{**inside, axis: end} for axis, (low, high) in cells.items() for end in (low.min(), high.max())]
    return all(np.abs(evaluate(formula, face)).max() <= _ROUNDING * size for face in faces)


def meets_the_assumptions(
    f: Node, initial: Node, origin: Sequence[float], lengths: Sequence[float], final_time: float
) -> bool:
    """Checks the theorems' assumptions, for an f without derivatives of u on a box with u = 0 on its boundary."""
    if _has_corners(f) or _has_corners(initial):
        return False
    cells, df_du = _cells(origin, lengths), derivative(f, "u")
    ranges = cells | {"t": (np.zeros(()), np.array(final_time))}
    return (
        _is_bounded(df_du, ranges)
        and _is_bounded(derivative(df_du, "u"), ranges)
        and _is_smooth_in_space(f, ranges | {"u": (np.ones(()), np.ones(()))})
        and _is_smooth_in_space(initial, cells)
        and _vanishes_on_the_boundary(initial, cells)
    )
