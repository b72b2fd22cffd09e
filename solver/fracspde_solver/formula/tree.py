"""A parsed formula, the variables that stand for an equation's components in it, and its value in NumPy.

Whatever a user calls them, component k is `UNKNOWNS[k]`. So no name of theirs can meet one of the solver's own.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

import numpy as np

from fracspde_solver.kernels.arrays import Floats

MOST_COMPONENTS = 8
UNKNOWNS = ("u", *(f"u{component}" for component in range(1, MOST_COMPONENTS)))
# [component][axis]
DERIVATIVES_OF = tuple(tuple(f"{unknown}_{axis}" for axis in "xyz") for unknown in UNKNOWNS)
# Each derivative's component and axis.
DERIVATIVE_PLACES = {
    name: (component, axis) for component, own in enumerate(DERIVATIVES_OF) for axis, name in enumerate(own)
}
# In a scheme's own formulas, the increment of each component's noise.
INCREMENTS = tuple(f"w{component}" for component in range(MOST_COMPONENTS))
# In an exact solution, each component's scalar noise.
MOTIONS = tuple(f"b{component}" for component in range(MOST_COMPONENTS))
NUMBER, VARIABLE, NAMED = "number", "variable", "named"
# The variables that differ from sample to sample.
STATES = frozenset({*UNKNOWNS, *DERIVATIVE_PLACES, *INCREMENTS, *MOTIONS})
# So do the variables of `functionals.py`, whose names start with these: numbers such as u(0.5), and fields such as Δu.
FUNCTIONAL_MARK, FIELD_MARK = _MARKS = "@", "~"
# SciPy's names for the functions that NumPy lacks.
_SPECIAL = {"erf": "erf", "erfc": "erfc", "gamma": "gamma", "lgamma": "gammaln"}
# What is written is a name, and then after a space the axes of its derivative, if it is one.
FIELD = "field"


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


def written_as_field(node: Node, name: str, axes: str = "") -> Node:
    return written_as(node, FIELD, label=f"{name} {axes}".strip())


def field_node(component: int, name: str, axis: str = "") -> Node:
    own = DERIVATIVES_OF[component]["xyz".index(axis)] if axis else UNKNOWNS[component]
    return written_as_field(variable(own), name, axis)


def users_name(field: Node) -> str:
    """For a message: v or v_x, where the variable is u1 or u1_x."""
    if field.written and field.written.op == FIELD:
        return field.written.label.replace(" ", "_")
    return min(field.variables)
