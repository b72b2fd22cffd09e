"""A job's quantities of interest, called `qoi` throughout: their order, their names and their cost."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from fracspde_solver.formula.algebra.functionals import (
    EXTREMES,
    PEAKS_IN_TIME,
    all_functionals,
    as_number,
    is_functional,
    plain_integrand,
    runs_over_time,
    with_integrands,
)
from fracspde_solver.formula.algebra.terms import sum_of
from fracspde_solver.formula.tree import UNKNOWNS, Node, apply, number, variable
from fracspde_solver.input.kinds.base import observable_tree
from fracspde_solver.input.problem import Problem
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.quantities.functionals import evaluation_cost, update_cost
from fracspde_solver.space.box import Box
from fracspde_solver.work.cost import Cost, formula_cost, pass_seconds, transform_seconds

# The integrand of each component's squared norm.
SQUARES = tuple(apply("power", variable(unknown), number(2.0)) for unknown in UNKNOWNS)


@dataclass(frozen=True)
class Quantities:
    """What a job observes. Its scalars are the squared norm, then the observables, then the probes.

    There is a probe for each of the `points` and each component. `components` has their names, if the spec gives any.

    An observable is either a plain integrand, in u, x, y, z and t, or a formula in functionals such as sup(u).
    """

    observables: Mapping[str, Node]
    points: Sequence[Sequence[float]]
    components: Sequence[str] = ()

    @classmethod
    def of(cls, problem: Problem, formulas: Mapping[str, str], points: Sequence[Sequence[float]] = ()) -> "Quantities":
        trees = {name: observable_tree(problem, text) for name, text in formulas.items()}
        volume = math.prod(problem.lengths)
        observables = {name: plain_integrand(tree, volume) or as_number(tree) for name, tree in trees.items()}
        return cls(observables, points, tuple(problem.components or ()))

    @property
    def _names_of_components(self) -> Sequence[str]:
        return self.components or ("u",)

    @cached_property
    def square(self) -> Node:
        """Returns the integrand of the squared norm."""
        return sum_of(SQUARES[: len(self._names_of_components)])

    @cached_property
    def probes(self) -> list[tuple[Sequence[float], int]]:
        """Lists each probe's position, and the number of its component."""
        return [(point, component) for point in self.points for component in range(len(self._names_of_components))]

    def at_probes(self, by_component: Floats) -> Floats:
        """Picks each probe's component along the last axis."""
        return by_component[..., [component for _, component in self.probes]]

    @cached_property
    def functionals(self) -> dict[str, Node]:
        return {name: tree for name, tree in self.observables.items() if any(map(is_functional, tree.variables))}

    @cached_property
    def integrands(self) -> dict[str, Node]:
        return {name: tree for name, tree in self.observables.items() if name not in self.functionals}

    @cached_property
    def follows_steps(self) -> bool:
        """Tells whether an observable holds a reduction in time."""
        return runs_over_time(list(self.functionals.values()))

    @cached_property
    def has_peaks(self) -> bool:
        """Tells whether an observable holds an extreme, over the box or over time, or a first time."""
        return bool(self.formulas_over((*EXTREMES, *PEAKS_IN_TIME)))

    def formulas_over(self, kinds: Collection[str]) -> list[Node]:
        """Lists the operands of the functionals of these kinds."""
        every = all_functionals(list(self.functionals.values()))
        return [each.operands[0] for each in every.values() if each.op in kinds]

    def with_integrands(self, change: Callable[[str, Node], Node]) -> "Quantities":
        """`change` gets an observable's name, and one of the formulas that it integrates over the box."""
        trees = {
            name: with_integrands(tree, partial(change, name)) if name in self.functionals else change(name, tree)
            for name, tree in self.observables.items()
        }
        return replace(self, observables=trees)

    @property
    def scalars(self) -> int:
        return 1 + len(self.observables) + len(self.probes)

    @property
    def observable_columns(self) -> slice:
        return slice(1, 1 + len(self.observables))

    @cached_property
    def integral_columns(self) -> list[int]:
        return [column for column, name in enumerate(self.observables, 1) if name in self.integrands]

    @cached_property
    def functional_columns(self) -> list[int]:
        return [column for column, name in enumerate(self.observables, 1) if name in self.functionals]

    @property
    def point_columns(self) -> slice:
        return slice(1 + len(self.observables), self.scalars)

    def _probe_names(self, digits: Callable[[float], str]) -> list[str]:
        names = self._names_of_components
        return [f"{names[component]}({', '.join(map(digits, point))})" for point, component in self.probes]

    def names(self) -> list[str]:
        """Names the scalars for messages."""
        points = self._probe_names(lambda at: f"{at:g}")
        return ["the mean square norm", *(f"the observable {name!r}" for name in self.observables), *points]

    def keys(self) -> list[str]:
        """Names the scalars for programs, as the CSV export does."""
        points = self._probe_names(lambda at: f"{at:.12g}".replace("e-0", "e-").replace("e+", "e"))
        return ["mean_square_norm", *(f"observable {name}" for name in self.observables), *points]

    def shaped(self, statistic: Callable[[int], dict[str, Any]]) -> dict[str, Any]:
        """Builds a result's `observables` and `points` from the statistic of each column."""
        points = []
        for column, (position, component) in enumerate(self.probes, self.point_columns.start):
            named = {"component": self.components[component]} if self.components else {}
            points.append({"position": position, **named, **statistic(column)})
        observables = {name: statistic(column) for column, name in enumerate(self.observables, 1)}
        return {"observables": observables, "points": points}

    def cost(self, quadrature: Box, batch: int, evaluations: int = 1) -> Cost:
        """Returns the cost of observing at one time, with each observable evaluated that many times."""
        points, modes = len(self.probes), quadrature.modes
        seconds = points * pass_seconds(batch * quadrature.mode_size)
        total = Cost(seconds, points * (4 * sum(modes) + batch * math.prod(modes[:-1])))
        lifted = [SQUARES[component] for component, _ in quadrature.lifts]
        for _ in filter(None, (self.integrands, lifted)):
            total += Cost(transform_seconds(quadrature, batch), (3 * batch + 2) * quadrature.values_size)
        for tree in (*self.integrands.values(), *lifted):
            formula = formula_cost(tree, quadrature, batch)
            total += Cost(evaluations * (formula.seconds + 8 * pass_seconds(0)), formula.values)
        return total + self.functional_cost(quadrature, batch, averaged=evaluations > 1)

    def functional_cost(self, quadrature: Box, batch: int, averaged: bool = False) -> Cost:
        return evaluation_cost(list(self.functionals.values()), quadrature, batch, averaged)

    def step_cost(self, quadrature: Box, batch: int, averaged: bool = False) -> Cost:
        """Returns the cost of updating the reductions in time by one step."""
        return update_cost(list(self.functionals.values()), quadrature, batch, averaged)
