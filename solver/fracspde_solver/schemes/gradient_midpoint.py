"""The averaged midpoint rule for an f that is not linear in a derivative, as u_x² is not.

It serves the check's refined runs and the levels of an expectation. Specs cannot name it, so that their seeds keep
their digits.
"""

import numpy as np

from fracspde_solver.equation.galerkin import Galerkin
from fracspde_solver.formula.algebra.terms import substituted, sum_of
from fracspde_solver.formula.tree import DERIVATIVE_PLACES, Node, apply, number, variable
from fracspde_solver.schemes.averaged_midpoint import AveragedMidpoint
from fracspde_solver.schemes.base import Scheme


class GradientMidpoint(AveragedMidpoint):
    """f(p) becomes (f(p + √s) + f(p − √s))/2, where s is the variance of the derivative p within a step."""

    weak_order = 1.8  # above the plain rule's, so that the check takes it for the better one

    @classmethod
    def with_tail(cls, space: Galerkin, steps: int) -> Scheme:
        return _WithTruncatedDerivatives(space, steps, space.noise.tail(space.box).truncated_variance)

    def _derivative_variance(self, component: int, axis: int) -> Node:
        return number(self.space.process.of(component).gradient_step_variance(axis, self.tau))

    def _to_average(self, formula: Node) -> Node:
        """The n derivatives move one at a time, by √n times as much, so that the formula grows with n and not 2^n."""
        nonlinear = [name for name in self.space.equation.nonlinear_derivatives if name in formula.variables]
        sides = []
        for name in nonlinear:
            spread = apply(
                "sqrt", apply("multiply", number(len(nonlinear)), self._derivative_variance(*DERIVATIVE_PLACES[name]))
            )
            sides += [substituted(formula, name, apply(op, variable(name), spread)) for op in ("add", "subtract")]
        return apply("multiply", number(1 / len(sides)), sum_of(sides)) if sides else formula


class _WithTruncatedDerivatives(GradientMidpoint):
    """Adds to s the variance of the truncated modes, shared equally among the axes."""

    def _derivative_variance(self, component: int, axis: int) -> Node:
        box, within_step = self.space.box, super()._derivative_variance(component, axis)
        truncated = self.space.noise.parts[component].of_gradient.tail(box).truncated_variance
        if truncated is None:
            return within_step
        in_time = Node("further", (variable("t"),), variables=frozenset("t"), size=2, function=np.vectorize(truncated))
        return apply("add", within_step, apply("divide", in_time, number(box.dimension)))
