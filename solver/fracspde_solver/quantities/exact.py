"""Evaluates quantities on an exact solution: for each component, a formula in x, y, z, t and the scalar noises B."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fracspde_solver.formula.algebra import functionals
from fracspde_solver.formula.algebra.terms import substituted
from fracspde_solver.formula.tree import MOTIONS, UNKNOWNS, Node, number, variable
from fracspde_solver.kernels.arrays import Floats, aligned_zeros
from fracspde_solver.quantities.observer import Observer
from fracspde_solver.quantities.of_interest import Quantities
from fracspde_solver.space.boundaries.neumann import Neumann
from fracspde_solver.space.box import AXES, Box, by_component
from fracspde_solver.space.lifts import at_time, field_of


def of_formulas(tree: Node, formulas: Sequence[Node]) -> Node:
    """Substitutes the formulas for the components, but not within functionals."""
    for name in sorted(filter(functionals.is_field, tree.variables)):
        tree = substituted(tree, name, field_of(name, formulas[functionals.component_of(name)]))
    return tree


def _with_motions(tree: Node, as_numbers: bool = False) -> Node:
    """Replaces each B by the component that stands for it, or by that component's mean."""
    for motion, unknown in zip(MOTIONS, map(variable, UNKNOWNS), strict=True):
        tree = substituted(tree, motion, functionals.functional("mean", unknown) if as_numbers else unknown)
    return tree


def _of_the_exact(tree: Node, exact: Sequence[Node]) -> Node:
    """Substitutes the exact solution everywhere. What is left are each B, and functionals of what stands for B."""
    tree = of_formulas(tree, exact)
    for name, functional in functionals.own_functionals(tree).items():
        operand = _of_the_exact(functional.operands[0], exact)
        if functional.op == functionals.POINT:
            for axis, position in zip(AXES, functional.operands[1:], strict=False):
                operand = substituted(operand, axis, position)
        op = "mean" if functional.op == functionals.POINT else functional.op
        operand = _with_motions(operand, as_numbers=functional.op == functionals.POINT)
        is_a_number = functional.op == functionals.POINT and operand.variables - {"t"}
        tree = substituted(tree, name, operand if is_a_number else functionals.functional(op, operand))
    return tree


class ExactObserver:
    """Observes the exact solution as a run is observed, by way of components that are their B all over the box."""

    def __init__(self, qoi: Quantities, exact: Sequence[Node], quadrature: Box, batch: int) -> None:
        trees = {name: _with_motions(_of_the_exact(tree, exact)) for name, tree in qoi.observables.items()}
        self.qoi = replace(qoi, observables=trees)
        sides = tuple(Neumann(side.length, side.origin, 1, side.intervals, True) for side in quadrature.sides)
        self._flat = Box(sides, quadrature.components)
        self.observer = Observer(self.qoi, self._flat, batch)
        self._u_hat = aligned_zeros([batch, self._flat.state_size])

    def state(self, motions: Floats) -> Floats:
        """Returns the coefficients to give the observer, for these values of B as [sample, component]."""
        by_component(self._u_hat, self._flat)[..., 0] = np.sqrt(self._flat.volume) * motions
        return self._u_hat


def at_one_time(exact: Node, time: float) -> Node:
    """Returns the exact solution at that time as a formula in x, y and z, for a path on which every B is 0."""
    for motion in MOTIONS:
        exact = substituted(exact, motion, number(0.0))
    return at_time(exact, time)
