"""Estimates the error of maxima and first times by subsampling the job's own paths in time and in the modes.

Such functionals err mostly by what lies between the steps and beyond the modes. The coupled runs are too few to tell
that, above all for the chance of an event. So many of the job's paths are evaluated again, at every second and fourth
step, and without the noise in half the modes. If one coarsening changes a mean by d, and each refinement would change
it r times as much as the one before, the error is d r/(1 − r).
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fracspde_solver.diagnostics.check.design import CheckedJob
from fracspde_solver.equation.rough_observables import ratio_with_modes, ratio_with_steps
from fracspde_solver.formula.algebra.functionals import EXTREMES, INTEGRALS, PEAKS_IN_TIME, TIME_INTEGRAL
from fracspde_solver.formula.algebra.nonlinearity import nonlinear_pairs
from fracspde_solver.formula.tree import UNKNOWNS, evaluate
from fracspde_solver.kernels.arrays import Floats, aligned_zeros, corner, pad, square_norms
from fracspde_solver.kernels.steps.updates import scale_add
from fracspde_solver.noise.path import NoisePath
from fracspde_solver.quantities.initial_extremes import gibbs_overshoots
from fracspde_solver.quantities.integrals import quadrature_box
from fracspde_solver.quantities.observer import Observer
from fracspde_solver.quantities.options import Options
from fracspde_solver.quantities.truncated_noise import TruncatedNoise
from fracspde_solver.schemes.base import Scheme
from fracspde_solver.space.box import Box, coordinates, modes_of
from fracspde_solver.statistics.summary import Moments, Summary
from fracspde_solver.work.cost import Cost, pass_seconds
from fracspde_solver.work.workload import Batch

# The moments are [time, functional, column], without products. The first three columns are each a finer evaluation less
# the next coarser one. Then come what averaging over the truncated noise adds, what the Gibbs overshoot at t = 0 adds,
# and the squared norm that is dropped with half the modes.
SUBSAMPLING = "check sights"  # Summaries are stored under these names, so they change only with the version.
EVERY_STEP, EVERY_SECOND_STEP, ALL_MODES, AVERAGED, EXACT_START, DROPPED = COLUMNS = range(6)
# The mean of these is [steps or nodes, time, functional]: how far a typical path's true peak may exceed the sampled
# one.
PEAK_ERRORS = "check stretch"

_STRIDES = 2, 4
# With these many, an error of three of the job's standard errors in a chance shows in ten paths or more.
_FEWEST_SUBSAMPLED, _SUBSAMPLED_SHARE = 2500, 0.25
# A measured convergence ratio counts if it is lower than the predicted one by so many standard errors.
_CLEAR_STDERRS = 2
# This is the convergence ratio at order two. No functional converges faster.
_LEAST_RATIO = 0.25
# The true peak lies anywhere between the sampled one and its bound.
_SHARE_OF_THE_BOUND = 0.5
_MOST_TIMES = 32


def subsampled_paths(job: CheckedJob) -> int:
    """Returns how many of the job's first paths are subsampled."""
    wanted = max(_FEWEST_SUBSAMPLED, math.ceil(_SUBSAMPLED_SHARE * job.samples))
    return min(job.samples, wanted) if job.qoi.functionals else 0


def _averages(job: CheckedJob) -> bool:
    """Tells whether averaging over the truncated noise can change a functional, which takes a nonlinear one."""
    trees = job.qoi.functionals.values()
    is_nonlinear = any(map(nonlinear_pairs, [*trees, *job.qoi.formulas_over((*INTEGRALS, TIME_INTEGRAL))]))
    return is_nonlinear and job.equation.noise.has_tail


def subsampling_cost(job: CheckedJob, batch: int) -> Cost:
    """Returns the cost of subsampling one batch, on average over the job."""
    qoi, quadrature, outputs = job.qoi, quadrature_box(job.whole), len(job.output_steps)
    if not qoi.functionals:
        return Cost()
    of_steps = qoi.step_cost(quadrature, batch).repeated(2 * job.steps + 2 * outputs)
    of_outputs = qoi.functional_cost(quadrature, batch) + Cost(3 * pass_seconds(batch * job.whole.state_size))
    seconds = of_steps.seconds + (1 + 2 * qoi.follows_steps) * outputs * of_outputs.seconds
    if _averages(job):
        seconds += job.steps * qoi.step_cost(quadrature, batch, averaged=True).seconds
        seconds += outputs * qoi.functional_cost(quadrature, batch, averaged=True).seconds
    held = 4 * of_steps.values + 3 * batch * job.whole.state_size
    return Cost(seconds * subsampled_paths(job) / job.samples, held)


def _halved(job: CheckedJob) -> Box:
    return job.equation.box([max(1, count // 2) for count in job.whole.modes])


def _upper_half(job: CheckedJob) -> Floats:
    """Returns a mask that is 1 on the modes which the halved box lacks, and else 0."""
    is_upper = np.ones(job.whole.modes)
    is_upper[corner(_halved(job).modes)] = 0
    return is_upper


class SubsampledRuns:
    """Evaluates the functionals of a simulation's run more coarsely, batch by batch."""

    checkpoint_parts = ("_strided", "_halved", "_bounded", "_averaged", "_exact_start")

    def __init__(self, job: CheckedJob, observer: Observer, run: Scheme, path: NoisePath) -> None:
        self._job, self._run, self._path = job, run, path
        self._strided = {stride: observer.evaluator() for stride in _STRIDES if job.qoi.follows_steps}
        self._halved = observer.evaluator()
        variants = ((PEAKS_IN_TIME, Options(bounds_between_steps=True)), (EXTREMES, Options(bounds_between_nodes=True)))
        wanted = ((cause, options) for cause, (kinds, options) in enumerate(variants) if job.qoi.formulas_over(kinds))
        self._bounded = {cause: observer.evaluator(options) for cause, options in wanted}
        self._averaged = observer.evaluator(Options(truncated_noise=TruncatedNoise(run.space.noise, job.whole)))
        start = gibbs_overshoots(job.equation, job.qoi, quadrature_box(job.whole)).true
        self._exact_start = observer.evaluator(Options(initial_values=start)) if start else None
        self._minus_upper = np.tile(pad(-_upper_half(job)).ravel(), job.whole.count)
        self._averages = _averages(job)
        self._fewer_modes = aligned_zeros([run.space.batch, job.whole.state_size])
        shape = len(job.output_steps), len(job.qoi.functionals)
        self._differences = np.zeros((run.space.batch, *shape, len(COLUMNS)))
        self._peak_errors = np.zeros((2, *shape))

    @property
    def frames(self) -> list[Floats]:
        """Lists the batch's arrays that a checkpoint stores by output time."""
        return [self._differences.swapaxes(0, 1), self._peak_errors.swapaxes(0, 1)]

    def start(self, batch: Batch) -> None:
        self._count, self._is_first = batch.count, batch.samples[0] == 0

    def _without_upper_noise(self, u_hat: Floats) -> Floats:
        """Drops O from the upper half of the modes. In further modes, or if the noise is not additive, it drops u."""
        stepped, whole, dropped = self._job.stepped, self._job.whole, u_hat
        if self._run.space.noise.is_additive:
            dropped = ou = self._run.ou(self._path)
            if whole.modes != stepped.modes:
                dropped = u_hat.copy()
                modes_of(dropped, whole, stepped)[...] = modes_of(ou, stepped, stepped)
        scale_add(self._fewer_modes, self._minus_upper, dropped, u_hat)
        return self._fewer_modes

    def follow(self, u_hat: Floats, done: int, time: float) -> None:
        for stride, evaluator in self._strided.items():
            if done % stride == 0:
                evaluator.follow(u_hat, time)
        self._halved.follow(self._without_upper_noise(u_hat), time)
        if self._averages:
            self._averaged.follow(u_hat, time)
        if self._exact_start:
            self._exact_start.follow(u_hat, time)
        for evaluator in self._bounded.values() if self._is_first else ():
            evaluator.follow(u_hat, time)

    def observe(self, u_hat: Floats, done: int, time: float, output: int, scalars: Floats) -> None:
        """Records the differences at an output time from `scalars`, which are the job's own values."""
        own = finer = scalars[:, self._job.qoi.functional_columns]
        differences, count = self._differences[: self._count, output], self._count
        for column, (stride, evaluator) in enumerate(self._strided.items()):
            with evaluator.tentatively():
                if done % stride:
                    evaluator.follow(u_hat, time)
                coarser = evaluator.values(u_hat, time)[:count]
            differences[..., column], finer = finer - coarser, coarser
        fewer_modes = self._without_upper_noise(u_hat)
        differences[..., ALL_MODES] = own - self._halved.values(fewer_modes, time)[:count]
        if self._averages:
            differences[..., AVERAGED] = self._averaged.values(u_hat, time)[:count] - own
        if self._exact_start:
            differences[..., EXACT_START] = own - self._exact_start.values(u_hat, time)[:count]
        differences[..., DROPPED] = square_norms(u_hat - fewer_modes)[:count, None]
        for cause, evaluator in self._bounded.items() if self._is_first else ():
            self._peak_errors[cause, output] = np.median(evaluator.values(u_hat, time)[:count] - own, axis=0)

    def summary(self) -> Summary:
        """Returns the batch's moments. A difference that has no finite value counts as 0."""
        differences = np.nan_to_num(self._differences[: self._count], posinf=0, neginf=0)
        mean = differences.mean(axis=0)
        moments = {SUBSAMPLING: Moments(self._count, mean, np.sum((differences - mean) ** 2, axis=0))}
        if self._is_first:
            peak_errors = np.nan_to_num(self._peak_errors, posinf=0, neginf=0)
            moments[PEAK_ERRORS] = Moments(1, peak_errors, np.zeros_like(peak_errors))
        return Summary(moments)


@dataclass(frozen=True)
class SubsampledErrors:
    """Extrapolates the subsampled differences to errors. Arrays are [output time, functional]."""

    job: CheckedJob
    summary: Summary
    statistics: Moments  # the simulation's own, of its statistics
    times: Floats

    def _difference(self, column: int) -> tuple[Floats, Floats]:
        """Returns the absolute mean of one column, and its standard error."""
        moments = self.summary.moments[SUBSAMPLING]
        variance = 0 * moments.mean if moments.variance is None else moments.variance
        return np.abs(moments.mean[..., column]), np.sqrt(variance[..., column] / moments.count)

    @cached_property
    def ratio_with_steps(self) -> Floats:
        """Predicts the convergence ratio in the steps. A clearly lower measured one takes its place."""
        job = self.job
        tau = job.equation.final_time / job.steps
        trees = job.qoi.functionals.values()
        predicted = [ratio_with_steps(job.equation, tree, job.stepped, tau) for tree in trees]
        (last, of_last), (before, of_before) = map(self._difference, (EVERY_STEP, EVERY_SECOND_STEP))
        at_most, at_least = last + _CLEAR_STDERRS * of_last, before - _CLEAR_STDERRS * of_before
        measured = np.divide(at_most, at_least, out=np.ones_like(last), where=(at_least > 0) & (of_last > 0))
        return np.asarray(np.minimum(predicted, np.maximum(measured, _LEAST_RATIO)))

    @cached_property
    def ratio_with_modes(self) -> Floats:
        job, times = self.job, self.times
        knots = times[np.unique(np.linspace(0, len(times) - 1, _MOST_TIMES).astype(int))]
        boxes = _halved(job), job.whole
        ratios = (ratio_with_modes(job.equation, tree, *boxes, knots) for tree in job.qoi.functionals.values())
        return np.stack([np.interp(times, knots, each) for each in ratios], axis=1)

    def _share_of_noise(self) -> Floats:
        """Estimates the noise's share of the dropped norm. The rest is no sign of what lies beyond the modes."""
        noise, box = self.job.equation.noise, self.job.whole
        dropped = self.summary.moments[SUBSAMPLING].mean[..., DROPPED]
        if noise.is_additive:
            return np.ones_like(dropped)
        process, is_upper, variances = noise.process(box), _upper_half(self.job), []
        for time, square_norm in zip(self.times, self.statistics.mean[:, 0], strict=True):
            at = {**coordinates(box.axes()), "t": time, **dict.fromkeys(UNKNOWNS, math.sqrt(square_norm / box.volume))}
            square_factors = [np.nan_to_num(evaluate(part.factor, at) ** 2).mean() for part in noise.parts]
            variances.append(np.dot(square_factors, (is_upper * process.variances(time)).reshape(box.count, -1).sum(1)))
        # A g that vanishes at that u says nothing, and the share is then left at 1.
        shares = np.divide(np.array(variances)[:, None], dropped, out=np.ones_like(dropped), where=dropped > 0)
        return np.where((shares > 0) | (self.times[:, None] == 0), np.minimum(shares, 1), 1)

    def of_steps(self) -> tuple[Floats, Floats]:
        """Returns the time-stepping error, and its standard error."""
        size, stderr = self._difference(EVERY_STEP)
        factor = self.ratio_with_steps / (1 - self.ratio_with_steps)
        return factor * size, factor * stderr

    def of_modes(self) -> tuple[Floats, Floats]:
        """Returns the truncation error and its standard error, from whichever estimate is more surely the larger.

        Extrapolation from half the modes misses what no mode yet resolves, as beside a wall. Averaging over the
        truncated noise misses what an extreme gains.
        """
        factor = self.ratio_with_modes / (1 - self.ratio_with_modes) * np.sqrt(self._share_of_noise())
        halved, averaged = factor * np.array(self._difference(ALL_MODES)), np.array(self._difference(AVERAGED))
        halved_at_least, averaged_at_least = (size - _CLEAR_STDERRS * stderr for size, stderr in (halved, averaged))
        size, stderr = np.where((averaged_at_least > halved_at_least) & (averaged[0] > 0), averaged, halved)
        return size, stderr

    def of_the_start(self) -> Floats:
        """Returns the error that the Gibbs overshoot at t = 0 leaves."""
        return self._difference(EXACT_START)[0]

    def peak_errors(self) -> tuple[Floats, Floats]:
        """Returns the errors of sampling a peak at the steps and at the nodes, which a path without noise has too."""
        of_steps, of_nodes = _SHARE_OF_THE_BOUND * np.abs(self.summary.moments[PEAK_ERRORS].mean)
        return of_steps, of_nodes
