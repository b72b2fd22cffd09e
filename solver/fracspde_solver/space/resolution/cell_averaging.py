"""Two versions of a formula: as the grid and steps sample it, and with its rough parts replaced by cell averages."""

from collections.abc import Callable
from typing import NamedTuple

from fracspde_solver.formula.algebra.terms import (
    factors,
    independent_factors,
    is_condition,
    is_given,
    product_of,
    sum_of,
    terms,
)
from fracspde_solver.formula.tree import Node, apply, number, walk
from fracspde_solver.space.box import Box
from fracspde_solver.space.resolution.averages import Averages
from fracspde_solver.space.resolution.lattice import Span, doubled, is_rough, spans_of

_ZERO, _ONE = number(0.0), number(1.0)
_MOST_PARTS = 16


class Versions(NamedTuple):
    sampled: Node
    true: Node


def _both(build: Callable[..., Node], *operands: Versions) -> Versions:
    return Versions(build(*(each.sampled for each in operands)), build(*(each.true for each in operands)))


def _applied(op: str, *operands: Versions) -> Versions:
    return _both(lambda *nodes: apply(op, *nodes), *operands)


def _blend(share: Node, a: Node, b: Node) -> Node:
    """Mixes the branches of where() by their shares of the cell. A branch with no share may be undefined."""
    first = apply("where", apply("less", _ZERO, share), apply("multiply", share, a), _ZERO)
    second = apply("where", apply("less", share, _ONE), apply("multiply", apply("subtract", _ONE, share), b), _ZERO)
    return apply("add", first, second)


def _split_exponent(exponent: Node) -> tuple[Node, Node] | None:
    """Splits exp(a(x, t) + b(u)) into its two factors."""
    given = sum_of(term for term in terms(exponent) if is_given(term))
    rest = sum_of(term for term in terms(exponent) if not is_given(term))
    return (apply("exp", given), apply("exp", rest)) if given.variables and rest.variables.isdisjoint("xyzt") else None


class _Product(NamedTuple):
    """Given factors are gathered, since u·(t > a)·(t < b) has a pulse that neither of its jumps has."""

    given: list[Node]
    rest: Versions | None


class CellAverager:
    """Replaces rough parts by cell averages. `parts` gathers them, but for those that `skips` turns down."""

    def __init__(self, box: Box, steps: Span | None, spans: dict[str, Span], skips: Callable[[Averages], bool]) -> None:
        self._box, self._steps, self._skips = box, steps, skips
        # Features that two samples in a cell would see show in the refined runs, which the job makes anyway.
        self._screen = doubled(spans | spans_of(box, box.intervals))
        self.parts: list[Averages] = []

    def _factor(self, root: Node, in_square: bool) -> Versions:
        is_wanted = self._steps or root.variables != {"t"}
        if not is_wanted or len(self.parts) >= _MOST_PARTS or not is_rough(root, self._screen):
            return Versions(root, root)
        in_square = in_square and "t" in root.variables
        part = Averages(apply("power", root, number(2.0)) if in_square else root, self._box, self._steps)
        if self._skips(part):
            return Versions(root, root)
        self.parts.append(part)
        means = Versions(part.as_node(part.sampled), part.as_node(part.true))
        if not in_square:
            return means
        sign = apply("where", apply("less", root, _ZERO), number(-1.0), _ONE)
        return _both(lambda mean: apply("multiply", sign, apply("sqrt", apply("absolute", mean))), means)

    def _given(self, root: Node, in_square: bool) -> Versions:
        if not root.variables:
            return Versions(root, root)
        products = []
        for term in [root] if in_square or len(root.variables) == 1 else terms(root):
            own = [self._factor(factor, in_square) for factor in independent_factors(term)]
            products.append(_both(lambda *nodes: product_of(nodes), *own))
        return _both(lambda *nodes: sum_of(nodes), *products)

    def versions(self, root: Node, in_square: bool = False) -> Versions:
        """Returns both versions. `in_square` is for a noise factor, which acts by its mean square over a step."""

        def closed(product: _Product) -> Versions:
            if not product.given and product.rest:
                return product.rest
            given = self._given(product_of(product.given), in_square)
            return _applied("multiply", given, product.rest) if product.rest else given

        if root.variables.isdisjoint("xyzt"):
            return Versions(root, root)
        before, stack = len(self.parts), list[_Product]()
        for node in walk(root, is_given):
            if is_given(node) or not node.operands:
                stack.append(_Product(factors(node), None) if is_given(node) else _Product([], Versions(node, node)))
                continue
            operands = [stack.pop() for _ in node.operands][::-1]
            a, b = operands[0], operands[-1]
            if node.op == "multiply" or (node.op == "minimum" and is_condition(node)):
                rest = _applied("multiply", a.rest, b.rest) if a.rest and b.rest else a.rest or b.rest
                stack.append(_Product(a.given + b.given, rest))
            elif node.op == "exp" and (split := _split_exponent(node.operands[0])):
                stack.append(_Product([split[0]], Versions(split[1], split[1])))
            elif node.op == "divide" and not b.rest:
                stack.append(_Product([*a.given, apply("divide", _ONE, node.operands[1])], a.rest))
            elif node.op == "where" and not a.rest:
                truth = apply("not_equal", node.operands[0], _ZERO)
                share = self._given(truth, in_square=False)
                stack.append(_Product([], _both(_blend, share, closed(operands[1]), closed(b))))
            else:
                stack.append(_Product([], _applied(node.op, *map(closed, operands))))
        both = closed(stack[0])
        return both if len(self.parts) > before else Versions(root, root)
