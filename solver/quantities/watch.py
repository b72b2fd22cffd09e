"""The scalars that a job observes: their order, their names and their cost."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from solver.formula.tree import Node, apply, number, variable
from solver.space.box import Box
from solver.work.cost import Cost, formula_cost, pass_seconds, transform_seconds

# The integrand of the squared norm.
SQUARE = apply("power", variable("u"), number(2.0))


@dataclass(frozen=True)
class Watch:
    """What a job observes. Its scalars are the squared norm, then the observables, then the points."""

    observables: Mapping[str, Node]
    points: Sequence[Sequence[float]]

    @property
    def scalars(self) -> int:
        return 1 + len(self.observables) + len(self.points)

    @property
    def integral_columns(self) -> slice:
        return slice(1, 1 + len(self.observables))

    @property
    def point_columns(self) -> slice:
        return slice(1 + len(self.observables), self.scalars)

    def names(self) -> list[str]:
        """For messages."""
        points = (f"u({', '.join(f'{at:g}' for at in point)})" for point in self.points)
        return ["the mean square norm", *(f"the observable {name!r}" for name in self.observables), *points]

    def keys(self) -> list[str]:
        """For programs. They are the names that the CSV export has."""
        places = (
            ", ".join(f"{at:.12g}".replace("e-0", "e-").replace("e+", "e") for at in each) for each in self.points
        )
        return [
            "mean_square_norm",
            *(f"observable {name}" for name in self.observables),
            *(f"u({at})" for at in places),
        ]

    def shaped(self, statistic: Callable[[int], dict[str, Any]]) -> dict[str, Any]:
        """A result's `observables` and `points`, from the statistic of each column."""
        points = enumerate(self.points, self.point_columns.start)
        return {
            "observables": {name: statistic(column) for column, name in enumerate(self.observables, 1)},
            "points": [{"position": position, **statistic(column)} for column, position in points],
        }

    def cost(self, quadrature: Box, batch: int, evaluations: int = 1) -> Cost:
        """Of one look, with each observable evaluated that many times."""
        points, modes = len(self.points), quadrature.modes
        seconds = points * pass_seconds(batch * quadrature.mode_size)
        total = Cost(seconds, points * (4 * sum(modes) + batch * math.prod(modes[:-1])))
        if self.observables:
            total += Cost(transform_seconds(quadrature, batch), (3 * batch + 2) * quadrature.grid_size)
        for tree in self.observables.values():
            formula = formula_cost(tree, quadrature, batch)
            total += Cost(evaluations * (formula.seconds + 8 * pass_seconds(0)), formula.values)
        return total
