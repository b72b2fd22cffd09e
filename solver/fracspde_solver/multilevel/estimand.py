"""What an expectation estimates, and the grid on which its integrals are taken."""

from dataclasses import dataclass, replace
from functools import cached_property

from fracspde_solver.equation.equation import Equation
from fracspde_solver.formula.algebra.terms import terms
from fracspde_solver.formula.tree import Node
from fracspde_solver.quantities.of_interest import Quantities
from fracspde_solver.quantities.spatial_functionals import is_square
from fracspde_solver.space.box import Box

_FEWEST_INTERVALS = 16


@dataclass(frozen=True, eq=False)
class Estimand:
    equation: Equation
    qoi: Quantities
    seed: int

    @cached_property
    def integrated(self) -> Quantities:
        """Leaves out u², whose integral is the squared norm, since on coarse levels a quadrature costs much."""
        others = {name: tree for name, tree in self.qoi.observables.items() if not self._is_the_norm(tree)}
        return replace(self.qoi, observables=others)

    def _is_the_norm(self, tree: Node) -> bool:
        squares = terms(tree)
        names = sorted(min(square.variables) for square in squares if is_square(square))
        return len(names) == len(squares) and names == [each.unknown for each in self.equation.components]

    @cached_property
    def columns(self) -> list[int]:
        """Lists where each quantity stands among the scalars of `integrated`."""
        numbers = {name: column for column, name in enumerate(self.integrated.observables, 1)}
        points = range(self.integrated.scalars)[self.integrated.point_columns]
        return [*(numbers.get(name, 0) for name in self.qoi.observables), *points]


def quadrature_of(box: Box) -> Box:
    """Returns a grid that is exact for u². Any other error falls with the levels, and is part of the corrections."""
    return box.closed([max(2 * count, _FEWEST_INTERVALS) for count in box.intervals])
