"""The nodes from which a Python function or a SymPy expression gets its tree. No constant is folded."""

import math
from dataclasses import replace

from fracspde_solver.formula import tree
from fracspde_solver.formula.tree import Node
from fracspde_solver.formula.typeset.text import INFIXES, Precedence, to_text

# Far above a spec's own limit. It stops a loop that doubles the formula in each turn.
_MOST_NODES = 50_000
# The label of a node that NumPy holds as booleans, which have an arithmetic of their own.
_BOOLEAN = "boolean"


class NoFormulaError(Exception):
    """Why a function or an expression has no text, and what to write."""


def is_boolean(node: Node) -> bool:
    return node.op != tree.NAMED and node.label == _BOOLEAN


def typed(node: Node, as_boolean: bool) -> Node:
    return node if node.op == tree.NAMED else replace(node, label=_BOOLEAN if as_boolean else "")


def number(value: float) -> Node:
    if not math.isfinite(value):
        raise NoFormulaError(f"It uses the number {value}, and a formula takes finite numbers only.")
    return tree.number(float(value))


def call(op: str, *operands: Node) -> Node:
    node = tree.unfolded(op, *operands)
    if node.size > _MOST_NODES:
        raise NoFormulaError(
            f"Its text passes {_MOST_NODES:,} terms, since a loop is written out and a value is repeated "
            "wherever it is used. Write a closed form, or take fewer terms."
        )
    return node


def negated(node: Node) -> Node:
    return call("negative", node)


def _is_a_condition(node: Node) -> bool:
    return INFIXES.get(node.op, Precedence.ATOM) <= Precedence.RELATION


def infix(left: Node, sign: str, right: Node) -> Node:
    node = call(sign, left, right)
    return typed(node, _is_a_condition(node))


def condition(node: Node) -> Node:
    """`and` and `or` join comparisons only."""
    return node if _is_a_condition(node) else infix(node, "!=", number(0))


def point_value(field: Node, position: list[Node]) -> Node:
    name = to_text(field)
    if not position or any(each.variables for each in position):
        raise NoFormulaError(
            f"A point must be given by numbers or parameters, as in {name}(0.5) or {name}(L - 0.1). "
            f"For the whole field write {name} alone, and for a product write *."
        )
    return replace(call(name, *position), variables=field.variables)
