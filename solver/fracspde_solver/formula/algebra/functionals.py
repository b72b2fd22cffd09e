"""The functionals of u, which only an observable has: values at points, and reductions over the box or over time.

Each stands in its tree as a variable, so that all which works on trees treats it as an unknown. So does a power of −Δ.
Its meaning is the variable's `definition`, from which its name follows, so that equal functionals are equal variables.
"""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from fracspde_solver.formula.algebra.terms import COORDINATES, substituted
from fracspde_solver.formula.tree import (
    DERIVATIVE_PLACES,
    FIELD_MARK,
    FUNCTIONAL_MARK,
    UNKNOWNS,
    VARIABLE,
    Node,
    apply,
    number,
    walk,
)

POINT, POWER = "point", "frac_laplace"
INTEGRALS, EXTREMES = ("integral", "mean"), ("sup", "inf")
OVER_THE_BOX = (*INTEGRALS, *EXTREMES)
TIME_INTEGRAL, TIME_MAX, TIME_MIN, FIRST_TIME = OVER_TIME = ("time_integral", "time_max", "time_min", "first_time")
PEAKS_IN_TIME = TIME_MAX, TIME_MIN, FIRST_TIME


def _defined(name: str, definition: Node) -> Node:
    return Node(VARIABLE, variables=frozenset({name}), written=definition, definition=definition)


def functional(op: str, *operands: Node) -> Node:
    """One number for each sample. A point's operands are its field, and then its coordinates."""
    definition = Node(op, operands)
    text = repr([(node.op, node.value, node.op == VARIABLE and name_of(node)) for node in walk(definition)])
    return _defined(FUNCTIONAL_MARK + hashlib.sha256(text.encode()).hexdigest()[:16], definition)


def power_of_laplacian(u: Node, power: Node) -> Node:
    """(−Δ)^power u, a field."""
    name = f"{FIELD_MARK}{power.value + 0.0!r}{FIELD_MARK}{name_of(u)}"
    return _defined(name, Node(POWER, (u, power))) if power.value else u


def name_of(variable: Node) -> str:
    (name,) = variable.variables
    return name


def is_functional(name: str) -> bool:
    return name.startswith(FUNCTIONAL_MARK)


def is_field(name: str) -> bool:
    """A component, a derivative, or a power of −Δ."""
    return name in UNKNOWNS or name in DERIVATIVE_PLACES or name.startswith(FIELD_MARK)


def power_of(field: str) -> float:
    """The field multiplies the size of a mode by λ to this power."""
    if field.startswith(FIELD_MARK):
        return float(field.split(FIELD_MARK)[1])
    return 0.5 if field in DERIVATIVE_PLACES else 0.0


def component_of(field: str) -> int:
    """The number of the component that the field is made from."""
    return DERIVATIVE_PLACES[field][0] if field in DERIVATIVE_PLACES else UNKNOWNS.index(field.split(FIELD_MARK)[-1])


def components_in(tree: Node) -> list[int]:
    """Those that it reads in any way, also within functionals."""
    return sorted({component_of(name) for node in all_nodes(tree) for name in node.variables if is_field(name)})


def varies_over_the_box(tree: Node) -> bool:
    return not all(name == "t" or is_functional(name) for name in tree.variables)


def as_number(tree: Node) -> Node:
    """An observable is integrated, unless it has functionals and what is left no longer varies over the box."""
    is_a_number = any(map(is_functional, tree.variables)) and not varies_over_the_box(tree)
    return tree if is_a_number else functional("integral", tree)


def own_functionals(tree: Node) -> dict[str, Node]:
    """The definitions of those that stand in the tree itself, and not within another functional."""
    variables = (node for node in walk(tree) if node.op == VARIABLE)
    return {name_of(node): node.definition for node in variables if node.definition and is_functional(name_of(node))}


def all_functionals(trees: Sequence[Node]) -> dict[str, Node]:
    """Each comes after those that it holds."""
    found: dict[str, Node] = {}
    for tree in trees:
        for name, definition in own_functionals(tree).items():
            if name not in found:
                found |= all_functionals(definition.operands[:1]) | {name: definition}
    return found


def runs_over_time(trees: Sequence[Node]) -> bool:
    return any(definition.op in OVER_TIME for definition in all_functionals(trees).values())


def all_nodes(tree: Node) -> Iterator[Node]:
    """Those of the tree, and of all the functionals within it."""
    for root in (tree, *all_functionals([tree]).values()):
        yield from walk(root)


def position_of(point: Node) -> list[float]:
    return [coordinate.value for coordinate in point.operands[1:]]


def with_integrands(tree: Node, change: Callable[[Node], Node]) -> Node:
    """With `change` applied to the integrand of every integral and mean. The functionals keep their names."""
    for name, definition in own_functionals(tree).items():
        if definition.op != POINT:
            inner = with_integrands(definition.operands[0], change)
            operand = change(inner) if definition.op in INTEGRALS else inner
            tree = substituted(tree, name, _defined(name, replace(definition, operands=(operand,))))
    return tree


def plain_integrand(tree: Node, volume: float) -> Node | None:
    """h, if the observable is ∫ h(u, x, t) dx and no more."""
    definition = as_number(tree).definition
    if definition is None or definition.op not in INTEGRALS:
        return None
    (integrand,) = definition.operands
    if not integrand.variables <= {*UNKNOWNS, *COORDINATES}:
        return None
    return integrand if definition.op == "integral" else apply("divide", integrand, number(volume))
