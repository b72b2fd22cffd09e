"""One side of a level: a batch of paths at one resolution, with its values and control variates at the final time."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from fracspde_solver.diagnostics.blow_up import GuardedEnsemble
from fracspde_solver.diagnostics.rounding_growth import Perturbation
from fracspde_solver.equation.galerkin import Galerkin
from fracspde_solver.equation.steepness import Barriers, mean_depths
from fracspde_solver.formula.algebra.functionals import POINT, all_functionals, components_in, own_functionals
from fracspde_solver.kernels.arrays import Floats, unpadded
from fracspde_solver.multilevel.cell_averages import cell_averaged_quantities, cell_averaged_space
from fracspde_solver.multilevel.estimand import Estimand, quadrature_of
from fracspde_solver.multilevel.path_controls import PathControls
from fracspde_solver.multilevel.scalar_controls import ScalarControls
from fracspde_solver.noise.controls import Controls
from fracspde_solver.quantities.initial_extremes import GibbsOvershoots, gibbs_overshoots
from fracspde_solver.quantities.linear_functionals import FieldValues, Probes, weights_of
from fracspde_solver.quantities.observer import Observer
from fracspde_solver.quantities.of_interest import Quantities
from fracspde_solver.quantities.options import Options
from fracspde_solver.quantities.truncated_noise import TruncatedNoise
from fracspde_solver.schemes import scheme_of_the_levels
from fracspde_solver.schemes.base import Scheme
from fracspde_solver.space.box import Box
from fracspde_solver.work.workload import Batch

# This note says when rounding errors had grown to what share of the norm.
GROWN = "rounding grown"


def _lasting_overshoots(overshoots: GibbsOvershoots, qoi: Quantities, run: Scheme) -> list[float]:
    """Returns the Gibbs overshoot left in each functional after one step. It decays as the last modes do."""
    edge = min(side.wavenumbers(side.indices()[-1:]) for side in run.space.box.sides)
    equation = run.space.equation
    rates = (each.linear_symbol.rates(edge**2) for each in equation.components)
    lasting = [equation.left_of_the_start(rate, run.tau).item() for rate in rates]
    return [
        max((lasting[component] for component in components_in(tree)), default=0)
        * sum(overshoots.sizes.get(name, 0) for name in all_functionals([tree]))
        for tree in qoi.functionals.values()
    ]


def _pairs_of_points(qoi: Quantities, box: Box) -> dict[int, Floats]:
    """Returns, by column, the weights of a functional's first and last point, which may be the same."""
    pairs = {}
    for column, tree in zip(qoi.functional_columns, qoi.functionals.values(), strict=True):
        if points := [functional for functional in own_functionals(tree).values() if functional.op == POINT]:
            pairs[column] = weights_of([points[0], points[-1]], box)
    return pairs


def _controls_of(space: Galerkin, steps: int) -> Controls | None:
    if ScalarControls.apply_to(space):
        return ScalarControls(space, steps)
    return space.noise.controls(space.process, space.equation.final_time, steps)


class Run:
    """Computes P_l. It is the same function of the path on either side of a correction, so the levels telescope."""

    def __init__(
        self, estimand: Estimand, box: Box, steps: int, common_steps: int, batch: int, seed: int, is_base: bool
    ) -> None:
        equation, self._final_time = estimand.equation, estimand.equation.final_time
        space = cell_averaged_space(equation, box, batch, steps)
        tail = space.noise.tail(box)
        self._variances = tail.variances(equation.final_time) / box.volume
        self._run = scheme_of_the_levels(equation).with_tail(space, steps)
        self.ensemble, self._stride = GuardedEnsemble([self._run], common_steps, seed), common_steps // steps
        self._estimand, quadrature = estimand, quadrature_of(box)
        qoi = cell_averaged_quantities(estimand.integrated, quadrature, equation.final_time)
        self._observe = Observer(qoi, quadrature, batch)
        overshoots = gibbs_overshoots(equation, qoi, quadrature) if qoi.follows_steps else GibbsOvershoots({}, {})
        options = Options(TruncatedNoise(space.noise, box), initial_values=overshoots.true)
        self._evaluator = self._observe.evaluator(options)
        self._bounded = self._observe.evaluator(replace(options, bounds_between_nodes=True, bounds_between_steps=True))
        self._overshoots = _lasting_overshoots(overshoots, qoi, self._run)
        self.controls = _controls_of(space, steps)
        # A correction gains next to nothing from them, and has few samples to fit them with.
        self._of_the_path = PathControls(space, steps) if is_base and PathControls.apply_to(space, steps) else None
        self._probes = Probes(estimand.qoi.points, box) if estimand.qoi.points else None
        self._pairs = _pairs_of_points(estimand.qoi, box)

    def follow(self, done: int, bounds_peaks: bool) -> None:
        """Updates the controls and the reductions in time, if common step `done` ends a step of this run."""
        if done % self._stride:
            return
        run, path = self._run, self.ensemble.path
        if self.controls:
            self.controls.follow(path, run.steps_done)
        if self._of_the_path:
            self._of_the_path.follow(run.u_hat, path.end, run.steps_done)
        if self._estimand.qoi.follows_steps:
            time = self._final_time * run.steps_done / run.steps
            self._evaluator.follow(run.u_hat, time)
            if bounds_peaks:
                self._bounded.follow(run.u_hat, time)

    def peak_errors(self, count: int) -> list[float]:
        """Bounds each functional's error from sampling its peaks, on paths that were followed with `bounds_peaks`."""
        u_hat, final_time = self._run.u_hat, self._final_time
        changes = self._bounded.values(u_hat, final_time) - self._evaluator.values(u_hat, final_time)
        typical = np.nan_to_num(np.abs(np.median(changes[:count], axis=0)), posinf=0)
        return list((typical + self._overshoots).tolist())

    def values(self, batch: Batch) -> Floats:
        """Returns the quantities at the final time, as [sample, quantity]."""
        scalars = np.empty((len(batch.samples), self._estimand.integrated.scalars))
        with self.ensemble.explaining_blow_ups(batch.samples, batch.tick):
            self._observe(self._run.u_hat, self._final_time, scalars, self._evaluator, self._variances)
        scalars[:, 0] += self._variances.sum() * self._run.space.box.volume
        return scalars[:, self._estimand.columns]

    def states(self, positions: Floats, count: int) -> Floats:
        """Returns a row for each of the batch's first samples, with each component at each position."""
        probes = Probes(positions.tolist(), self._run.space.box)
        return probes(self._run.u_hat[:count], self._final_time).reshape(count, -1)

    @cached_property
    def _field_values(self) -> FieldValues:
        space = self._run.space
        return FieldValues(space.box, space.box, space.batch)

    def depths(self, limits: Mapping[int, Barriers]) -> Floats:
        """Returns the mean depth of u beyond its barriers over the box, as [sample, component]."""
        box, values = self._run.space.box, self._field_values(self._run.u_hat, self._final_time)
        return mean_depths(limits, unpadded(values, (box.count, *box.points)))

    def rounding_growth(self, batch: Batch) -> dict[str, list[float]]:
        """Runs the batch again beside a perturbed copy, for the note GROWN. Levels round alike, so they cannot tell."""
        perturbation = Perturbation(self._run)
        for done in self.ensemble.walk(
            batch.samples, lambda share: batch.tick(0.0), [self._run, perturbation.perturbed]
        ):
            if not done:
                perturbation.start()
            perturbation.compare()
        return {GROWN: perturbation.growth} if perturbation.growth else {}

    def leading_controls(self) -> Floats:
        """Returns the controls of O's leading modes and of the path, as [sample, quantity, control]."""
        assert self.controls
        leading = self.controls.leading(self.controls.ou(self.ensemble.path))
        leading = np.hstack([leading, self._of_the_path.values]) if self._of_the_path else leading
        return np.broadcast_to(leading[:, None], (len(leading), self._estimand.qoi.scalars - 1, leading.shape[1]))

    def own_controls(self) -> Floats:
        """Returns the centred ‖O‖², and O at each quantity's own points, as [sample, quantity, control]."""
        assert self.controls
        ou = self.controls.ou(self.ensemble.path)
        controls = np.zeros((len(ou), self._estimand.qoi.scalars, 3 if self._pairs else 2 if self._probes else 1))
        controls[..., 0] = self.controls.energy(ou)[:, None]
        if self._probes:
            controls[:, self._estimand.qoi.point_columns, 1] = self._probes.of_series(ou).reshape(len(ou), -1)
        for column, weights in self._pairs.items():
            controls[:, column, 1:] = self.controls.of_a_pair(ou, weights)
        return controls[:, 1:]
