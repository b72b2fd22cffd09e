"""The job's own paths, seen more coarsely: at every second and fourth step, and without the noise in half the modes.

A maximum or a first time errs mostly by what lies between the steps and beyond the modes. The twins are too few to
tell that, above all for the chance of an event. These paths are many, and need no further steps. If a coarser sight
changes a mean by d, and each finer one would change it r times as much as the one before, the error is d r/(1 − r).
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fracspde_solver.diagnostics.check.design import Subject
from fracspde_solver.equation.rough_observables import ratio_with_modes, ratio_with_steps
from fracspde_solver.formula.algebra.nonlinearity import bends
from fracspde_solver.formula.functionals import EXTREMES, INTEGRALS, PEAKS_IN_TIME, TIME_INTEGRAL
from fracspde_solver.formula.states import UNKNOWNS
from fracspde_solver.formula.tree import evaluate
from fracspde_solver.kernels.arrays import Floats, aligned_zeros, corner, pad, square_norms
from fracspde_solver.kernels.steps.updates import scale_add
from fracspde_solver.noise.path import NoisePath
from fracspde_solver.quantities.initial_extremes import overshoots_of
from fracspde_solver.quantities.integrals import quadrature_box
from fracspde_solver.quantities.observer import Observer
from fracspde_solver.quantities.options import View
from fracspde_solver.quantities.truncated_noise import Beyond
from fracspde_solver.schemes.base import Scheme
from fracspde_solver.space.box import Box, coordinates
from fracspde_solver.space.coefficients import modes_of
from fracspde_solver.statistics.summary import Moments, Summary
from fracspde_solver.work.cost import Cost, pass_seconds
from fracspde_solver.work.workload import Batch

# The moments are [time, composite, column], without products. The first three columns are each a finer sight less the
# next coarser one. Then come what the mean over the noise beyond the modes adds, what the overshoot of the initial
# data's series does, and the squared norm that is dropped with half the modes.
SIGHTS = "check sights"
EVERY_STEP, EVERY_SECOND_STEP, ALL_MODES, AVERAGED, TRUE_START, DROPPED = COLUMNS = range(6)
# Its mean is [steps or nodes, time, composite]: how far a typical path's peaks may lie beyond those that they see.
STRETCH = "check stretch"

_STRIDES = 2, 4
# With these many, an error of three of the job's standard errors in a chance shows in ten paths or more.
_FEWEST_SIGHTED, _SIGHTED_SHARE = 2500, 0.25
# A measured ratio counts if it is lower than the foreseen one by so many standard errors.
_CLEAR_STDERRS = 2
# That at order two, which no reading exceeds.
_FASTEST_FALL = 0.25
# The truth lies anywhere within the stretch.
_SHARE_OF_THE_STRETCH = 0.5
_MOST_TIMES = 32


def subsampled_paths(subject: Subject) -> int:
    """They are the job's first."""
    wanted = max(_FEWEST_SIGHTED, math.ceil(_SIGHTED_SHARE * subject.samples))
    return min(subject.samples, wanted) if subject.watch.composites else 0


def _averages(subject: Subject) -> bool:
    """Whether the mean over the noise beyond the modes can differ from what is seen."""
    trees = subject.watch.composites.values()
    is_bent = any(map(bends, [*trees, *subject.watch.formulas_over((*INTEGRALS, TIME_INTEGRAL))]))
    return is_bent and subject.equation.noise.has_tail


def subsampling_cost(subject: Subject, batch: int) -> Cost:
    """Of a batch, on average over the job."""
    watch, quadrature, outputs = subject.watch, quadrature_box(subject.whole), len(subject.output_steps)
    if not watch.composites:
        return Cost()
    of_steps = watch.step_cost(quadrature, batch).repeated(2 * subject.steps + 2 * outputs)
    of_looks = watch.functional_cost(quadrature, batch) + Cost(3 * pass_seconds(batch * subject.whole.state_size))
    seconds = of_steps.seconds + (1 + 2 * watch.follows_steps) * outputs * of_looks.seconds
    if _averages(subject):
        seconds += subject.steps * watch.step_cost(quadrature, batch, averaged=True).seconds
        seconds += outputs * watch.functional_cost(quadrature, batch, averaged=True).seconds
    held = 4 * of_steps.values + 3 * batch * subject.whole.state_size
    return Cost(seconds * subsampled_paths(subject) / subject.samples, held)


def _halved(subject: Subject) -> Box:
    return subject.equation.box([max(1, count // 2) for count in subject.whole.modes])


def _upper_half(subject: Subject) -> Floats:
    """1 on the modes of the whole box that the halved one lacks, and else 0."""
    is_upper = np.ones(subject.whole.modes)
    is_upper[corner(_halved(subject).modes)] = 0
    return is_upper


class SubsampledRuns:
    """Sees a simulation's run, batch by batch."""

    checkpoint_parts = ("_strided", "_halved", "_stretched", "_averaged", "_truly_started")

    def __init__(self, subject: Subject, observer: Observer, run: Scheme, path: NoisePath) -> None:
        self._subject, self._run, self._path = subject, run, path
        self._strided = {stride: observer.reader() for stride in _STRIDES if subject.watch.follows_steps}
        self._halved = observer.reader()
        views = (PEAKS_IN_TIME, View(stretches_steps=True)), (EXTREMES, View(stretches_nodes=True))
        self._stretched = {
            cause: observer.reader(view)
            for cause, (kinds, view) in enumerate(views)
            if subject.watch.formulas_over(kinds)
        }
        self._averaged = observer.reader(View(beyond=Beyond(run.space.noise, subject.whole)))
        start = overshoots_of(subject.equation, subject.watch, quadrature_box(subject.whole)).true
        self._truly_started = observer.reader(View(start=start)) if start else None
        self._minus_upper = np.tile(pad(-_upper_half(subject)).ravel(), subject.whole.count)
        self._averages = _averages(subject)
        self._fewer_modes = aligned_zeros([run.space.batch, subject.whole.state_size])
        shape = len(subject.output_steps), len(subject.watch.composites)
        self._differences = np.zeros((run.space.batch, *shape, len(COLUMNS)))
        self._stretches = np.zeros((2, *shape))

    @property
    def frames(self) -> list[Floats]:
        """What it has seen of the batch, by output time."""
        return [self._differences.swapaxes(0, 1), self._stretches.swapaxes(0, 1)]

    def start(self, batch: Batch) -> None:
        self._count, self._is_first = batch.count, batch.samples[0] == 0

    def _without_upper_noise(self, u_hat: Floats) -> Floats:
        """O is the noise's part if that is additive. Otherwise, and in the further modes, all of u is dropped."""
        stepped, whole, dropped = self._subject.stepped, self._subject.whole, u_hat
        if self._run.space.noise.is_additive:
            dropped = ou = self._run.ou(self._path)
            if whole.modes != stepped.modes:
                dropped = u_hat.copy()
                modes_of(dropped, whole, stepped)[...] = modes_of(ou, stepped, stepped)
        scale_add(self._fewer_modes, self._minus_upper, dropped, u_hat)
        return self._fewer_modes

    def follow(self, u_hat: Floats, done: int, time: float) -> None:
        for stride, reader in self._strided.items():
            if done % stride == 0:
                reader.follow(u_hat, time)
        self._halved.follow(self._without_upper_noise(u_hat), time)
        if self._averages:
            self._averaged.follow(u_hat, time)
        if self._truly_started:
            self._truly_started.follow(u_hat, time)
        for reader in self._stretched.values() if self._is_first else ():
            reader.follow(u_hat, time)

    def look(self, u_hat: Floats, done: int, time: float, output: int, scalars: Floats) -> None:
        """`scalars` are the job's own."""
        own = finer = scalars[:, self._subject.watch.functional_columns]
        differences, count = self._differences[: self._count, output], self._count
        for column, (stride, reader) in enumerate(self._strided.items()):
            with reader.on_trial():
                if done % stride:
                    reader.follow(u_hat, time)
                coarser = reader.values(u_hat, time)[:count]
            differences[..., column], finer = finer - coarser, coarser
        fewer_modes = self._without_upper_noise(u_hat)
        differences[..., ALL_MODES] = own - self._halved.values(fewer_modes, time)[:count]
        if self._averages:
            differences[..., AVERAGED] = self._averaged.values(u_hat, time)[:count] - own
        if self._truly_started:
            differences[..., TRUE_START] = own - self._truly_started.values(u_hat, time)[:count]
        differences[..., DROPPED] = square_norms(u_hat - fewer_modes)[:count, None]
        for cause, reader in self._stretched.items() if self._is_first else ():
            self._stretches[cause, output] = np.median(reader.values(u_hat, time)[:count] - own, axis=0)

    def summary(self) -> Summary:
        """Of the batch. A formula that has no value in a coarser sight says nothing."""
        differences = np.nan_to_num(self._differences[: self._count], posinf=0, neginf=0)
        mean = differences.mean(axis=0)
        moments = {SIGHTS: Moments(self._count, mean, np.sum((differences - mean) ** 2, axis=0))}
        if self._is_first:
            moments[STRETCH] = Moments(
                1, np.nan_to_num(self._stretches, posinf=0, neginf=0), np.zeros_like(self._stretches)
            )
        return Summary(moments)


@dataclass(frozen=True)
class Sighting:
    """What the sights say of the errors. Arrays are [output time, composite]."""

    subject: Subject
    summary: Summary
    job: Moments  # the simulation's own, of its statistics
    times: Floats

    def _difference(self, column: int) -> tuple[Floats, Floats]:
        """Its size, and its standard error."""
        moments = self.summary.moments[SIGHTS]
        variance = 0 * moments.mean if moments.variance is None else moments.variance
        return np.abs(moments.mean[..., column]), np.sqrt(variance[..., column] / moments.count)

    @cached_property
    def ratio_with_steps(self) -> Floats:
        """As foreseen; or less if the paths show so, as they do where the drift outweighs the noise."""
        subject = self.subject
        tau = subject.equation.final_time / subject.steps
        trees = subject.watch.composites.values()
        foreseen = [ratio_with_steps(subject.equation, tree, subject.stepped, tau) for tree in trees]
        (last, of_last), (before, of_before) = map(self._difference, (EVERY_STEP, EVERY_SECOND_STEP))
        at_most, at_least = last + _CLEAR_STDERRS * of_last, before - _CLEAR_STDERRS * of_before
        measured = np.divide(at_most, at_least, out=np.ones_like(last), where=(at_least > 0) & (of_last > 0))
        return np.asarray(np.minimum(foreseen, np.maximum(measured, _FASTEST_FALL)))

    @cached_property
    def ratio_with_modes(self) -> Floats:
        subject, times = self.subject, self.times
        knots = times[np.unique(np.linspace(0, len(times) - 1, _MOST_TIMES).astype(int))]
        boxes = _halved(subject), subject.whole
        ratios = (ratio_with_modes(subject.equation, tree, *boxes, knots) for tree in subject.watch.composites.values())
        return np.stack([np.interp(times, knots, each) for each in ratios], axis=1)

    def _share_of_noise(self) -> Floats:
        """In what was dropped, roughly. Where that was all of u, the rest is no sign of what lies beyond the modes."""
        noise, box = self.subject.equation.noise, self.subject.whole
        dropped = self.summary.moments[SIGHTS].mean[..., DROPPED]
        if noise.is_additive:
            return np.ones_like(dropped)
        process, is_upper, variances = noise.process(box), _upper_half(self.subject), []
        for time, square_norm in zip(self.times, self.job.mean[:, 0], strict=True):
            at = {**coordinates(box.axes()), "t": time, **dict.fromkeys(UNKNOWNS, math.sqrt(square_norm / box.volume))}
            square_factors = [np.nan_to_num(evaluate(part.factor, at) ** 2).mean() for part in noise.parts]
            variances.append(np.dot(square_factors, (is_upper * process.variances(time)).reshape(box.count, -1).sum(1)))
        # A g that vanishes at that u says nothing, and the share is then left at 1.
        shares = np.divide(np.array(variances)[:, None], dropped, out=np.ones_like(dropped), where=dropped > 0)
        return np.where((shares > 0) | (self.times[:, None] == 0), np.minimum(shares, 1), 1)

    def of_steps(self) -> tuple[Floats, Floats]:
        """The error, and its standard error."""
        size, stderr = self._difference(EVERY_STEP)
        factor = self.ratio_with_steps / (1 - self.ratio_with_steps)
        return factor * size, factor * stderr

    def of_modes(self) -> tuple[Floats, Floats]:
        """Extrapolated from half the modes, or averaged over the rest: whichever is more surely the larger.

        The first misses what no mode yet resolves, as beside a wall. The second misses what an extreme gains.
        """
        factor = self.ratio_with_modes / (1 - self.ratio_with_modes) * np.sqrt(self._share_of_noise())
        halved, averaged = factor * np.array(self._difference(ALL_MODES)), np.array(self._difference(AVERAGED))
        halved_at_least, averaged_at_least = (size - _CLEAR_STDERRS * stderr for size, stderr in (halved, averaged))
        size, stderr = np.where((averaged_at_least > halved_at_least) & (averaged[0] > 0), averaged, halved)
        return size, stderr

    def of_the_start(self) -> Floats:
        """The error that the overshoot at t = 0 leaves."""
        return self._difference(TRUE_START)[0]

    def stretches(self) -> tuple[Floats, Floats]:
        """The errors that a path without noise has too: that of the steps, and that of the nodes."""
        of_steps, of_nodes = _SHARE_OF_THE_STRETCH * np.abs(self.summary.moments[STRETCH].mean)
        return of_steps, of_nodes
