"""Runs the check's coupled runs, and splits each statistic's error into four parts.

steps     = factor · (the run with other steps − the job's own run)
modes     = factor · (the run on more modes − the run on fewer, padded with the other's O)
noise     = what the modes beyond `noise_modes` add: their variance is known, and is not sampled
rounding  = the run with other steps, perturbed at rounding level − that run
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, NamedTuple, Self

import numpy as np

from fracspde_solver.diagnostics.check.advice import enough_modes
from fracspde_solver.diagnostics.check.design import Design
from fracspde_solver.diagnostics.check.drift_error import DriftCorrections
from fracspde_solver.diagnostics.rounding_growth import Perturbation
from fracspde_solver.equation.galerkin import Galerkin
from fracspde_solver.errors import SolverError
from fracspde_solver.kernels.arrays import Floats, aligned_zeros
from fracspde_solver.noise.further_modes import further_variances
from fracspde_solver.noise.normals import family_seed
from fracspde_solver.quantities.functionals import Evaluator
from fracspde_solver.quantities.integrals import quadrature_box
from fracspde_solver.quantities.observer import Observer
from fracspde_solver.quantities.options import ROUNDING_OF_U, Options
from fracspde_solver.quantities.truncated_noise import TruncatedNoise
from fracspde_solver.schemes.base import Scheme
from fracspde_solver.schemes.ensemble import Ensemble, walk_together
from fracspde_solver.space.box import component_squares, modes_of
from fracspde_solver.statistics.summary import Moments, Summary
from fracspde_solver.work.cost import Cost
from fracspde_solver.work.workload import Batch, Workload

# The moments are [time, statistic, column]. After the parts come the job's own value, the size that sets its scale (for
# a probe, the squared norm of its component), and how far the rounding of u alone may move it.
MOMENTS = "check"
STEPS, MODES, NOISE, ROUNDING, OWN, SIZE, FLOOR = COLUMNS = range(7)
# These moments are extrapolated at the drift's order where the noise's is lower, which magnifies sampling error less.
AT_DRIFT_ORDER = "check plain"
# These notes hold the time at which a run overflowed, and when rounding had grown to what share of the norm.
LOST_IN_TIME, LOST_IN_SPACE = LOST = "check lost in time", "check lost in space"
GROWN = "check grown"
# This note says why the coupled runs cannot be run.
IMPOSSIBLE = "check impossible"
# This note has the modes that would hold the whole solution, if the run on more modes has more than enough.
ENOUGH_MODES = "check enough modes"

_FAMILY = 1
# A batch has a second stage, with the job's own scheme, if the most accurate scheme overflows.
_BEST_SCHEME, _OWN_SCHEME = range(2)
# Only an integral smaller than this can be rounding error alone.
_SMALL_INTEGRAL = 1e-3
_MOST_NOISE_EXTRAPOLATION = 3.0
# Conditions are smoothed over 8/√paths standard deviations, within these limits. A wide ramp holds most of a few paths,
# and understates an error by a third. Many paths can afford a narrower one.
_SMOOTHING_OF_ONE_PATH, _LEAST_SMOOTHING, _MOST_SMOOTHING = 8.0, 0.5, 1.8


class Check(Workload):
    def __init__(self, design: Design) -> None:
        self.design, self.batch = design, design.batch

    def work(self) -> int:
        return self.design.work()

    def cost(self) -> Cost:
        return self.design.cost()

    def sampler(self) -> "_FallibleSampler":
        return _FallibleSampler(self.design)


class _FallibleSampler:
    """Turns a failure into a note. A formula may fail on the other box alone, which is no failure of the job."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._sampler: _Sampler | None = None

    def run(self, batches: Iterator[Batch]) -> Summary:
        try:
            self._sampler = self._sampler or _Sampler(self._design)
            return self._sampler.run(batches)
        except SolverError as error:
            return Summary({}, notes={IMPOSSIBLE: error.detail})


class _Evaluators(NamedTuple):
    """The first five evaluate the compared runs with smoothed conditions. The last three evaluate the job's own run."""

    own: Evaluator
    in_time: Evaluator
    perturbed: Evaluator
    fewer: Evaluator
    more: Evaluator
    unsmoothed: Evaluator
    averaged: Evaluator
    rounded: Evaluator

    @classmethod
    def of(cls, observer: Observer, paths: int, noise: TruncatedNoise) -> Self:
        width = min(max(_SMOOTHING_OF_ONE_PATH / math.sqrt(paths), _LEAST_SMOOTHING), _MOST_SMOOTHING)
        variants = [Options(smoothing=width)] * 5 + [
            Options(),
            Options(truncated_noise=noise),
            Options(is_rounded=True),
        ]
        return cls(*map(observer.evaluator, variants))


@dataclass(frozen=True)
class _Runs:
    own: Scheme
    in_time: Scheme
    in_space: Scheme
    perturbation: Perturbation | None
    ensembles: tuple[Ensemble, Ensemble]  # on the job's modes, and on the others

    def has_overflowed(self, run: Scheme) -> bool:
        return any(ensemble.has_overflowed(run) for ensemble in self.ensembles)


@dataclass
class _BatchState:
    """What one batch has measured so far, and the summary of the chunk's earlier batches."""

    checkpoint_parts = ("parts", "squares")
    checkpoint_values = ("notes", "earlier")

    parts: Floats
    squares: Floats
    notes: dict[str, Any]
    earlier: Summary


class _Sampler:
    def __init__(self, design: Design) -> None:
        self._design, self._job = design, design.job
        equation, stepped, whole = self._job.equation, self._job.stepped, self._job.whole
        self._spaces = [Galerkin(equation, box, design.batch) for box in (stepped, design.other_box)]
        small, large = self._spaces if design.mode_ratio > 1 else self._spaces[::-1]
        # Projected once, so that the differences hold none between two quadratures.
        small.initial_hat = small.per_mode(modes_of(large.initial_hat, large.box, small.box)[0])
        self._large = large.box
        self._observe = Observer(self._job.qoi, quadrature_box(large.box), design.batch)
        self._padded = aligned_zeros([design.batch, large.box.state_size])
        self._noise = noise = equation.noise
        self._truncated_variance = further_variances(noise, stepped, whole) if whole.modes != stepped.modes else None
        self._tail = noise.tail(whole)
        self._evaluators = _Evaluators.of(self._observe, design.paths, TruncatedNoise(noise, whole))
        self._drift_correction = DriftCorrections(design)

    def _build(self, scheme: type[Scheme], in_space: Scheme) -> _Runs:
        design, space, seed = self._design, self._spaces[0], family_seed(self._job.seed, _FAMILY)
        own = self._job.scheme(space, design.own_steps, self._truncated_variance)
        in_time = scheme(space, design.other_steps, self._truncated_variance if own.averages_truncated_modes else None)
        perturbation = Perturbation(in_time) if design.is_perturbed else None
        groups = [own, in_time, *([perturbation.perturbed] if perturbation else [])], [in_space]
        first, second = (Ensemble(runs, design.common_steps, seed) for runs in groups)
        return _Runs(own, in_time, in_space, perturbation, (first, second))

    @cached_property
    def _with_own_scheme(self) -> _Runs:
        """These runs all use the job's own scheme, and f is averaged over the same truncated modes in each."""
        whole, other = self._job.whole, self._design.other_box
        covers = self._truncated_variance and all(map(int.__ge__, whole.modes, other.modes))
        variance = further_variances(self._noise, other, whole) if covers else None
        scheme = self._job.scheme
        return self._build(scheme, scheme(self._spaces[1], self._design.other_steps, variance))

    @cached_property
    def _with_best_scheme(self) -> _Runs:
        """These runs use the most accurate scheme. On the other box, f is averaged over all the truncated noise."""
        design, scheme = self._design, self._design.other_scheme
        if design.refines and scheme.averages_truncated_modes and self._noise.tail(design.other_box).truncated_variance:
            return self._build(scheme, scheme.with_tail(self._spaces[1], design.other_steps))
        if scheme is self._job.scheme:
            return self._with_own_scheme
        return self._build(scheme, scheme(self._spaces[1], design.other_steps))

    @cached_property
    def _mode_factor(self) -> float:
        """Extrapolates in the modes. The error falls no faster than any truncated noise of unknown effect."""
        design, factor, equation = self._design, self._design.mode_factor, self._job.equation
        if not design.refines:
            return factor
        missing = equation.unknown_variance(self._job.whole)
        beyond = equation.unknown_variance(design.other_box)
        return max(factor, min(missing / (missing - beyond), _MOST_NOISE_EXTRAPOLATION)) if missing > beyond else factor

    def _on_the_large_box(self, run: Scheme, padding: Floats | float = 0.0) -> Floats:
        box = run.space.box
        self._padded[...] = padding
        modes_of(self._padded, self._large, box)[...] = modes_of(run.u_hat, box, box)
        return self._padded

    def _by_modes(self, runs: _Runs) -> tuple[Scheme, Scheme, Floats]:
        """Returns the run on fewer modes, the run on more modes, and the second one's O."""
        small, large = (runs.in_time, runs.in_space) if self._design.mode_ratio > 1 else (runs.in_space, runs.in_time)
        return small, large, large.ou(runs.ensembles[self._design.mode_ratio > 1].path)

    def _follow(self, runs: _Runs, done: int, time: float) -> None:
        """Updates the reductions in time of each run whose step ends at common step `done`."""
        design, evaluators = self._design, self._evaluators
        if done % (design.common_steps // design.own_steps) == 0:
            u_hat = self._on_the_large_box(runs.own)
            for evaluator in (evaluators.own, evaluators.unsmoothed, evaluators.averaged, evaluators.rounded):
                evaluator.follow(u_hat, time)
        if done % (design.common_steps // design.other_steps) == 0:
            small, large, padding = self._by_modes(runs)
            evaluators.in_time.follow(self._on_the_large_box(runs.in_time), time)
            evaluators.fewer.follow(self._on_the_large_box(small, padding), time)
            if large is not runs.in_time:
                evaluators.more.follow(self._on_the_large_box(large), time)
            if runs.perturbation:
                evaluators.perturbed.follow(self._on_the_large_box(runs.perturbation.perturbed), time)

    def _statistics(
        self, runs: _Runs, run: Scheme, evaluator: Evaluator, time: float, padding: Floats | float = 0.0
    ) -> Floats | None:
        if runs.has_overflowed(run):
            return None
        out = np.empty((len(self._padded), self._job.qoi.scalars))
        try:
            self._observe(self._on_the_large_box(run, padding), time, out, evaluator)
        except SolverError:
            return None
        return out

    def _change_of_functionals(self, evaluator: Evaluator, own: Floats, time: float) -> Floats:
        """Returns how far another evaluator's functionals lie from `own`, for the run last observed."""
        change = evaluator.values(self._padded, time) - own[:, self._job.qoi.functional_columns]
        return np.asarray(np.nan_to_num(change, posinf=0, neginf=0))

    def _missing_noise(self, own: Floats, time: float, beyond: Floats) -> Floats:
        """Returns what the truncated noise adds to the statistics of the run last observed.

        If its variance diverges, only `beyond` counts, which is the variance in the larger box's further modes.
        """
        part, qoi = np.zeros_like(own), self._job.qoi
        variances = np.where([tail.converges for tail in self._tail.parts], self._tail.variances(time), beyond.mean(0))
        part[:, 0] = variances.sum()
        if variances.any() and self._observe.integrals:
            averaged = self._observe.integrals.averaged(time, np.maximum(variances, 0) / self._large.volume)
            part[:, qoi.integral_columns] = np.nan_to_num(averaged - own[:, qoi.integral_columns], posinf=0, neginf=0)
        if qoi.functionals:
            part[:, qoi.functional_columns] = self._change_of_functionals(self._evaluators.averaged, own, time)
        return part

    def _floors(self, squares: Floats, time: float) -> Floats:
        """Returns the integrals' rounding error in the run last observed. ∫ (u − exact)² may be nothing else."""
        assert self._observe.integrals
        shifts = ROUNDING_OF_U * np.sqrt(squares.mean(axis=0) / self._large.volume)
        moved = self._observe.integrals.values(time, shifts, absolute=True)
        return np.nan_to_num(np.abs(moved - self._observe.integrals.values(time, absolute=True)), posinf=0)

    def _compare(self, runs: _Runs, time: float, parts: Floats) -> str | None:
        """Fills `parts`, [sample, statistic, column], at one time. Returns a note's name if a run overflowed."""
        design, job, evaluators = self._design, self._job, self._evaluators
        small, large, padding = self._by_modes(runs)
        if (compared := self._statistics(runs, runs.own, evaluators.own, time)) is None:
            return LOST_IN_TIME
        own = compared.copy()
        if columns := job.qoi.functional_columns:
            own[:, columns] += self._change_of_functionals(evaluators.unsmoothed, compared, time)
        parts[..., OWN] = parts[..., SIZE] = own
        squares = self._observe.squares(self._padded, time)
        parts[:, job.qoi.point_columns, SIZE] = job.qoi.at_probes(squares)
        if self._observe.integrals:
            sizes = self._observe.integrals.values(time, absolute=True)
            parts[:, job.qoi.integral_columns, SIZE] = sizes
            if sizes.max(axis=0).min() < _SMALL_INTEGRAL:
                parts[:, job.qoi.integral_columns, FLOOR] = self._floors(squares, time)
        if columns:
            parts[:, columns, SIZE] = np.abs(own[:, columns])
            parts[:, columns, FLOOR] = np.abs(self._change_of_functionals(evaluators.rounded, own, time))
        within = modes_of(padding, self._large, small.space.box)
        beyond = component_squares(padding, self._large) - component_squares(within, self._large)
        parts[..., NOISE] = self._missing_noise(own, time, beyond)
        if (in_time := self._statistics(runs, runs.in_time, evaluators.in_time, time)) is None:
            return LOST_IN_TIME
        parts[..., STEPS] = design.step_factor(type(runs.in_time)) * (in_time - compared)
        if (
            runs.perturbation
            and (moved := self._statistics(runs, runs.perturbation.perturbed, evaluators.perturbed, time)) is not None
        ):
            parts[..., ROUNDING] = moved - in_time
        fewer = self._statistics(runs, small, evaluators.fewer, time, padding)
        more = in_time if large is runs.in_time else self._statistics(runs, large, evaluators.more, time)
        if fewer is None or more is None:
            return LOST_IN_SPACE
        parts[..., MODES] = self._mode_factor * (more - fewer)
        return None

    def _measure(self, stage: int, batch: Batch, earlier: Summary) -> tuple[Summary, Summary]:
        """Returns the summary of the `earlier` batches, which a checkpoint may replace, and that of this batch."""
        design, final_time = self._design, self._job.equation.final_time
        runs = self._with_best_scheme if stage == _BEST_SCHEME else self._with_own_scheme
        numbers = {done: number for number, done in enumerate(design.comparison_steps)}
        parts = np.zeros((design.batch, len(numbers), self._job.qoi.scalars, len(COLUMNS)))
        squares = np.zeros(design.other_box.modes)
        found = _BatchState(parts, squares, {}, earlier)
        walk = walk_together(runs.ensembles, batch.samples, batch.tick)
        for done in batch.steps(walk, (runs.ensembles, runs.perturbation, self._evaluators, found), stage=stage):
            perturbation = runs.perturbation
            if perturbation and not done:
                perturbation.start()
            elif perturbation and done % (design.common_steps // design.other_steps) == 0:
                perturbation.compare()
            time = final_time * done / design.common_steps
            if self._job.qoi.follows_steps:
                self._follow(runs, done, time)
            if done not in numbers:
                continue
            if lost := self._compare(runs, time, parts[:, numbers[done]]):
                found.notes.setdefault(lost, time)
            squares += np.sum(modes_of(runs.in_space.u_hat, design.other_box, design.other_box) ** 2, axis=(0, 1))
            if done == design.comparison_steps[-1]:
                break
        seen, notes = {MOMENTS: parts}, found.notes
        if not notes and (correction := self._drift_correction(type(runs.in_time), batch)):
            seen[AT_DRIFT_ORDER] = parts.copy()
            seen[AT_DRIFT_ORDER][..., STEPS] *= correction.factor_ratio
            parts[..., STEPS] -= correction.overstated
        if enough := enough_modes(squares, self._job.stepped, design.other_box):
            notes[ENOUGH_MODES] = enough
        if runs.perturbation and runs.perturbation.growth:
            notes[GROWN] = runs.perturbation.growth
        moments = {name: Moments.of(each[: batch.count]) for name, each in seen.items()}
        return found.earlier, Summary(moments, notes=notes)

    def _added(self, earlier: Summary, batch: Batch) -> Summary:
        """Adds a batch. If the best scheme overflows, as it may beside a tamed one, the job's own scheme takes over."""
        stage = batch.checkpoints.stage
        with np.errstate(all="ignore"):
            self._drift_correction(self._design.other_scheme, batch)  # First, to free its histories early.
            earlier, summary = self._measure(stage, batch, earlier)
            if (
                stage == _BEST_SCHEME
                and summary.notes.keys() & LOST
                and self._with_best_scheme is not self._with_own_scheme
            ):
                earlier, summary = self._measure(_OWN_SCHEME, batch, earlier)
        return earlier.merge(summary)

    def run(self, batches: Iterator[Batch]) -> Summary:
        return reduce(self._added, batches, Summary({}))
