"""Each row's partner is the same scheme and steps at `reference_modes`, on the same path.

`galerkin` pads the row's solution with zeros. `postprocessed` pads it with the partner's own O, and so needs
additive noise.
"""

import math
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from solver.doubts.blow_up import GuardedEnsemble
from solver.doubts.damping import damping_warning
from solver.doubts.unresolved.effect import Gauge
from solver.doubts.unresolved.search import Search
from solver.doubts.unresolved.warning import Note, noted
from solver.equation.galerkin import Galerkin
from solver.equation.sources import check_sources
from solver.errors import Notice
from solver.kernels.arrays import Floats, square_norms
from solver.noise.further_modes import FurtherVariance
from solver.schemes import SCHEMES
from solver.schemes.base import Scheme
from solver.space.box import Box
from solver.space.coefficients import modes_of
from solver.spec.kinds import SpaceConvergence
from solver.statistics.summary import Summary
from solver.studies.convergence import ConvergenceStudy, DistanceSampler, convergence_outcome
from solver.work.cost import Cost, ensemble_cost
from solver.work.outcome import Outcome
from solver.work.workload import Batch

_GALERKIN, _POSTPROCESSED = "galerkin", "postprocessed"
_REFERENCE_MARGIN = 4


class SpaceStudy(ConvergenceStudy[SpaceConvergence]):
    @property
    def series(self) -> tuple[str, ...]:
        return (_GALERKIN, _POSTPROCESSED) if self.noise.is_additive else (_GALERKIN,)

    def row_boxes(self) -> list[Box]:
        return [self.equation.box(modes) for modes in self.spec.modes]

    def work(self) -> int:
        return math.prod(self.box.points) * self.spec.steps

    def cost(self) -> Cost:
        scheme, steps = SCHEMES[self.spec.scheme], self.spec.steps
        runs = [(scheme, steps)] * (2 if scheme.feels_further_modes else 1)
        rows = (ensemble_cost(self.equation, box, self.batch, runs, steps) for box in self.row_boxes())
        partner = ensemble_cost(self.equation, self.box, self.batch, runs[:1], steps)
        return sum(rows, partner + self.weak_cost(2 * len(self.spec.modes) + 1))

    def warnings(self) -> list[Notice]:
        wanted = _REFERENCE_MARGIN * self.spec.modes[-1]
        if min(self.box.modes) >= wanted:
            return []
        detail = (
            "reference_modes is under four times the largest row, so the last errors come out too small and their "
            f"rates too large. Use {wanted} or more."
        )
        return [Notice(code="coarse-reference", detail=detail)]

    def unresolved_parts(self, pause: Callable[[], None]) -> list[Note]:
        """Rows are measured against the reference, so that only what it misses goes unreported."""
        spec = self.spec
        check_sources(self.equation, self.equation.final_time)
        search = Search(self.equation, self.box, {}, Gauge(SCHEMES[spec.scheme], spec.steps, spec.seed, 1, pause))
        return noted([*search.between_samples(), *search.beyond_the_modes()], series=-1, row=-1)

    def sampler(self) -> "_Sampler":
        return _Sampler(self)

    def finish(self, summary: Summary) -> Outcome:
        spec = self.spec
        theory = dict.fromkeys(self.series) | {_GALERKIN: self.equation.proved_gamma}
        rows = [{"modes": modes, "step_size": self.equation.final_time / spec.steps} for modes in spec.modes]
        outcome = convergence_outcome(
            self.equation, summary, theory, "modes", rows, [spec.steps] * len(rows), "reference"
        )
        damping = damping_warning(self.equation, SCHEMES[spec.scheme], self.box, self.row_boxes(), spec.steps)
        return replace(outcome, warnings=damping + outcome.warnings)


class _Sampler(DistanceSampler):
    def __init__(self, study: SpaceStudy) -> None:
        super().__init__(study.weak())
        equation, scheme, steps = study.equation, SCHEMES[study.spec.scheme], study.spec.steps
        self._series = study.series
        self._partner = scheme(Galerkin(equation, study.box, study.batch), steps)
        self._rows: list[list[Scheme]] = []
        for box in study.row_boxes():
            space = Galerkin(equation, box, study.batch)
            # Projected once, so that the distances hold no difference between two quadratures.
            space.initial_hat = space.per_mode(modes_of(self._partner.space.initial_hat, study.box, box)[0])
            space.sources = self._partner.space.sources.on(box)
            self._rows.append([scheme(space, steps)])
            if scheme.feels_further_modes:
                self._rows[-1].append(scheme(space, steps, FurtherVariance(study.noise, box, study.box).at))
        # A mode's noise does not depend on how many modes there are, so these all see one path.
        self._ensembles = [GuardedEnsemble(runs, steps, study.spec.seed) for runs in ([self._partner], *self._rows)]

    def _gap(self, run: Scheme, partner_beyond: Floats) -> Floats:
        """The partner less the row. `partner_beyond` is what the partner has on the further modes and the row lacks."""
        whole, part, gap = self._partner.space.box, run.space.box, self._partner.space.g_hat
        gap[...] = partner_beyond
        own = modes_of(run.z_hat, part, part)
        np.subtract(modes_of(self._partner.z_hat, whole, part), own, out=modes_of(gap, whole, part))
        return gap

    def measure(self, batch: Batch) -> list[list[tuple[Floats, Floats]]]:
        partner = self._partner
        walks = [ensemble.walk(batch.samples, batch.tick) for ensemble in self._ensembles]
        for _ in zip(*walks, strict=True):
            pass
        comparisons = {
            _GALERKIN: [(runs[0], partner.u_hat) for runs in self._rows],
            _POSTPROCESSED: [(runs[-1], partner.z_hat) for runs in self._rows],
        }
        series = [comparisons[name] for name in self._series]
        if not self.weak:
            return [[(square_norms(self._gap(*row)), partner.norms) for row in rows] for rows in series]
        with ExitStack() as stack:
            for ensemble in self._ensembles:
                stack.enter_context(ensemble.blaming_blow_ups(batch.samples, batch.tick))
            value, size = self.weak(partner.u_hat)
            return [[(self.weak(partner.u_hat - self._gap(*row))[0] - value, size) for row in rows] for rows in series]
