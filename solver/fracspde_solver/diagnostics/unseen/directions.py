"""The model of the tails follows one state at each place. In a system it does so along a few lines in turn."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from fracspde_solver.diagnostics.unseen.composites import waits_for_an_event
from fracspde_solver.diagnostics.unseen.reach import Reach
from fracspde_solver.diagnostics.unseen.tails import Tails
from fracspde_solver.formula.algebra.terms import substituted
from fracspde_solver.formula.functionals import components_in
from fracspde_solver.formula.states import UNKNOWNS
from fracspde_solver.formula.tree import Node, apply, variable
from fracspde_solver.kernels.arrays import Floats


def _in_one_state(tree: Node, components: Sequence[int]) -> Node:
    """Each component becomes its usual value plus its own slope times the leader's straying."""
    straying = apply("subtract", variable("state"), variable("usual state"))
    for component in components:
        moved = apply("multiply", variable(f"slope {component}"), straying)
        tree = substituted(tree, UNKNOWNS[component], apply("add", variable(f"usual {component}"), moved))
    return tree


def tails_along_lines(
    tree: Node, at: Mapping[str, Floats], weights: Floats, reaches: Sequence[Reach], parts: float
) -> Iterator[Tails]:
    """Each component strays alone. An event may need several at once, so for one the others also follow, or oppose."""
    read, middle = components_in(tree) or [0], len(reaches[0].scores) // 2
    usual = [reach.states[middle] for reach in reaches]
    widths = [reach.normal_states[middle + 1] - reach.normal_states[middle - 1] for reach in reaches]
    for leader in read:
        others = [component for component in read if component != leader]
        line = substituted(_in_one_state(tree, others), UNKNOWNS[leader], variable("state"))
        for sign in (0, 1, -1) if others and waits_for_an_event(tree) else (0,):
            known = {"usual state": usual[leader], **{f"usual {other}": usual[other] for other in others}}
            known |= {
                f"slope {other}": sign * widths[other] / np.where(widths[leader] > 0, widths[leader], np.inf)
                for other in others
            }
            yield Tails.of(substituted(line, "state", variable("u")), {**at, **known}, weights, reaches[leader], parts)
