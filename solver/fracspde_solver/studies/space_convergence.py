"""The job kind `space-convergence`. Each row's partner has the same scheme, steps and path, at `reference_modes`.

`galerkin` pads the row's solution with zeros. `postprocessed` pads it with the partner's own O, and so needs additive
noise. With an exact solution there is no partner, and only the first series.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fracspde_solver.diagnostics.blow_up import GuardedEnsemble
from fracspde_solver.diagnostics.damped_modes import damping_warning
from fracspde_solver.diagnostics.unresolved.search import FeatureSearch
from fracspde_solver.diagnostics.unresolved.sensitivity import Sensitivity
from fracspde_solver.diagnostics.unresolved.warning import Note, as_notes
from fracspde_solver.equation.galerkin import Galerkin
from fracspde_solver.equation.sources import check_sources
from fracspde_solver.errors import Notice
from fracspde_solver.input.kinds import SpaceConvergence
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.further_modes import further_variances
from fracspde_solver.schemes import scheme_for
from fracspde_solver.schemes.base import Scheme
from fracspde_solver.space.box import Box, modes_of
from fracspde_solver.statistics.summary import Summary
from fracspde_solver.studies.convergence import ConvergenceStudy, ErrorSampler
from fracspde_solver.studies.errors import Row, Trajectory
from fracspde_solver.work.cost import Cost, ensemble_cost, history_values
from fracspde_solver.work.ledger import Outcome

_GALERKIN, _POSTPROCESSED = "galerkin", "postprocessed"
_REFERENCE_MARGIN = 4


class SpaceStudy(ConvergenceStudy[SpaceConvergence]):
    @property
    def series(self) -> tuple[str, ...]:
        return (_GALERKIN, _POSTPROCESSED) if self.noise.is_additive and not self.exact else (_GALERKIN,)

    @property
    def scheme(self) -> type[Scheme]:
        return scheme_for(self.spec.scheme, self.equation)

    def history(self) -> int:
        steps = self.spec.steps
        boxes = [*self.row_boxes() * 2, self.box]
        return sum(history_values(self.equation, box, [(self.scheme, steps)], steps) for box in boxes)

    def row_boxes(self) -> list[Box]:
        return [self.equation.box(modes) for modes in self.spec.modes]

    def work(self) -> int:
        return self.box.node_count * self.spec.steps

    def cost(self) -> Cost:
        scheme, steps = self.scheme, self.spec.steps
        runs = [(scheme, steps)] * (2 if scheme.averages_truncated_modes else 1)
        rows = (ensemble_cost(self.equation, box, self.batch, runs, steps) for box in self.row_boxes())
        partner = Cost() if self.exact else ensemble_cost(self.equation, self.box, self.batch, runs[:1], steps)
        row_count = len(self.spec.modes)
        measuring = self.errors().cost([steps] * len(self.series) * row_count, [steps] * (2 * row_count + 1))
        return sum(rows, partner + measuring)

    def warnings(self) -> list[Notice]:
        wanted = _REFERENCE_MARGIN * self.spec.modes[-1]
        if self.exact or min(self.box.modes) >= wanted:
            return super().warnings()
        detail = (
            "reference_modes is under four times the largest row, so the last errors come out too small and their "
            f"rates too large. Use {wanted} or more."
        )
        return [*super().warnings(), Notice(code="coarse-reference", detail=detail)]

    def unresolved_parts(self, pause: Callable[[], None]) -> list[Note]:
        """Rows are measured against the reference, so that only what it misses goes unreported."""
        spec = self.spec
        check_sources(self.equation, self.equation.final_time)
        search = FeatureSearch(self.equation, self.box, {}, Sensitivity(self.scheme, spec.steps, spec.seed, 1, pause))
        return as_notes([*search.between_samples(), *search.beyond_the_modes()], series=-1, row=-1)

    def _runs_of_a_row(self, box: Box, whole: Galerkin) -> list[Scheme]:
        """Returns a row's run, and if the scheme allows a second whose f is averaged over the truncated modes."""
        scheme, steps, space = self.scheme, self.spec.steps, Galerkin(self.equation, box, self.batch)
        # Projected once, so that the distances hold no difference between two quadratures.
        space.initial_hat = space.per_mode(modes_of(whole.initial_hat, self.box, box)[0])
        space.sources = [own.on(box) for own in whole.sources]
        if scheme.averages_truncated_modes and not self.exact:
            return [scheme(space, steps), scheme(space, steps, further_variances(self.noise, box, self.box))]
        return [scheme(space, steps)]

    def sampler(self) -> ErrorSampler:
        steps, whole = self.spec.steps, Galerkin(self.equation, self.box, self.batch)
        groups = [self._runs_of_a_row(box, whole) for box in self.row_boxes()]
        if self.exact:
            rows = {_GALERKIN: [_alone(runs[0], whole) for runs in groups]}
        else:
            partner = self.scheme(whole, steps)
            beside = partial(_beside, partner, Trajectory(steps, lambda: partner.u_hat, partner.norms))
            rows = {
                _GALERKIN: [beside(runs[0], partner.u_hat) for runs in groups],
                _POSTPROCESSED: [beside(runs[-1], partner.remainder_hat) for runs in groups],
            }
            groups.insert(0, [partner])
        # A mode's noise does not depend on how many modes there are, so these all see one path.
        ensembles = [GuardedEnsemble(runs, steps, self.spec.seed) for runs in groups]
        return ErrorSampler(self, ensembles, steps, [rows[name] for name in self.series])

    def finish(self, summary: Summary) -> Outcome:
        spec = self.spec
        theory = dict.fromkeys(self.series) | {_GALERKIN: self.equation.proved_gamma}
        rows = [{"modes": modes, "step_size": self.equation.final_time / spec.steps} for modes in spec.modes]
        outcome = self.outcome(summary, theory, "modes", rows, [spec.steps] * len(rows), "reference")
        if self.exact:
            return outcome
        damping = damping_warning(self.equation, self.scheme, self.box, self.row_boxes(), spec.steps)
        return replace(outcome, warnings=damping + outcome.warnings)


def _gap(partner: Scheme, run: Scheme, partner_beyond: Floats) -> Floats:
    """Returns the partner less the row. `partner_beyond` is what the partner has on the modes that the row lacks."""
    whole, part, gap = partner.space.box, run.space.box, partner.space.g_hat
    gap[...] = partner_beyond
    own = modes_of(run.remainder_hat, part, part)
    np.subtract(modes_of(partner.remainder_hat, whole, part), own, out=modes_of(gap, whole, part))
    return gap


def _beside(partner: Scheme, of_partner: Trajectory, run: Scheme, partner_beyond: Floats) -> Row:
    gap = partial(_gap, partner, run, partner_beyond)
    return Row(Trajectory(run.steps, lambda: partner.u_hat - gap(), run.norms), of_partner, gap)


def _alone(run: Scheme, whole: Galerkin) -> Row:
    def padded() -> Floats:
        part = run.space.box
        whole.g_hat.fill(0)
        modes_of(whole.g_hat, whole.box, part)[...] = modes_of(run.u_hat, part, part)
        return whole.g_hat

    return Row(Trajectory(run.steps, padded, run.norms))
