"""`too-few-steps` where steps overshoot a barrier that the equation never passes, such as u = 0 under g = √|u|.

This error may fall as slowly as 1/log(steps), so that two runs differ by little of it. But one run shows it: all of u
that lies beyond the barrier is error, and as much again has been added on the allowed side.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fracspde_solver.diagnostics.rare_events.places import choose_places
from fracspde_solver.equation.equation import Equation
from fracspde_solver.errors import Notice
from fracspde_solver.formula.algebra.terms import degree
from fracspde_solver.formula.tree import UNKNOWNS, Node, evaluate, variable
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.quantities.integrals import NORMAL_RULE
from fracspde_solver.quantities.of_interest import Quantities
from fracspde_solver.space.box import Box
from fracspde_solver.statistics.summary import Moments

OVERSHOOT = "overshoot"  # the name of its moments
CAUSE = "Steps overshoot a state where the noise factor vanishes like a root, and which the equation never passes."
REMEDY = (
    "If the factor is not 0 beyond that state, more steps hardly help: write sqrt(max(u, 0)), say, for sqrt(abs(u))."
)

# These thresholds are those of check/thresholds.py.
_SCALE_SHARE, _STANDARD_ERRORS = 0.01, 1.7
_MOST_TIMES = 32


def error_at_places(equation: Equation, tree: Node, at: Mapping[str, Floats], states: Floats, depths: Floats) -> Floats:
    """Returns |h(u + 2d) − h(u)| as [sample, place], for each component's mean depth d beyond its barriers.

    `states` is [sample, place, component].
    """
    drifts = (formula for component in equation.components for formula in component.drift_formulas)
    if max(degree(formula, *UNKNOWNS) for formula in (tree, *drifts)) <= 1:
        return np.zeros(states.shape[:-1])  # The noise then has no part in the mean.
    before, after = (
        evaluate(tree, {**at, **dict(zip(UNKNOWNS, np.moveaxis(each, -1, 0), strict=False))})
        for each in (states, states + 2 * depths)
    )
    with np.errstate(all="ignore"):
        return np.broadcast_to(np.abs(np.nan_to_num(after - before, posinf=0, neginf=0)), states.shape[:-1])


def error_of_functionals(means: Floats, error_of_square: float, square: float) -> Floats:
    """Takes each functional to have the squared norm's relative error, since nothing better is known."""
    return np.abs(means) * (min(error_of_square / square, 1) if square > 0 else 0)


@dataclass(frozen=True)
class Overshoot:
    """Estimates what overshooting steps do to a simulation's statistics."""

    equation: Equation
    box: Box
    qoi: Quantities
    times: Sequence[float]
    depths: Floats  # [time, component]: on average over the samples and the box
    statistics: Moments  # [time, statistic]
    field: Moments  # [time, component, node]

    def _errors_at(self, output: int) -> Floats:
        """Returns each statistic's error at one output time, with u taken to be normal at each place."""
        time, depth = self.times[output], self.depths[output]
        trees = [self.qoi.square, *self.qoi.integrands.values()]
        places = choose_places(self.box, trees, time)
        nodes, shares = np.transpose(NORMAL_RULE)
        deviations = np.sqrt(self.field.comoment[output].T[places.nodes] / self.field.count)
        states = self.field.mean[output].T[places.nodes] + np.multiply.outer(nodes, deviations)

        def error(tree: Node) -> float:
            return float(shares @ error_at_places(self.equation, tree, places.at(time), states, depth) @ places.weights)

        qoi, means = self.qoi, self.statistics.mean[output]
        errors = np.empty(qoi.scalars)
        errors[[0, *qoi.integral_columns]] = list(map(error, trees))
        of_components = np.array([error(variable(each.unknown)) for each in self.equation.components])
        errors[qoi.point_columns] = qoi.at_probes(of_components) / self.box.volume
        errors[qoi.functional_columns] = error_of_functionals(means[qoi.functional_columns], errors[0], means[0])
        return errors

    @cached_property
    def errors(self) -> Floats:
        """Returns the errors as [time, statistic]. At t = 0 they are 0, since the steps are not to blame there."""
        outputs = np.unique(np.linspace(len(self.times) - 1, 0, _MOST_TIMES).round().astype(int))
        known = np.array([self._errors_at(output) for output in outputs])
        times = np.array(self.times)
        return np.stack([np.interp(times, times[outputs], column) * (times > 0) for column in known.T], axis=1)

    def warnings(self) -> list[Notice]:
        means, variance = self.statistics.mean, self.statistics.variance
        scales = np.abs(means).max(axis=0)
        mean_squares = np.mean(self.field.mean**2 + self.field.comoment / self.field.count, axis=-1)
        scales[self.qoi.point_columns] = self.qoi.at_probes(np.sqrt(mean_squares.max(axis=0)))
        stderr = np.zeros_like(means) if variance is None else np.sqrt(variance / self.statistics.count)
        limits = np.maximum(_SCALE_SHARE * scales, _STANDARD_ERRORS * stderr)
        in_limits = np.divide(self.errors, limits, out=np.zeros_like(limits), where=limits > 0)
        output, column = divmod(int(np.argmax(in_limits)), in_limits.shape[1])
        if in_limits[output, column] <= 1:
            return []
        detail = (
            f"Too few steps: at t = {self.times[output]:.6g}, {self.qoi.names()[column]} is "
            f"{means[output, column]:.4g}, which may be off by about {self.errors[output, column]:.2g}. "
            f"{CAUSE} {REMEDY} Otherwise try four times the steps."
        )
        return [Notice(code="too-few-steps", detail=detail)]
