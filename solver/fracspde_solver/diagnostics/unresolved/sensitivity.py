"""Measures what a missed feature does to the statistics, from a few paths run with and without it on one noise."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fracspde_solver.equation.equation import Equation
from fracspde_solver.equation.galerkin import Galerkin
from fracspde_solver.equation.sources import Sources
from fracspde_solver.errors import SolverError
from fracspde_solver.formula.tree import Node
from fracspde_solver.kernels.arrays import Floats, square_norms
from fracspde_solver.quantities.functionals import Evaluator
from fracspde_solver.quantities.integrals import quadrature_box
from fracspde_solver.quantities.observer import Observer
from fracspde_solver.quantities.of_interest import Quantities
from fracspde_solver.quantities.options import Options
from fracspde_solver.schemes.base import Scheme
from fracspde_solver.schemes.ensemble import Ensemble
from fracspde_solver.space.box import Box, modes_of
from fracspde_solver.work.cost import fitting_batch, history_values

# An effect under this share of every scale is not worth a note.
NOTABLE = 0.01

_USUAL_PATHS, _MOST_PATHS = 8, 256
_FREE_WORK, _HELD_VALUES = 2**19, 2**16
_KEPT_VALUES = 2**21


class Variant(NamedTuple):
    """The problem's data, either as the job samples them or with the missed feature."""

    equation: Equation
    sources: Sequence[Sources]
    initial_hat: Floats  # [component, mode, ...]
    observables: Mapping[str, Node]


class Effect(NamedTuple):
    """`gaps`, [time, statistic], is how far two variants' means differ. `scales`, [statistic], has their sizes."""

    gaps: Floats
    scales: Floats


class Finding(NamedTuple):
    """A missed feature. Its `effect` is None if that would have cost too much to measure."""

    cause: str
    remedy: str
    effect: Effect | None


def is_notable(effect: Effect | None) -> bool:
    return effect is not None and bool((effect.gaps > NOTABLE * effect.scales).any())


def first_time_remark(effect: Effect) -> str:
    """Returns a sentence to follow the remedy if no later output time is affected, and else nothing."""
    is_brief = len(effect.gaps) > 1 and not is_notable(effect._replace(gaps=effect.gaps[1:]))
    return " Only the first output time is affected." if is_brief else ""


def modes_text(modes: Sequence[int]) -> str:
    """Writes the modes as a spec does: one number if all axes agree."""
    return str(modes[0] if len(set(modes)) == 1 else list(modes))


def _widened(u_hat: Floats, box: Box, wider: Box) -> Floats:
    widened = np.zeros((len(u_hat), wider.state_size))
    modes_of(widened, wider, box)[...] = modes_of(u_hat, box, box)
    return widened


class _Observation(NamedTuple):
    """`values` is [time, path, statistic], or a study's last coefficients. `states` has those of some output times."""

    values: Floats
    scales: Floats
    states: dict[int, Floats]


@dataclass(frozen=True)
class Sensitivity:
    """Compares two variants by a simulation's statistics. A study has no `output_steps`, and one statistic: u at T."""

    scheme: type[Scheme]
    steps: int
    seed: int
    samples: int
    pause: Callable[[], None]
    output_steps: Sequence[int] | None = None
    qoi: Quantities | None = None  # a simulation's, whose observables each variant has in its own form
    integrated_on: Box | None = None  # the observables' grid, if it is not that of the box that is stepped

    @property
    def last_step(self) -> int:
        return self.output_steps[-1] if self.output_steps else self.steps

    def output_times(self, final_time: float) -> Floats:
        return np.asarray(np.array(self.output_steps or [self.steps]) * final_time / self.steps)

    def _paths(self, equation: Equation, box: Box) -> int:
        if not equation.is_random:
            return 1
        affordable = _FREE_WORK // (box.values_size * self.steps)
        # Only where the noise's own factor is in question does the effect differ much from path to path.
        if equation.noise.increment_factors:
            wanted = min(max(affordable, self.samples // 4), _MOST_PATHS)
        else:
            wanted = min(max(affordable, self.samples // 16), _USUAL_PATHS)
        history = history_values(equation, box, [(self.scheme, self.steps)], self.steps)
        return fitting_batch(max(1, min(wanted, _HELD_VALUES // box.values_size)), history)

    def _states(
        self, variant: Variant, box: Box, paths: int, evaluators: Sequence[Evaluator] = ()
    ) -> Iterator[tuple[float, Floats]]:
        space = Galerkin(variant.equation, box, paths)
        space.sources, space.initial_hat = variant.sources, space.per_mode(variant.initial_hat)
        run, wanted = self.scheme(space, self.steps), set(self.output_steps or [self.steps])
        ensemble = Ensemble([run], self.steps, self.seed)
        for done in ensemble.walk(np.arange(paths), lambda share: self.pause()):
            if ensemble.overflows:
                raise SolverError("blow-up", "One of the paths that measure a formula's effect blew up.")
            for evaluator in evaluators:
                evaluator.follow(run.u_hat, done * run.tau)
            if done in wanted:
                yield done * run.tau, run.u_hat
            if done == self.last_step:
                return

    def _observe(self, variant: Variant, box: Box, paths: int) -> _Observation:
        if self.output_steps is None:
            ((_, u_hat),) = self._states(variant, box, paths)
            return _Observation(u_hat, np.sqrt(square_norms(u_hat).mean(keepdims=True)), {})
        assert self.qoi
        qoi = replace(self.qoi, observables=variant.observables)
        grid = box.closed(self.integrated_on.intervals) if self.integrated_on else quadrature_box(box)
        observer = Observer(qoi, grid, paths)
        evaluator, rounded = observer.evaluator(), observer.evaluator(Options(is_rounded=True))
        values, scales = np.empty((len(self.output_steps), paths, qoi.scalars)), np.zeros(qoi.scalars)
        states, stride = {}, 1 + len(values) * paths * box.state_size // _KEPT_VALUES
        components = variant.equation.components
        may_miss_variance = any(each.noise.increment_factors or each.initial_eigenvalues for each in components)
        for output, (time, u_hat) in enumerate(self._states(variant, box, paths, [evaluator, rounded])):
            row = values[output]
            observer(u_hat, time, row, evaluator)
            if may_miss_variance and (len(values) - 1 - output) % stride == 0:
                states[output] = u_hat.copy()
            sizes = np.full(qoi.scalars, row[:, 0].mean())
            sizes[qoi.point_columns] = qoi.at_probes(np.sqrt(observer.squares(u_hat, time).mean(0) / box.volume))
            if observer.integrals:
                sizes[qoi.integral_columns] = observer.integrals.values(time, absolute=True).mean(axis=0)
            if columns := qoi.functional_columns:
                rounding = np.abs(rounded.values(u_hat, time) - row[:, columns]) / NOTABLE
                sizes[columns] = np.fmax(np.abs(row[:, columns]), rounding).mean(axis=0)
            scales = np.maximum(scales, sizes)
        return _Observation(values, scales, states)

    def compare(self, box: Box, sampled: Variant, true: Variant, wider: Box | None = None) -> Effect | None:
        """Returns None if the job's own variant fails, as the job will say. If only the true one does, all is error.

        The true variant runs on the `wider` box, if there is one.
        """
        paths = self._paths(sampled.equation, wider or box)
        with np.errstate(all="ignore"):
            try:
                before, scales, states = self._observe(sampled, box, paths)
            except SolverError:
                return None
            try:
                after, true_scales, true_states = self._observe(true, wider or box, paths)
            except SolverError:
                scales = np.maximum(scales, 1e-300)
                return Effect(np.tile(scales, (len(self.output_steps or [0]), 1)), scales)
        if wider and self.output_steps is None:
            before = _widened(before, box, wider)
        scales, changes = np.maximum(scales, true_scales), after - before
        if self.output_steps is None:
            return Effect(np.sqrt(square_norms(changes).mean()).reshape(1, 1), scales)
        # With so few paths, a change in a mean counts only if it is significant.
        chance = 2.5 * changes.std(axis=1, ddof=1) / np.sqrt(paths) if paths > 1 else 0
        gaps = np.abs(changes.mean(axis=1))
        gaps = np.where(gaps > chance, gaps, 0)
        # Randomness that is missed adds its own variance to the squared norm, and few paths tell that well.
        for output, u_hat in () if wider else states.items():
            gaps[output, 0] = max(gaps[output, 0], square_norms(true_states[output] - u_hat).mean())
        return Effect(gaps, scales)

    def with_missing_variance(self, effect: Effect, variances: Floats) -> Effect:
        """Adds the squared norm that neither variant holds, at each output time."""
        gaps, scales = effect.gaps.copy(), effect.scales.copy()
        if self.output_steps:
            gaps[:, 0], scales[0] = gaps[:, 0] + variances, scales[0] + variances.max()
        else:
            gaps[:, 0], scales[0] = np.sqrt(gaps[:, 0] ** 2 + variances), np.sqrt(scales[0] ** 2 + variances.max())
        return Effect(gaps, scales)
