"""What the two convergence studies share: distances in, series of errors and rates out."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from solver.kernels.arrays import Floats
from solver.statistics.rates import Rates, rounding_level
from solver.statistics.summary import Moments, Summary
from solver.studies.base import Outcome
from solver.studies.workload import Batch


class DistanceSampler(ABC):
    @abstractmethod
    def measure(self, batch: Batch) -> tuple[Floats, Floats]:
        """The squared distances to the partners, and the partners' norms, both as [series, row, sample]."""

    def _summarise(self, batch: Batch) -> Summary:
        distances, norms = (np.moveaxis(values, -1, 0)[: batch.count] for values in self.measure(batch))
        return Summary({"distances": Moments.of(distances), "norms": Moments.of(norms[..., None])})

    def run(self, batches: Iterator[Batch]) -> Summary:
        return reduce(Summary.merge, map(self._summarise, batches))


def convergence_outcome(
    summary: Summary,
    theory: Mapping[str, float | None],
    unit: str,
    rows: Sequence[dict[str, Any]],
    partner_steps: Sequence[int],
    error_measure: str,
) -> Outcome:
    """`theory` maps each series to its theoretical rate. `rows` are the leading fields, `unit` among them."""
    distances, norms = summary.moments["distances"], summary.moments["norms"].mean[..., 0]
    covariance, series, warnings = distances.variance, [], []
    for index, (name, theoretical_rate) in enumerate(theory.items()):
        rates = Rates(
            [row[unit] for row in rows],
            distances.mean[index],
            None if covariance is None else covariance[index],
            distances.count,
            rounding_level(norms[index], partner_steps),
        )
        theoretical_rate = theoretical_rate and round(theoretical_rate, 12)  # 0.3/0.4 shows as 0.75
        filled = [{**row, **rates.row(at)} for at, row in enumerate(rows)]
        series.append({"name": name, "theoretical_rate": theoretical_rate, **rates.fit(), "rows": filled})
        warnings += rates.warnings(name, unit)
    stored = [
        {"series": each["name"], "position": position, **row}
        for each in series
        for position, row in enumerate(each["rows"])
    ]
    return Outcome({"error_measure": error_measure, "series": series}, warnings, rows=stored)
