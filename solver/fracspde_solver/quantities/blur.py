"""Conditions as ramps. Two runs that differ a little seldom differ in a condition, but mostly do in its ramp."""

from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from fracspde_solver.formula.tree import Node, walk
from fracspde_solver.kernels.arrays import Floats

_ORDERS = ("less", "less_equal")


def _ramp(width: float, smaller: Floats, larger: Floats) -> Floats:
    """From 0 to 1, as the margin goes from −width · σ to width · σ, for its spread σ among the samples."""
    margin = np.atleast_1d(larger - smaller)
    spread = width * margin.std(axis=-1, keepdims=True)
    return np.where(spread > 0, np.clip(0.5 + margin / (2 * spread), 0, 1), margin > 0)


@lru_cache(maxsize=256)
def blurred(tree: Node, width: float) -> Node:
    """Only its own conditions, and not those within readings, nor any by which `where` chooses."""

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
