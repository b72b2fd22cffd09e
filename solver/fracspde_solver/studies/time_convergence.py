"""The job kind `time-convergence`. Each row's partner is the same scheme at twice the steps.

With `reference_steps` it is the most accurate scheme at those steps. With an exact solution there is no partner.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fracspde_solver.diagnostics.blow_up import GuardedEnsemble
from fracspde_solver.diagnostics.error_floor import modes_floor_warning
from fracspde_solver.diagnostics.unresolved.search import FeatureSearch
from fracspde_solver.diagnostics.unresolved.sensitivity import Sensitivity
from fracspde_solver.diagnostics.unresolved.warning import Note, as_notes
from fracspde_solver.equation.galerkin import Galerkin
from fracspde_solver.equation.sources import check_sources
from fracspde_solver.errors import Notice
from fracspde_solver.input.kinds import TimeConvergence
from fracspde_solver.schemes import SCHEMES, most_accurate, scheme_for
from fracspde_solver.schemes.base import Scheme
from fracspde_solver.statistics.summary import Summary
from fracspde_solver.studies.convergence import ConvergenceStudy, ErrorSampler
from fracspde_solver.studies.errors import Row, Trajectory
from fracspde_solver.work.cost import Cost, ensemble_cost, history_values
from fracspde_solver.work.ledger import Outcome

Run = tuple[type[Scheme], int]

_REFERENCE_MARGIN = 8


class TimeStudy(ConvergenceStudy[TimeConvergence]):
    @property
    def reference(self) -> Run | None:
        return (most_accurate(self.equation), self.spec.reference_steps) if self.spec.reference_steps else None

    def pairs(self) -> list[list[tuple[Run, Run | None]]]:
        """Lists a run and its partner for each series and row."""
        schemes = [scheme_for(name, self.equation) for name in self.spec.schemes]
        if self.exact:
            return [[((scheme, n), None) for n in self.spec.steps] for scheme in schemes]
        return [[((scheme, n), self.reference or (scheme, 2 * n)) for n in self.spec.steps] for scheme in schemes]

    def runs(self) -> list[Run]:
        return list(dict.fromkeys(run for series in self.pairs() for pair in series for run in pair if run))

    def history(self) -> int:
        return history_values(self.equation, self.box, self.runs(), self.spec.common_steps)

    def work(self) -> int:
        return self.box.node_count * self.spec.common_steps

    def cost(self) -> Cost:
        runs = self.runs()
        measuring = self.errors().cost(self.spec.steps * len(self.spec.schemes), [steps for _, steps in runs])
        return ensemble_cost(self.equation, self.box, self.batch, runs, self.spec.common_steps) + measuring

    def warnings(self) -> list[Notice]:
        reference, wanted = self.spec.reference_steps, _REFERENCE_MARGIN * self.spec.steps[-1]
        if not reference or reference >= wanted:
            return super().warnings()
        detail = (
            f"reference_steps, {reference}, is under eight times the finest row, so the reference's own error may "
            f"bend the last rates. Use {wanted} or more."
        )
        return [*super().warnings(), Notice(code="coarse-reference", detail=detail)]

    def unresolved_parts(self, pause: Callable[[], None]) -> list[Note]:
        spec, equation, notes = self.spec, self.equation, []
        check_sources(equation, equation.final_time)
        for series, name in enumerate(spec.schemes):
            for row, steps in reversed(list(enumerate(spec.steps))):
                sensitivity = Sensitivity(scheme_for(name, equation), steps, spec.seed, 1, pause)
                search = FeatureSearch(equation, self.box, {}, sensitivity)
                notes += as_notes(search.between_samples(), series=series, row=row)
                if not series and steps == spec.steps[-1]:
                    notes += as_notes(search.beyond_the_modes(), series=series, row=row)
                if not any("t" in formula.variables for formula in equation.step_formulas):
                    return notes  # What the grid misses is the same in every row.
        return notes

    def sampler(self) -> ErrorSampler:
        space, steps = Galerkin(self.equation, self.box, self.batch), self.spec.common_steps
        runs = {(scheme, count): scheme(space, count) for scheme, count in self.runs()}
        for run in runs.values():
            run.share_noise(steps)
        trajectories = {
            key: Trajectory(run.steps, partial(getattr, run, "u_hat"), run.norms) for key, run in runs.items()
        }

        def row(own: Run, partner: Run | None) -> Row:
            if partner is None:
                return Row(trajectories[own])
            gap = partial(np.subtract, runs[own].compared_hat, runs[partner].compared_hat, out=space.g_hat)
            return Row(trajectories[own], trajectories[partner], gap)

        reference = runs[self.reference] if self.reference else None
        ensemble = GuardedEnsemble(list(runs.values()), steps, self.spec.seed, reference)
        return ErrorSampler(self, [ensemble], steps, [[row(*pair) for pair in series] for series in self.pairs()])

    def finish(self, summary: Summary) -> Outcome:
        equation, gamma = self.equation, self.equation.proved_gamma
        theory = {
            name: SCHEMES[name].theoretical_rate(gamma, equation.component.linear_symbol.alpha) if gamma else None
            for name in self.spec.schemes
        }
        rows = [{"steps": steps, "step_size": equation.final_time / steps} for steps in self.spec.steps]
        partner_steps = [(partner or own)[1] for own, partner in self.pairs()[0]]
        partner = "reference" if self.reference else "twice-the-steps"
        outcome = self.outcome(summary, theory, "steps", rows, partner_steps, partner)
        if not self.exact or self.spec.weak_observable:
            return outcome
        is_max_norm = self.spec.error_norm == "max"
        floor = modes_floor_warning(self.exact, self.box, equation.final_time, is_max_norm, outcome.result["series"])
        return replace(outcome, warnings=floor + outcome.warnings)
