"""A parsed formula, and its value in NumPy."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

import numpy as np

from fracspde_solver.formula.states import DERIVATIVE_PLACES, INCREMENTS, MOTIONS, UNKNOWNS
from fracspde_solver.kernels.arrays import Floats

NUMBER, VARIABLE, NAMED = "number", "variable", "named"
# The variables that differ from sample to sample.
STATES = frozenset({*UNKNOWNS, *DERIVATIVE_PLACES, *INCREMENTS, *MOTIONS})
# So do the variables of `functionals.py`, whose names start with these: numbers such as u(0.5), and fields such as Δu.
FUNCTIONAL_MARK, FIELD_MARK = _MARKS = "@", "~"
# SciPy's names for the functions that NumPy lacks.
_SPECIAL = {"erf": "erf", "erfc": "erfc", "gamma": "gamma", "lgamma": "gammaln"}


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    """`op` is NUMBER, VARIABLE, or the name of the NumPy function to apply to `operands`."""

    op: str
    operands: tuple["Node", ...] = ()
    value: float = 0.0
    variables: frozenset[str] = frozenset()
    size: int = 1  # nodes that a walk visits
    # For typesetting alone: what was written, where it is not what is computed, as for 2*pi or sec(u).
    written: "Node | None" = None
    label: str = ""
    function: Callable[..., Floats] | None = None  # in place of NumPy's, for values that are looked up
    definition: "Node | None" = None  # of a variable that stands for a functional


def number(value: float) -> Node:
    return Node(NUMBER, value=value)


def variable(name: str) -> Node:
    return Node(VARIABLE, variables=frozenset({name}))


def written_as(node: Node, op: str, *operands: Node, label: str = "") -> Node:
    return replace(node, written=Node(op, operands, label=label))


def named(name: str, value: float) -> Node:
    return written_as(number(value), NAMED, label=name)


def unfolded(op: str, *operands: Node) -> Node:
    variables = frozenset[str]().union(*(operand.variables for operand in operands))
    return Node(op, operands, variables=variables, size=1 + sum(operand.size for operand in operands))


def apply(op: str, *operands: Node) -> Node:
    """op(operands), folded to a number if they all are numbers."""
    node = unfolded(op, *operands)
    return node if node.variables else Node(NUMBER, value=float(evaluate(node, {})), written=node)


def walk(root: Node, is_leaf: Callable[[Node], bool] = lambda node: False) -> Iterator[Node]:
    """Operands before their operation. A loop, because a long sum is too deep for recursion."""
    pending = [(root, False)]
    while pending:
        node, expanded = pending.pop()
        if expanded or is_leaf(node):
            yield node
        else:
            pending.append((node, True))
            pending.extend((operand, False) for operand in reversed(node.operands))


def function_of(op: str) -> Any:
    # SciPy is slow to import, and few formulas need it.
    return getattr(import_module("scipy.special"), _SPECIAL[op]) if op in _SPECIAL else getattr(np, op)


def evaluate(root: Node, values: Mapping[str, Floats | float]) -> Floats:
    """The result broadcasts only over the variables that it uses. It may hold NaN or infinity."""
    stack: list[Floats] = []
    with np.errstate(all="ignore"):
        for node in walk(root):
            if node.op == NUMBER:
                result: Floats | float = node.value
            elif node.op == VARIABLE:
                result = values[next(iter(node.variables))]
            else:
                operands = stack[-len(node.operands) :]
                del stack[-len(node.operands) :]
                result = (node.function or function_of(node.op))(*operands)
            stack.append(np.asarray(result, dtype=np.float64))
    return stack[0]


def is_stateless(node: Node) -> bool:
    """Whether it is the same for every sample."""
    return STATES.isdisjoint(node.variables) and not any(name.startswith(_MARKS) for name in node.variables)


def parts_without_u(root: Node) -> list[Node]:
    """The largest subtrees that depend neither on u nor on its derivatives."""
    return [node for node in walk(root, is_stateless) if is_stateless(node)]
