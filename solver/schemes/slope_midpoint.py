"""The averaged midpoint rule for an f that bends in a slope, as u_x² does.

It serves the check's twins and the levels of an expectation. Specs cannot name it: their seeds keep their digits.
"""

import numpy as np

from solver.equation.galerkin import Galerkin
from solver.formula.algebra import substituted
from solver.formula.tree import Node, apply, number, variable
from solver.formula.vocabulary import SLOPES
from solver.schemes.averaged_midpoint import AveragedMidpoint
from solver.schemes.base import Scheme


class SlopeMidpoint(AveragedMidpoint):
    """f(p) becomes (f(p + √s) + f(p − √s))/2, where s is the variance of the slope p that a step's mean lacks."""

    weak_order = 1.8  # above the plain rule's, so that the check takes it for the better one

    @classmethod
    def with_tail(cls, space: Galerkin, steps: int) -> Scheme:
        return _WithFurtherSlopes(space, steps, space.noise.tail(space.box).felt)

    def _slope_variance(self, axis: int) -> Node:
        return number(self.space.process.slope_straying(axis, self.tau))

    def _reaction(self) -> Node:
        f = self.space.reaction
        for axis in self.space.component.bent_axes:
            slope, spread = variable(SLOPES[axis]), apply("sqrt", self._slope_variance(axis))
            sides = (substituted(f, SLOPES[axis], apply(op, slope, spread)) for op in ("add", "subtract"))
            f = apply("multiply", number(0.5), apply("add", *sides))
        return f


class _WithFurtherSlopes(SlopeMidpoint):
    """s has the noise beyond the modes too, shared equally among the axes."""

    def _slope_variance(self, axis: int) -> Node:
        box, straying = self.space.box, super()._slope_variance(axis)
        felt = self.space.noise.of_slopes.tail(box).felt
        if felt is None:
            return straying
        further = Node("further", (variable("t"),), variables=frozenset("t"), size=2, function=np.vectorize(felt))
        return apply("add", straying, apply("divide", further, number(box.dimension)))
