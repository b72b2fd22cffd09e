"""What the two convergence studies share: pairs of runs in, series of errors and rates out."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from typing import Any, TypeVar

import numpy as np

from solver.doubts.rare_paths import dominance_warning
from solver.equation.equation import Equation
from solver.formula.tree import Node
from solver.kernels.arrays import Floats
from solver.quantities.integrals import quadrature_box
from solver.quantities.observer import Observer
from solver.quantities.watch import Watch
from solver.space.box import Box
from solver.spec.kinds import SpaceConvergence, TimeConvergence
from solver.statistics.rates import Rates, rounding_level
from solver.statistics.summary import Moments, Summary
from solver.studies.base import SampledStudy
from solver.work.cost import Cost
from solver.work.outcome import Outcome
from solver.work.workload import Batch

Kind = TypeVar("Kind", TimeConvergence, SpaceConvergence)


class WeakObservable:
    """∫ h(u) at the final time."""

    def __init__(self, formula: Node, box: Box, batch: int, final_time: float) -> None:
        self.watch, self._quadrature = Watch({"weak_observable": formula}, []), quadrature_box(box)
        self._batch, self._time = batch, final_time
        self._observe: Observer | None = None

    def cost(self, calls: int) -> Cost:
        return self.watch.cost(self._quadrature, self._batch, evaluations=2).repeated(calls)

    def __call__(self, u_hat: Floats) -> tuple[Floats, Floats]:
        """For each sample, ∫ h and ∫ |h|."""
        self._observe = self._observe or Observer(self.watch, self._quadrature, self._batch)
        scalars = np.empty((self._batch, self.watch.scalars))
        self._observe(u_hat, self._time, scalars)
        assert self._observe.integrals
        return scalars[:, 1], self._observe.integrals.values(self._time, absolute=True)[:, 0]


class ConvergenceStudy(SampledStudy[Kind]):
    def weak(self) -> WeakObservable | None:
        formula = self.spec.weak_observable
        if formula is None:
            return None
        return WeakObservable(self.spec.problem.tree(formula), self.box, self.batch, self.equation.final_time)

    def weak_cost(self, calls: int) -> Cost:
        weak = self.weak()
        return weak.cost(calls) if weak else Cost()


class DistanceSampler(ABC):
    def __init__(self, weak: WeakObservable | None) -> None:
        self.weak = weak

    @abstractmethod
    def measure(self, batch: Batch) -> list[list[tuple[Floats, Floats]]]:
        """For each series and row, each sample's D, and the size of the partner that sets D's rounding level.

        D is the squared distance to the partner, or the difference of the weak observable.
        """

    def _summarise(self, batch: Batch) -> Summary:
        distances, norms = np.array(self.measure(batch)).transpose(2, 3, 0, 1)[:, : batch.count]
        moments = {"distances": Moments.of(distances), "norms": Moments.of(norms[..., None])}
        return Summary(moments | ({"sizes": Moments.of(np.abs(distances))} if self.weak else {}))

    def run(self, batches: Iterator[Batch]) -> Summary:
        return reduce(Summary.merge, map(self._summarise, batches))


def convergence_outcome(
    equation: Equation,
    summary: Summary,
    theory: Mapping[str, float | None],
    unit: str,
    rows: Sequence[dict[str, Any]],
    partner_steps: Sequence[int],
    partner: str,
) -> Outcome:
    """`theory` maps each series to its theoretical strong rate. `rows` are the leading fields, `unit` among them."""
    distances, norms = summary.moments["distances"], summary.moments["norms"].mean[..., 0]
    sizes = summary.moments.get("sizes")
    series, warnings, stored = [], [], []
    for index, (name, strong_rate) in enumerate(theory.items()):
        floor = rounding_level(norms[index], partner_steps)
        rates = Rates([row[unit] for row in rows], distances.part(index), floor, sizes.part(index) if sizes else None)
        theoretical_rate = None if sizes or not strong_rate else round(strong_rate, 12)  # 0.3/0.4 shows as 0.75
        filled = [{**row, **rates.row(at)} for at, row in enumerate(rows)]
        applies = theoretical_rate is not None and equation.is_as_smooth_as_proved
        of_theory = {"theoretical_rate": theoretical_rate, "theory_applies": applies}
        series.append({"name": name, **of_theory, **rates.fit(), "rows": filled})
        stored += [{"series": name, "position": position, **row} for position, row in enumerate(filled)]
        names = [f"the error of {name} at {row[unit]} {unit}" for row in rows]
        warnings += rates.rows_without_a_rate(name, unit)
        warnings += dominance_warning(names, rates.sizes())
        warnings += rates.unsettled_rates(name, unit)
    error_measure = f"{'weak' if sizes else 'distance'}-to-{partner}"
    return Outcome({"error_measure": error_measure, "series": series}, warnings, rows=stored)
