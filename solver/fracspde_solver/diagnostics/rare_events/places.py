"""Chooses where the tails of u are modelled: at a few nodes that stand for an integral, or at an observable's point."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fracspde_solver.formula.algebra import functionals
from fracspde_solver.formula.algebra.nonlinearity import roughness
from fracspde_solver.formula.algebra.terms import COORDINATES, given_parts, substituted
from fracspde_solver.formula.tree import UNKNOWNS, Node, evaluate
from fracspde_solver.kernels.arrays import Floats, Integers
from fracspde_solver.quantities.of_interest import Quantities
from fracspde_solver.space.box import AXES, Box, coordinates

_PLACES = 32
# Multiples of this fill [0, 1) evenly, and fall in step with no grid.
_GOLDEN = (math.sqrt(5) - 1) / 2


class Places(NamedTuple):
    """A quadrature rule on a few nodes of a grid."""

    nodes: Integers  # in the flattened grid
    positions: Floats  # [place, axis]
    weights: Floats  # the volume that each stands for

    def at(self, time: float) -> dict[str, Floats]:
        """Returns a formula's variables at the places, but for the state."""
        return {**dict(zip(AXES, self.positions.T, strict=False)), "t": np.full(len(self.nodes), time)}


def _density(box: Box, observables: Iterable[Node], time: float) -> Floats:
    """Returns a density that is half uniform, and half follows the formulas' parts in x, for narrow windows."""
    even = np.full(math.prod(box.points), 1 / math.prod(box.points))
    grid, weighted = coordinates(box.axes()) | {"t": np.array(time)}, []
    for part in (part for tree in observables for part in given_parts(tree)):
        sizes = np.abs(np.nan_to_num(np.broadcast_to(evaluate(part, grid), box.points), posinf=0, neginf=0)).ravel()
        if 0 < sizes.sum() < math.inf:
            weighted.append(sizes / sizes.sum())
    return np.asarray((even + np.mean(weighted or [even], axis=0)) / 2)


def choose_places(box: Box, observables: Iterable[Node], time: float) -> Places:
    count = math.prod(box.points)
    if count <= _PLACES:
        nodes, weights = np.arange(count), np.full(count, box.volume / count)
    else:
        density = _density(box, observables, time)
        # The nodes are stratified: one lies in each equal share of the density.
        shares = (np.arange(_PLACES) + np.arange(1, _PLACES + 1) * _GOLDEN % 1) / _PLACES
        nodes, repeats = np.unique(np.searchsorted(np.cumsum(density), shares), return_counts=True)
        weights = box.volume * repeats / (_PLACES * count * density[nodes])
    indices = np.unravel_index(nodes, box.points)
    return Places(nodes, np.stack([axis[at] for axis, at in zip(box.axes(), indices, strict=True)], axis=1), weights)


def nearest_place(box: Box, position: Sequence[float]) -> Places:
    """Returns the node that stands for one point."""
    indices = [int(np.abs(axis - at).argmin()) for axis, at in zip(box.axes(), position, strict=True)]
    return Places(np.array([np.ravel_multi_index(indices, box.points)]), np.array([position]), np.ones(1))


class Pointwise(NamedTuple):
    """A function of u at one place, to which the model of the tails applies as it does to an integrand."""

    position: list[float]
    tree: Node  # in one component and t


def pointwise(qoi: Quantities) -> dict[int, Pointwise]:
    """Returns, by column, the observables that are functions of u at one point."""
    found = {}
    for column, tree in zip(qoi.functional_columns, qoi.functionals.values(), strict=True):
        (name, functional), *others = functionals.own_functionals(tree).items()
        if not others and functional.op == functionals.POINT and functional.operands[0].variables <= {*UNKNOWNS}:
            in_u = substituted(tree, name, functional.operands[0])
            found[column] = Pointwise(functionals.position_of(functional), in_u)
    return found


def depends_on_an_event(tree: Node) -> bool:
    """Tells whether an observable may be constant on all but rare paths, as a condition or max(u − c, 0) is."""
    kinks = (node for node in functionals.all_nodes(tree) if node.op in ("maximum", "minimum"))
    return roughness(tree).jumps or any(node.variables - COORDINATES for node in kinks)
