"""What the two convergence studies share: rows of runs in, series of errors and rates out."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from fracspde_solver.diagnostics.blow_up import GuardedEnsemble
from fracspde_solver.diagnostics.error_floor import stagnation_warning
from fracspde_solver.diagnostics.no_limit import observable_limit_warnings
from fracspde_solver.diagnostics.rare_events.warning import effective_samples_warning
from fracspde_solver.errors import Notice
from fracspde_solver.formula.tree import Node
from fracspde_solver.input.kinds import SpaceConvergence, TimeConvergence
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.quantities.of_interest import Quantities
from fracspde_solver.schemes.ensemble import walk_together
from fracspde_solver.statistics.rates import Rates, rounding_level
from fracspde_solver.statistics.summary import Moments, Summary
from fracspde_solver.studies.base import SampledStudy
from fracspde_solver.studies.errors import Errors, Instant, Row, StrongErrors, WeakErrors
from fracspde_solver.work.ledger import Outcome
from fracspde_solver.work.workload import Batch

Kind = TypeVar("Kind", TimeConvergence, SpaceConvergence)

# Moments cost as much as a few steps, so they are taken of several batches at once.
_BATCHES_A_SUMMARY = 16


class ConvergenceStudy(SampledStudy[Kind]):
    @cached_property
    def exact(self) -> list[Node]:
        """Lists each component's exact solution. It is empty if the spec gives none."""
        return self.spec.exact_trees()

    @cached_property
    def _qoi(self) -> Quantities:
        formula = self.spec.weak_observable
        return Quantities.of(self.spec.problem, {} if formula is None else {"weak_observable": formula})

    def errors(self) -> Errors:
        spec = self.spec
        if self._qoi.observables:
            return WeakErrors(self._qoi, self.box, self.batch, self.exact)
        return StrongErrors(self.box, self.batch, self.exact, spec.error_norm == "max", spec.error_time == "max")

    def warnings(self) -> list[Notice]:
        return observable_limit_warnings(self.equation, self._qoi.functionals)

    def outcome(
        self,
        summary: Summary,
        theory: Mapping[str, float | None],
        unit: str,
        rows: Sequence[dict[str, Any]],
        partner_steps: Sequence[int],
        partner: str,
    ) -> Outcome:
        """`theory` maps each series to its strong rate in L² at T. `rows` are the leading fields, `unit` among them."""
        distances, norms = summary.moments["distances"], summary.moments["norms"].mean[..., 0]
        sizes = summary.moments.get("sizes")
        is_as_proved = not sizes and (self.spec.error_norm, self.spec.error_time) == ("l2", "final")
        series, warnings, stored = [], [], []
        for index, (name, strong_rate) in enumerate(theory.items()):
            floor = rounding_level(norms[index], partner_steps)
            counts = [row[unit] for row in rows]
            rates = Rates(counts, distances.part(index), floor, sizes.part(index) if sizes else None)
            theoretical_rate = round(strong_rate, 12) if strong_rate and is_as_proved else None  # 0.3/0.4 is 0.75
            filled = [{**row, **rates.row(at)} for at, row in enumerate(rows)]
            applies = theoretical_rate is not None and self.equation.is_as_smooth_as_proved
            of_theory = {"theoretical_rate": theoretical_rate, "theory_applies": applies}
            series.append({"name": name, **of_theory, **rates.fit(), "rows": filled})
            stored += [{"series": name, "position": position, **row} for position, row in enumerate(filled)]
            names = [f"the error of {name} at {row[unit]} {unit}" for row in rows]
            warnings += rates.rows_without_a_rate(name, unit)
            warnings += effective_samples_warning(names, rates.sizes())
            stagnation = stagnation_warning(series[-1], unit) if self.exact else []
            warnings += stagnation or rates.unsettled_rates(name, unit)
        error_measure = f"{'weak' if sizes else 'distance'}-to-{'exact' if self.exact else partner}"
        return Outcome({"error_measure": error_measure, "series": series}, warnings, rows=stored)


class ErrorSampler:
    """Samples the errors of the `rows`, which has a list for each series. The `ensembles` share one path."""

    checkpoint_parts = ("_ensembles", "_errors")
    checkpoint_values = ("_measured", "_merged")

    def __init__(
        self, study: ConvergenceStudy[Any], ensembles: Sequence[GuardedEnsemble], steps: int, rows: list[list[Row]]
    ) -> None:
        self._ensembles, self._steps, self._shape = ensembles, steps, (len(rows), len(rows[0]))
        self._final_time = study.equation.final_time
        parts = zip(study.noise.parts, study.spec.problem.by_component.values(), strict=True)
        scalar = ((part, own) for part, own in parts if study.exact and own.scalar_noise and part.is_random)
        self._units_of_motion = {part.component: part.unit_of_motion(own.noise_amplitude) for part, own in scalar}
        self._motions = np.zeros((study.batch, study.box.count))
        self._measured: list[Floats] = []  # of the chunk's batches that are not yet in `_merged`
        self._merged = Summary({})
        self._errors = study.errors()
        self._errors.prepare([row for series in rows for row in series])

    def _instant(self, done: int) -> Instant:
        time = self._final_time if done == self._steps else self._final_time * done / self._steps
        for component, unit in self._units_of_motion.items():
            self._motions[:, component] = unit * self._ensembles[0].path.of(component).end[:, 0]
        return Instant(done, self._steps, time, self._motions)

    def _measure(self, batch: Batch) -> Floats:
        """Runs a batch, and returns [error or size, sample, series, row]."""
        errors = self._errors
        for done in batch.steps(walk_together(self._ensembles, batch.samples, batch.tick), self):
            if errors.follows_steps:
                errors.follow(self._instant(done))
        with ExitStack() as stack:
            for ensemble in self._ensembles:
                stack.enter_context(ensemble.explaining_blow_ups(batch.samples, batch.tick))
            measured = np.reshape(errors.at_the_end(self._instant(self._steps)), (*self._shape, 2, -1))
        return measured.transpose(2, 3, 0, 1)[:, : batch.count]

    def _merge(self) -> None:
        distances, norms = np.concatenate(self._measured, axis=1)
        moments = {"distances": Moments.of(distances), "norms": Moments.of(norms[..., None])}
        moments |= {"sizes": Moments.of(np.abs(distances))} if self._errors.is_weak else {}
        self._measured, self._merged = [], self._merged.merge(Summary(moments))

    def run(self, batches: Iterator[Batch]) -> Summary:
        self._measured, self._merged = [], Summary({})
        for batch in batches:
            measured = self._measure(batch)  # First, since a checkpoint may replace the list.
            self._measured.append(measured)
            if len(self._measured) == _BATCHES_A_SUMMARY:
                self._merge()
        if self._measured:
            self._merge()
        return self._merged
