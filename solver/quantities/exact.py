"""What is read off an exact solution, which is a formula in x, y, z, t and the scalar noise B."""

from dataclasses import replace

import numpy as np

from solver.formula import readings
from solver.formula.algebra import substituted, sum_of
from solver.formula.derivative import derivative
from solver.formula.tree import Node, apply, number, variable
from solver.formula.vocabulary import MOTION, SLOPES
from solver.kernels.arrays import Floats, aligned_zeros
from solver.quantities.observer import Observer
from solver.quantities.watch import Watch
from solver.space.boundaries.neumann import Neumann
from solver.space.box import AXES, Box


def _field(name: str, exact: Node, dimension: int) -> Node:
    """u, a slope, or −Δu."""
    if name == "u":
        return exact
    if name in SLOPES:
        return derivative(exact, AXES[SLOPES.index(name)])
    assert readings.power_of(name) == 1
    return apply("negative", sum_of(derivative(derivative(exact, axis), axis) for axis in AXES[:dimension]))


def of_a_formula(tree: Node, formula: Node, dimension: int) -> Node:
    """With the formula in place of u, but not within readings."""
    for name in sorted(filter(readings.is_field, tree.variables)):
        tree = substituted(tree, name, _field(name, formula, dimension))
    return tree


def _of_the_exact(tree: Node, exact: Node, dimension: int) -> Node:
    """With the formula in place of u. It is left with B, and with readings of the u that will stand for B."""
    tree = of_a_formula(tree, exact, dimension)
    for name, reading in readings.own_readings(tree).items():
        operand = _of_the_exact(reading.operands[0], exact, dimension)
        if reading.op == readings.POINT:
            for axis, position in zip(AXES, reading.operands[1:], strict=False):
                operand = substituted(operand, axis, position)
        op = "mean" if reading.op == readings.POINT else reading.op
        motion = readings.reading("mean", variable("u")) if reading.op == readings.POINT else variable("u")
        operand = substituted(operand, MOTION, motion)
        is_a_number = reading.op == readings.POINT and operand.variables - {"t"}
        tree = substituted(tree, name, operand if is_a_number else readings.reading(op, operand))
    return tree


class ExactObserver:
    """Observes the exact solution as a run is observed, by way of a u that is B all over the box."""

    def __init__(self, watch: Watch, exact: Node, quadrature: Box, batch: int) -> None:
        trees = {name: _of_the_exact(tree, exact, quadrature.dimension) for name, tree in watch.observables.items()}
        self.watch = replace(
            watch, observables={name: substituted(tree, MOTION, variable("u")) for name, tree in trees.items()}
        )
        flat = Box(tuple(Neumann(side.length, side.origin, 1, side.intervals, True) for side in quadrature.sides))
        self.observer = Observer(self.watch, flat, batch)
        self._u_hat, self._unit = aligned_zeros([batch, flat.mode_size]), np.sqrt(flat.volume)

    def state(self, motion: Floats) -> Floats:
        """What the observer is to be shown, for these values of B."""
        self._u_hat[:, 0] = self._unit * motion
        return self._u_hat


def at_one_time(exact: Node, time: float) -> Node:
    """A formula in x, y and z, for a path on which B is 0."""
    return substituted(substituted(exact, "t", number(time)), MOTION, number(0.0))
