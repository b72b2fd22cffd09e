"""A tree taken apart into terms and factors, and put together again."""

import math
from collections.abc import Iterable
from functools import partial, reduce

from fracspde_solver.formula.tree import NUMBER, Node, apply, number, walk

# Every other variable is the state, or one of its derivatives.
COORDINATES = frozenset("xyzt")
_TRUTHS = ("less", "less_equal", "equal", "not_equal")
JUMPS = {*_TRUTHS, "where", "sign", "floor", "ceil", "mod"}


def is_given(node: Node) -> bool:
    """Says whether a formula is known before the run, as a function of place and time."""
    return node.variables <= COORDINATES


def is_condition(root: Node) -> bool:
    joints = ("minimum", "maximum")
    return all(node.op in _TRUTHS + joints for node in walk(root, lambda node: node.op not in joints))


def is_number(node: Node, value: float) -> bool:
    return node.op == NUMBER and node.value == value


def is_zero(node: Node) -> bool:
    return is_number(node, 0)


def given_parts(root: Node) -> list[Node]:
    """Returns the largest subtrees that vary, but not with the state."""
    return [node for node in walk(root, is_given) if node.variables and is_given(node)]


def sum_of(nodes: Iterable[Node]) -> Node:
    return reduce(partial(apply, "add"), list(nodes) or [number(0.0)])


def product_of(nodes: Iterable[Node]) -> Node:
    return reduce(partial(apply, "multiply"), list(nodes) or [number(1.0)])


def factors(root: Node) -> list[Node]:
    found, pending = [], [root]
    while pending:
        node = pending.pop()
        if node.op == "multiply" or (node.op == "minimum" and is_condition(node)):
            pending += reversed(node.operands)
        elif node.op == "negative":
            pending += [node.operands[0], number(-1.0)]
        elif node.op == "divide":
            found.append(apply("divide", number(1.0), node.operands[1]))
            pending.append(node.operands[0])
        else:
            found.append(node)
    return found


def terms(root: Node) -> list[Node]:
    """Returns the terms of a sum. A factor that is constant in space is multiplied out, as in (heater − u)/0.1."""
    found: list[Node] = []
    pending: list[tuple[Node, list[Node]]] = [(root, [])]
    while pending:
        node, outer = pending.pop()
        if node.op in ("add", "subtract"):
            sign = [number(-1.0)] if node.op == "subtract" else []
            pending += [(node.operands[1], outer + sign), (node.operands[0], outer)]
            continue
        own = factors(node)
        varying = [factor for factor in own if factor.variables - {"t"}]
        if len(varying) == 1 and varying[0].op in ("add", "subtract"):
            pending.append((varying[0], outer + [factor for factor in own if factor is not varying[0]]))
        else:
            found.append(product_of([*outer, node]))
    return found


def independent_factors(root: Node) -> list[Node]:
    """Returns factors that share no variable. One of them may be a number."""
    groups: dict[frozenset[str], list[Node]] = {}
    for factor in factors(root):
        linked = [names for names in groups if names & factor.variables or names == factor.variables]
        members = [member for names in linked for member in groups.pop(names)]
        groups[factor.variables.union(*linked)] = [*members, factor]
    return [product_of(members) for members in groups.values()]


def _by_coordinate(parts: Iterable[Node]) -> dict[str, list[Node]] | None:
    """Groups parts by their variable, with constants under x. Returns None if some part has several variables."""
    groups: dict[str, list[Node]] = {name: [] for name in "xyz"}
    for part in parts:
        if len(part.variables) > 1:
            return None
        groups[min(part.variables, default="x")].append(part)
    return groups


def _with_exponential_split(factor: Node) -> list[Node]:
    """Splits exp(a(x) + b(y)) into exp(a(x)) and exp(b(y))."""
    groups = _by_coordinate(terms(factor.operands[0])) if factor.op == "exp" else None
    return [apply("exp", sum_of(own)) for own in groups.values()] if groups else [factor]


def separated(root: Node, most: int) -> list[dict[str, Node]] | None:
    """Writes a formula in x, y and z as a sum of at most `most` products of one factor for each coordinate."""
    products: list[dict[str, Node]] = []
    for term in terms(root):
        groups = _by_coordinate(part for factor in factors(term) for part in _with_exponential_split(factor))
        if groups is None or len(products) == most:
            return None
        products.append({name: product_of(own) for name, own in groups.items()})
    return products


def substituted(root: Node, name: str, replacement: Node) -> Node:
    stack: list[Node] = []
    for node in walk(root, lambda node: name not in node.variables):
        if name not in node.variables:
            stack.append(node)
        elif not node.operands:
            stack.append(replacement)
        else:
            stack.append(apply(node.op, *[stack.pop() for _ in node.operands][::-1]))
    return stack[0]


def degree(root: Node, *names: str) -> float:
    """Returns the degree as a polynomial in those variables, going by how it is written, or else infinity."""
    stack: list[float] = []
    for node in walk(root, lambda node: node.variables.isdisjoint(names)):
        if node.variables.isdisjoint(names) or not node.operands:
            stack.append(float(not node.variables.isdisjoint(names)))
            continue
        degrees = [stack.pop() for _ in node.operands][::-1]
        last = node.operands[-1]
        if node.op in ("add", "subtract", "negative") or (node.op == "where" and not degrees[0]):
            stack.append(max(degrees))
        elif node.op == "multiply" or (node.op == "divide" and not degrees[1]):
            stack.append(sum(degrees))
        elif node.op == "power" and last.op == NUMBER and last.value > 0 and float(last.value).is_integer():
            stack.append(degrees[0] * last.value)
        else:
            stack.append(math.inf)
    return stack[0]
