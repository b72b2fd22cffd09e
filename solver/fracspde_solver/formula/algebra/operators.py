"""Operators in a reaction, and the reaction as Σ m P[N]: multipliers of the modes times terms free of operators.

An operator's node cannot be evaluated. Its operands are what it acts on, and a number.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

from fracspde_solver.formula.algebra.terms import is_zero
from fracspde_solver.formula.tree import NUMBER, UNKNOWNS, VARIABLE, Node, apply, number, walk

# (−Δ) to the number's power, and the second derivative along the number's axis.
POWER_OF_LAPLACIAN, SECOND_DERIVATIVE = OPERATOR_NODES = "power_of_laplacian", "second_derivative"
# The highest power of λ in one term. A higher one could overflow.
HIGHEST_POWER = 8


class Monomial(NamedTuple):
    """The multiplier coefficient · λ^power · Π (k_axis²)^axes[axis]."""

    coefficient: float
    power: float
    axes: tuple[int, int, int]

    def times(self, factor: float) -> "Monomial":
        return self._replace(coefficient=self.coefficient * factor)


# The sum of its monomials, with like terms gathered and zeros dropped.
Symbol = tuple[Monomial, ...]


class Split(NamedTuple):
    plain: Node  # the terms under no operator
    linear: dict[int, Symbol]  # by component: what multiplies its modes, from constant · component under operators
    terms: tuple[tuple[Symbol, Node], ...]  # every other m · P[N], one for each distinct m


_IDENTITY = Monomial(1.0, 0.0, (0, 0, 0))
_Weighted = list[tuple[float, Node]]


class MisplacedOperator(ValueError):
    """An operator that is not merely added up and multiplied by constants. `parent` is what holds it otherwise."""

    def __init__(self, parent: Node) -> None:
        super().__init__(f"An operator is an operand of {parent.op}.")
        self.parent = parent


def operator(op: str, operand: Node, argument: float) -> Node:
    """Builds an operator's node. `operand` must have a variable, or what holds it would be folded to a number."""
    return Node(op, (operand, number(argument)), variables=operand.variables, size=operand.size + 2)


def has_operators(tree: Node) -> bool:
    return any(node.op in OPERATOR_NODES for node in walk(tree))


def _holders(tree: Node) -> set[Node]:
    """Returns the nodes that are operators, or have one below them."""
    found: set[Node] = set()
    for node in walk(tree):
        if node.op in OPERATOR_NODES or not found.isdisjoint(node.operands):
            found.add(node)
    return found


def _passed_down(node: Node, outer: Monomial) -> list[tuple[Node, Monomial]]:
    """Returns a node's operands, each with what acts on it, or none unless the node is linear in them."""
    first, last = (node.operands[0], node.operands[-1]) if node.operands else (node, node)
    if node.op in ("add", "subtract"):
        return [(first, outer), (last, outer if node.op == "add" else outer.times(-1))]
    if node.op == "negative":
        return [(first, outer.times(-1))]
    if node.op == "multiply" and NUMBER in (first.op, last.op):
        constant, other = (first, last) if first.op == NUMBER else (last, first)
        return [(other, outer.times(constant.value))]
    if node.op == "divide" and last.op == NUMBER and last.value:
        return [(first, outer._replace(coefficient=outer.coefficient / last.value))]
    if node.op == POWER_OF_LAPLACIAN:
        # Rounded, so that 0.1 + 0.2 and 0.3 are like terms.
        return [(first, outer._replace(power=round(outer.power + last.value, 14) if outer.power else last.value))]
    if node.op == SECOND_DERIVATIVE:
        x, y, z = (count + (axis == last.value) for axis, count in enumerate(outer.axes))
        return [(first, Monomial(-outer.coefficient, outer.power, (x, y, z)))]
    return []


def _is_plain(monomial: Monomial) -> bool:
    return monomial[1:] == _IDENTITY[1:]


def distributed(tree: Node) -> Iterator[tuple[Monomial, Node]]:
    """Yields the terms free of operators, from left to right, each with what acts on it. Raises MisplacedOperator.

    Each node is met once and hands down one monomial, so nesting cannot multiply the work.
    """
    holders, pending = _holders(tree), [(tree, _IDENTITY)]
    while pending:
        node, outer = pending.pop()
        operands = _passed_down(node, outer) if node in holders or not _is_plain(outer) else []
        if operands:
            pending += reversed(operands)
        elif node in holders:
            raise MisplacedOperator(node)
        else:
            yield outer, node


def _gathered(monomials: Iterable[Monomial]) -> Symbol:
    coefficients: dict[tuple[float, tuple[int, int, int]], float] = defaultdict(float)
    for coefficient, power, axes in monomials:
        coefficients[power, axes] += coefficient
    return tuple(Monomial(coefficient, *shape) for shape, coefficient in sorted(coefficients.items()) if coefficient)


def _weighted_sum(weighted: _Weighted) -> Node:
    total: Node | None = None
    for weight, node in weighted:
        term = node if abs(weight) == 1 else apply("multiply", number(abs(weight)), node)
        if total is None:
            total = apply("negative", term) if weight < 0 else term
        else:
            total = apply("subtract" if weight < 0 else "add", total, term)
    return total or number(0.0)


def _by_formula(terms: Iterable[tuple[Monomial, Node]]) -> list[tuple[Symbol, Node]]:
    """Joins the terms whose N is written alike."""
    groups: dict[Hashable, tuple[list[Monomial], Node]] = {}
    for monomial, node in terms:
        formula = tuple((part.op, part.value, part.variables) for part in walk(node))
        groups.setdefault(formula, ([], node))[0].append(monomial)
    return [(symbol, node) for monomials, node in groups.values() if (symbol := _gathered(monomials))]


def _by_multiplier(terms: Iterable[tuple[Symbol, Node]]) -> Iterator[tuple[Monomial, Node]]:
    """Joins the terms whose m differ by a constant factor, so that they need one transform."""
    groups: dict[Monomial, _Weighted] = defaultdict(list)
    for symbol, node in terms:
        for monomial in symbol:
            groups[monomial._replace(coefficient=1.0)].append((monomial.coefficient, node))
    for unit, weighted in groups.items():
        first = weighted[0][0]
        common = first if len(weighted) == 1 else first / abs(first)
        yield unit.times(common), _weighted_sum([(weight / common, node) for weight, node in weighted])


def split_operators(tree: Node) -> Split:
    """Splits a tree from `parse`, which has refused every operator that is misplaced."""
    if not has_operators(tree):
        return Split(tree, {}, ())
    plain: _Weighted = []
    linear: dict[int, list[Monomial]] = defaultdict(list)
    others: list[tuple[Monomial, Node]] = []
    for monomial, node in distributed(tree):
        if not monomial.coefficient or is_zero(node):
            continue
        if _is_plain(monomial):
            plain.append((monomial.coefficient, node))
        elif node.op == VARIABLE and min(node.variables) in UNKNOWNS:
            linear[UNKNOWNS.index(min(node.variables))].append(monomial)
        else:
            others.append((monomial, node))
    symbols = {component: symbol for component in sorted(linear) if (symbol := _gathered(linear[component]))}
    return Split(_weighted_sum(plain), symbols, tuple(_by_formula(_by_multiplier(_by_formula(others)))))
