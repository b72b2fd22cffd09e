"""Each row's partner is the same scheme at twice the steps, or the most accurate scheme at `reference_steps`."""

import math
from collections.abc import Callable

import numpy as np

from solver.doubts.blow_up import GuardedEnsemble
from solver.doubts.unresolved.effect import Gauge
from solver.doubts.unresolved.search import Search
from solver.doubts.unresolved.warning import Note, noted
from solver.equation.galerkin import Galerkin
from solver.equation.sources import check_sources
from solver.errors import Notice
from solver.kernels.arrays import Floats, square_norms
from solver.schemes import SCHEMES, most_accurate
from solver.schemes.base import Scheme
from solver.spec.kinds import TimeConvergence
from solver.statistics.summary import Summary
from solver.studies.convergence import ConvergenceStudy, DistanceSampler, convergence_outcome
from solver.work.cost import Cost, ensemble_cost
from solver.work.outcome import Outcome
from solver.work.workload import Batch

Run = tuple[type[Scheme], int]

_REFERENCE_MARGIN = 8


class TimeStudy(ConvergenceStudy[TimeConvergence]):
    @property
    def reference(self) -> Run | None:
        return (most_accurate(self.equation), self.spec.reference_steps) if self.spec.reference_steps else None

    def pairs(self) -> list[list[tuple[Run, Run]]]:
        """A run and its partner, for each series and row."""
        schemes = [SCHEMES[name] for name in self.spec.schemes]
        return [[((scheme, n), self.reference or (scheme, 2 * n)) for n in self.spec.steps] for scheme in schemes]

    def runs(self) -> list[Run]:
        return list(dict.fromkeys(run for series in self.pairs() for pair in series for run in pair))

    def work(self) -> int:
        return math.prod(self.box.points) * self.spec.common_steps

    def cost(self) -> Cost:
        runs = self.runs()
        return ensemble_cost(self.equation, self.box, self.batch, runs, self.spec.common_steps) + self.weak_cost(
            len(runs)
        )

    def warnings(self) -> list[Notice]:
        reference, wanted = self.spec.reference_steps, _REFERENCE_MARGIN * self.spec.steps[-1]
        if not reference or reference >= wanted:
            return []
        detail = (
            f"reference_steps, {reference}, is under eight times the finest row, so the reference's own error may "
            f"bend the last rates. Use {wanted} or more."
        )
        return [Notice(code="coarse-reference", detail=detail)]

    def unresolved_parts(self, pause: Callable[[], None]) -> list[Note]:
        spec, equation, notes = self.spec, self.equation, []
        check_sources(equation, equation.final_time)
        for series, name in enumerate(spec.schemes):
            for row, steps in reversed(list(enumerate(spec.steps))):
                search = Search(equation, self.box, {}, Gauge(SCHEMES[name], steps, spec.seed, 1, pause))
                notes += noted(search.between_samples(), series=series, row=row)
                if not series and steps == spec.steps[-1]:
                    notes += noted(search.beyond_the_modes(), series=series, row=row)
                if not any("t" in formula.variables for formula in equation.step_formulas):
                    return notes  # What the grid misses is the same in every row.
        return notes

    def sampler(self) -> "_Sampler":
        return _Sampler(self)

    def finish(self, summary: Summary) -> Outcome:
        equation, gamma = self.equation, self.equation.proved_gamma
        theory = {
            name: SCHEMES[name].theoretical_rate(gamma, equation.component.decay.alpha) if gamma else None
            for name in self.spec.schemes
        }
        rows = [{"steps": steps, "step_size": equation.final_time / steps} for steps in self.spec.steps]
        partner_steps = [steps for _, (_, steps) in self.pairs()[0]]
        partner = "reference" if self.reference else "twice-the-steps"
        return convergence_outcome(equation, summary, theory, "steps", rows, partner_steps, partner)


class _Sampler(DistanceSampler):
    def __init__(self, study: TimeStudy) -> None:
        super().__init__(study.weak())
        space = Galerkin(study.equation, study.box, study.batch)
        runs = {(scheme, steps): scheme(space, steps) for scheme, steps in study.runs()}
        self._pairs = [[(runs[own], runs[partner]) for own, partner in series] for series in study.pairs()]
        self._runs, self._scratch = list(runs.values()), space.g_hat
        reference = runs[study.reference] if study.reference else None
        self._ensemble = GuardedEnsemble(self._runs, study.spec.common_steps, study.spec.seed, reference)

    def measure(self, batch: Batch) -> list[list[tuple[Floats, Floats]]]:
        for _ in self._ensemble.walk(batch.samples, batch.tick):
            pass
        with self._ensemble.blaming_blow_ups(batch.samples, batch.tick):
            integrals = {run: self.weak(run.u_hat) for run in self._runs} if self.weak else {}

        def compare(run: Scheme, partner: Scheme) -> tuple[Floats, Floats]:
            if integrals:
                value, size = integrals[partner]
                return integrals[run][0] - value, size
            # The two share O, so z has the same difference as u, with less rounding.
            return square_norms(np.subtract(run.z_hat, partner.z_hat, out=self._scratch)), partner.norms

        return [[compare(*pair) for pair in series] for series in self._pairs]
