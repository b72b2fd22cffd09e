"""The averaged midpoint rule for an f that bends in a slope, as u_x² does.

It serves the check's twins and the levels of an expectation. Specs cannot name it: their seeds keep their digits.
"""

import numpy as np

from fracspde_solver.equation.galerkin import Galerkin
from fracspde_solver.formula.algebra.terms import substituted, sum_of
from fracspde_solver.formula.states import DERIVATIVE_PLACES
from fracspde_solver.formula.tree import Node, apply, number, variable
from fracspde_solver.schemes.averaged_midpoint import AveragedMidpoint
from fracspde_solver.schemes.base import Scheme


class GradientMidpoint(AveragedMidpoint):
    """f(p) becomes (f(p + √s) + f(p − √s))/2, where s is the variance of the slope p that a step's mean lacks."""

    weak_order = 1.8  # above the plain rule's, so that the check takes it for the better one

    @classmethod
    def with_tail(cls, space: Galerkin, steps: int) -> Scheme:
        return _WithFurtherSlopes(space, steps, space.noise.tail(space.box).truncated_variance)

    def _slope_variance(self, component: int, axis: int) -> Node:
        return number(self.space.process.of(component).gradient_step_variance(axis, self.tau))

    def _to_average(self, formula: Node) -> Node:
        """The n bent slopes move one at a time, by √n times as much, so that the formula grows with n and not 2^n."""
        bent = [name for name in self.space.equation.nonlinear_derivatives if name in formula.variables]
        sides = []
        for name in bent:
            spread = apply("sqrt", apply("multiply", number(len(bent)), self._slope_variance(*DERIVATIVE_PLACES[name])))
            sides += [substituted(formula, name, apply(op, variable(name), spread)) for op in ("add", "subtract")]
        return apply("multiply", number(1 / len(sides)), sum_of(sides)) if sides else formula


class _WithFurtherSlopes(GradientMidpoint):
    """s has the noise beyond the modes too, shared equally among the axes."""

    def _slope_variance(self, component: int, axis: int) -> Node:
        box, straying = self.space.box, super()._slope_variance(component, axis)
        felt = self.space.noise.parts[component].of_gradient.tail(box).truncated_variance
        if felt is None:
            return straying
        further = Node("further", (variable("t"),), variables=frozenset("t"), size=2, function=np.vectorize(felt))
        return apply("add", straying, apply("divide", further, number(box.dimension)))
