"""The options with which a diagnostic or a level evaluates functionals, and the smoothing of their conditions."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from fracspde_solver.formula.tree import Node, walk
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.quantities.truncated_noise import TruncatedNoise

# This is the relative rounding error of u. It allows for many steps, and for the quadrature of the initial data.
ROUNDING_OF_U = 1e-11
_ORDERS = ("less", "less_equal")


@dataclass(frozen=True)
class Options:
    truncated_noise: TruncatedNoise | None = None  # The functionals are averaged over that noise.
    bounds_between_nodes: bool = False  # An extreme over the box is replaced by its bound between the nodes.
    bounds_between_steps: bool = False  # So are extremes over time and first times, between the steps.
    smoothing: float = 0.0  # Conditions are ramps that reach so many standard deviations to each side.
    initial_values: Mapping[str, float] | None = None  # These functionals have those values at t = 0.
    is_rounded: bool = False  # u and each integral are off by `ROUNDING_OF_U` of their size.


def _ramp(width: float, smaller: Floats, larger: Floats) -> Floats:
    """Rises from 0 to 1 as the margin goes from −width · σ to width · σ, for its standard deviation σ in the batch."""
    margin = np.atleast_1d(larger - smaller)
    half_width = width * margin.std(axis=-1, keepdims=True)
    return np.where(half_width > 0, np.clip(0.5 + margin / (2 * half_width), 0, 1), margin > 0)


@lru_cache(maxsize=256)
def smoothed(tree: Node, width: float) -> Node:
    """Replaces conditions by ramps, since two close runs seldom differ in a condition, but mostly do in its ramp.

    Conditions within functionals stay as they are, and so do those by which `where` chooses.
    """

    def is_kept(node: Node) -> bool:
        return node.op == "where" or node.variables <= {"t"} or not node.operands

    ramp = partial(_ramp, width)
    stack: list[Node] = []
    for node in walk(tree, is_kept):
        if not is_kept(node):
            operands = tuple(reversed([stack.pop() for _ in node.operands]))
            node = replace(node, operands=operands, function=ramp if node.op in _ORDERS else node.function)
        stack.append(node)
    return stack[0]
