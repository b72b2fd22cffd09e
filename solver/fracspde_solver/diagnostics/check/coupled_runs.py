"""Runs a design's twins, and splits each statistic's distance from the equation's own into four parts.

steps     = factor · (the twin in time − the job's own run)
modes     = factor · (the twin on more modes − the twin on fewer, padded with the other's O)
noise     = what the modes beyond `noise_modes` add: their variance is known, and is not sampled
rounding  = the twin, nudged at rounding level − the twin
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, NamedTuple, Self

import numpy as np

from fracspde_solver.diagnostics.check.advice import enough_modes
from fracspde_solver.diagnostics.check.design import Design
from fracspde_solver.diagnostics.check.drift_error import Splits
from fracspde_solver.diagnostics.rounding_growth import Nudged
from fracspde_solver.equation.galerkin import Galerkin
from fracspde_solver.errors import SolverError
from fracspde_solver.kernels.arrays import Floats, aligned_zeros
from fracspde_solver.noise.further_modes import further_variances
from fracspde_solver.noise.normals import family_seed
from fracspde_solver.quantities.functionals import Reader
from fracspde_solver.quantities.integrals import quadrature_box
from fracspde_solver.quantities.observer import Observer
from fracspde_solver.quantities.options import ROUNDING_OF_U, View
from fracspde_solver.quantities.truncated_noise import Beyond
from fracspde_solver.schemes.base import Scheme
from fracspde_solver.schemes.ensemble import Ensemble
from fracspde_solver.space.coefficients import component_squares, modes_of
from fracspde_solver.statistics.summary import Moments, Summary
from fracspde_solver.work.cost import Cost
from fracspde_solver.work.workload import Batch, Workload

# The moments are [time, statistic, column]. After the parts come the job's own value, the size that sets its scale (for
# a probe, the squared norm of its component), and how far the rounding of u alone may move it.
MOMENTS = "check"
STEPS, MODES, NOISE, ROUNDING, OWN, SIZE, FLOOR = COLUMNS = range(7)
# The same, but extrapolated at the drift's order where the noise's is lower. That magnifies sampling error less.
PLAIN = "check plain"
# Notes: the time at which a run was lost, and when rounding had grown to what share of the norm.
LOST_IN_TIME, LOST_IN_SPACE = LOST = "check lost in time", "check lost in space"
GROWN = "check grown"
# A note: why the twins cannot be run.
IMPOSSIBLE = "check impossible"
# A note: modes that would hold all that the twin on more modes has, if it has more than enough.
ENOUGH_MODES = "check enough modes"

_FAMILY = 1
# The stages of a batch.
_BEST, _PLAIN = range(2)
# Only an integral smaller than this can be rounding error alone.
_SMALL_INTEGRAL = 1e-3
_MOST_NOISE_EXTRAPOLATION = 3.0
# A wide ramp holds most of a few paths, and understates an error by a third. Many paths can afford a truer one.
_BLUR_OF_ONE_PATH, _LEAST_BLUR, _MOST_BLUR = 8.0, 0.5, 1.8


class Check(Workload):
    def __init__(self, design: Design) -> None:
        self.design, self.batch = design, design.batch

    def work(self) -> int:
        return self.design.work()

    def cost(self) -> Cost:
        return self.design.cost()

    def sampler(self) -> "_Guarded":
        return _Guarded(self.design)


class _Guarded:
    """A formula may fail on the twin's nodes or modes alone, which is no failure of the job."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._sampler: _Sampler | None = None

    def run(self, batches: Iterator[Batch]) -> Summary:
        try:
            self._sampler = self._sampler or _Sampler(self._design)
            return self._sampler.run(batches)
        except SolverError as error:
            return Summary({}, notes={IMPOSSIBLE: error.detail})


class Readers(NamedTuple):
    """A blurred one for each state that is compared, and then three sharp views of the job's own run."""

    own: Reader
    timed: Reader
    nudged: Reader
    fewer: Reader
    more: Reader
    sharp: Reader
    averaged: Reader
    rounded: Reader

    @classmethod
    def of(cls, observer: Observer, paths: int, beyond: Beyond) -> Self:
        blurred = View(blur=min(max(_BLUR_OF_ONE_PATH / math.sqrt(paths), _LEAST_BLUR), _MOST_BLUR))
        views = [blurred] * 5 + [View(), View(beyond=beyond), View(is_rounded=True)]
        return cls(*map(observer.reader, views))


@dataclass(frozen=True)
class _Runs:
    own: Scheme
    timed: Scheme
    spaced: Scheme
    nudged: Nudged | None
    ensembles: tuple[Ensemble, Ensemble]  # on the job's modes, and on the others

    def is_lost(self, run: Scheme) -> bool:
        return any(ensemble.has_lost(run) for ensemble in self.ensembles)


@dataclass
class _Findings:
    """Those of one batch so far, and the summaries of the chunk's earlier ones."""

    checkpoint_parts = ("parts", "squares")
    checkpoint_values = ("notes", "earlier")

    parts: Floats
    squares: Floats
    notes: dict[str, Any]
    earlier: Summary


class _Sampler:
    def __init__(self, design: Design) -> None:
        self._design, self._subject = design, design.subject
        equation, stepped, whole = self._subject.equation, self._subject.stepped, self._subject.whole
        self._spaces = [Galerkin(equation, box, design.batch) for box in (stepped, design.other_box)]
        small, large = self._spaces if design.mode_ratio > 1 else self._spaces[::-1]
        # Projected once, so that the differences hold none between two quadratures.
        small.initial_hat = small.per_mode(modes_of(large.initial_hat, large.box, small.box)[0])
        self._large = large.box
        self._observe = Observer(self._subject.watch, quadrature_box(large.box), design.batch)
        self._padded = aligned_zeros([design.batch, large.box.state_size])
        self._noise = noise = equation.noise
        self._felt = further_variances(noise, stepped, whole) if whole.modes != stepped.modes else None
        self._tail = noise.tail(whole)
        self._readers = Readers.of(self._observe, design.paths, Beyond(noise, whole))
        self._split = Splits(design)

    def _build(self, scheme: type[Scheme], spaced: Scheme) -> _Runs:
        """`spaced` is the run on the other modes."""
        design, space, seed = self._design, self._spaces[0], family_seed(self._subject.seed, _FAMILY)
        own = self._subject.scheme(space, design.own_steps, self._felt)
        timed = scheme(space, design.twin_steps, self._felt if own.feels_further_modes else None)
        nudged = Nudged(timed) if design.is_nudged else None
        groups = [own, timed, *([nudged.twin] if nudged else [])], [spaced]
        first, second = (Ensemble(runs, design.common_steps, seed) for runs in groups)
        return _Runs(own, timed, spaced, nudged, (first, second))

    @cached_property
    def _plain(self) -> _Runs:
        """The job's own scheme throughout, with f feeling the same modes."""
        whole, other = self._subject.whole, self._design.other_box
        covers = self._felt and all(map(int.__ge__, whole.modes, other.modes))
        felt = further_variances(self._noise, other, whole) if covers else None
        scheme = self._subject.scheme
        return self._build(scheme, scheme(self._spaces[1], self._design.twin_steps, felt))

    @cached_property
    def _best(self) -> _Runs:
        """On the other modes f feels the noise in all the rest."""
        design, scheme = self._design, self._design.twin_scheme
        if design.refines and scheme.feels_further_modes and self._noise.tail(design.other_box).truncated_variance:
            return self._build(scheme, scheme.with_tail(self._spaces[1], design.twin_steps))
        if scheme is self._subject.scheme:
            return self._plain
        return self._build(scheme, scheme(self._spaces[1], design.twin_steps))

    @cached_property
    def _mode_factor(self) -> float:
        """Where noise is left out that no tail counts, the error falls no faster than that noise does."""
        design, factor, equation = self._design, self._design.mode_factor, self._subject.equation
        if not design.refines:
            return factor
        missing = equation.unknown_variance(self._subject.whole)
        beyond = equation.unknown_variance(design.other_box)
        return max(factor, min(missing / (missing - beyond), _MOST_NOISE_EXTRAPOLATION)) if missing > beyond else factor

    def _on_the_large_box(self, run: Scheme, padding: Floats | float = 0.0) -> Floats:
        box = run.space.box
        self._padded[...] = padding
        modes_of(self._padded, self._large, box)[...] = modes_of(run.u_hat, box, box)
        return self._padded

    def _by_modes(self, runs: _Runs) -> tuple[Scheme, Scheme, Floats]:
        """The twins on fewer and on more modes, and the second one's O."""
        small, large = (runs.timed, runs.spaced) if self._design.mode_ratio > 1 else (runs.spaced, runs.timed)
        return small, large, large.ou(runs.ensembles[self._design.mode_ratio > 1].path)

    def _follow(self, runs: _Runs, done: int, time: float) -> None:
        """Shows each reader its run, if that has just made a step."""
        design, readers = self._design, self._readers
        if done % (design.common_steps // design.own_steps) == 0:
            u_hat = self._on_the_large_box(runs.own)
            for reader in (readers.own, readers.sharp, readers.averaged, readers.rounded):
                reader.follow(u_hat, time)
        if done % (design.common_steps // design.twin_steps) == 0:
            small, large, padding = self._by_modes(runs)
            readers.timed.follow(self._on_the_large_box(runs.timed), time)
            readers.fewer.follow(self._on_the_large_box(small, padding), time)
            if large is not runs.timed:
                readers.more.follow(self._on_the_large_box(large), time)
            if runs.nudged:
                readers.nudged.follow(self._on_the_large_box(runs.nudged.twin), time)

    def _statistics(
        self, runs: _Runs, run: Scheme, reader: Reader, time: float, padding: Floats | float = 0.0
    ) -> Floats | None:
        if runs.is_lost(run):
            return None
        out = np.empty((len(self._padded), self._subject.watch.scalars))
        try:
            self._observe(self._on_the_large_box(run, padding), time, out, reader)
        except SolverError:
            return None
        return out

    def _change_of_composites(self, reader: Reader, own: Floats, time: float) -> Floats:
        """In another view of the run last observed."""
        change = reader.values(self._padded, time) - own[:, self._subject.watch.functional_columns]
        return np.asarray(np.nan_to_num(change, posinf=0, neginf=0))

    def _missing_noise(self, own: Floats, time: float, beyond: Floats) -> Floats:
        """For the run last observed. If the noise has no limit, this is only what the other modes hold, `beyond`."""
        part, watch = np.zeros_like(own), self._subject.watch
        variances = np.where([tail.converges for tail in self._tail.parts], self._tail.variances(time), beyond.mean(0))
        part[:, 0] = variances.sum()
        if variances.any() and self._observe.integrals:
            averaged = self._observe.integrals.averaged(time, np.maximum(variances, 0) / self._large.volume)
            part[:, watch.integral_columns] = np.nan_to_num(
                averaged - own[:, watch.integral_columns], posinf=0, neginf=0
            )
        if watch.composites:
            part[:, watch.functional_columns] = self._change_of_composites(self._readers.averaged, own, time)
        return part

    def _floors(self, squares: Floats, time: float) -> Floats:
        """Of the integrals, for the run last observed. One such as ∫ (u − exact)² may be nothing but rounding."""
        assert self._observe.integrals
        shifts = ROUNDING_OF_U * np.sqrt(squares.mean(axis=0) / self._large.volume)
        moved = self._observe.integrals.values(time, shifts, absolute=True)
        return np.nan_to_num(np.abs(moved - self._observe.integrals.values(time, absolute=True)), posinf=0)

    def _look(self, runs: _Runs, time: float, parts: Floats) -> str | None:
        """Fills [sample, statistic, column] at one time, and says which run is lost, if one is."""
        design, subject, readers = self._design, self._subject, self._readers
        small, large, padding = self._by_modes(runs)
        if (compared := self._statistics(runs, runs.own, readers.own, time)) is None:
            return LOST_IN_TIME
        own = compared.copy()
        if columns := subject.watch.functional_columns:
            own[:, columns] += self._change_of_composites(readers.sharp, compared, time)
        parts[..., OWN] = parts[..., SIZE] = own
        squares = self._observe.squares(self._padded, time)
        parts[:, subject.watch.point_columns, SIZE] = subject.watch.at_probes(squares)
        if self._observe.integrals:
            sizes = self._observe.integrals.values(time, absolute=True)
            parts[:, subject.watch.integral_columns, SIZE] = sizes
            if sizes.max(axis=0).min() < _SMALL_INTEGRAL:
                parts[:, subject.watch.integral_columns, FLOOR] = self._floors(squares, time)
        if columns:
            parts[:, columns, SIZE] = np.abs(own[:, columns])
            parts[:, columns, FLOOR] = np.abs(self._change_of_composites(readers.rounded, own, time))
        within = modes_of(padding, self._large, small.space.box)
        beyond = component_squares(padding, self._large) - component_squares(within, self._large)
        parts[..., NOISE] = self._missing_noise(own, time, beyond)
        if (timed := self._statistics(runs, runs.timed, readers.timed, time)) is None:
            return LOST_IN_TIME
        parts[..., STEPS] = design.step_factor(type(runs.timed)) * (timed - compared)
        if runs.nudged and (nudged := self._statistics(runs, runs.nudged.twin, readers.nudged, time)) is not None:
            parts[..., ROUNDING] = nudged - timed
        fewer = self._statistics(runs, small, readers.fewer, time, padding)
        more = timed if large is runs.timed else self._statistics(runs, large, readers.more, time)
        if fewer is None or more is None:
            return LOST_IN_SPACE
        parts[..., MODES] = self._mode_factor * (more - fewer)
        return None

    def _measure(self, stage: int, batch: Batch, earlier: Summary) -> tuple[Summary, Summary]:
        """The summary of the chunk's `earlier` batches, which a later leg knows only from here on, and this one's."""
        design, final_time = self._design, self._subject.equation.final_time
        runs = self._best if stage == _BEST else self._plain
        looks = {done: number for number, done in enumerate(design.looks)}
        parts = np.zeros((design.batch, len(looks), self._subject.watch.scalars, len(COLUMNS)))
        squares = np.zeros(design.other_box.modes)
        found = _Findings(parts, squares, {}, earlier)
        walk = (done for done, _ in zip(*(each.survive(batch.samples) for each in runs.ensembles), strict=True))
        for done in batch.steps(walk, (runs.ensembles, runs.nudged, self._readers, found), stage=stage):
            batch.tick(done / design.common_steps)
            nudged = runs.nudged
            if nudged and not done:
                nudged.start()
            elif nudged and done % (design.common_steps // design.twin_steps) == 0:
                nudged.look()
            time = final_time * done / design.common_steps
            if self._subject.watch.follows_steps:
                self._follow(runs, done, time)
            if done not in looks:
                continue
            if lost := self._look(runs, time, parts[:, looks[done]]):
                found.notes.setdefault(lost, time)
            squares += np.sum(modes_of(runs.spaced.u_hat, design.other_box, design.other_box) ** 2, axis=(0, 1))
            if done == design.looks[-1]:
                break
        seen, notes = {MOMENTS: parts}, found.notes
        if not notes and (split := self._split(type(runs.timed), batch)):
            seen[PLAIN] = parts.copy()
            seen[PLAIN][..., STEPS] *= split.plain_share
            parts[..., STEPS] -= split.overstated
        if enough := enough_modes(squares, self._subject.stepped, design.other_box):
            notes[ENOUGH_MODES] = enough
        if runs.nudged and runs.nudged.grown:
            notes[GROWN] = runs.nudged.grown
        moments = {name: Moments.of(each[: batch.count]) for name, each in seen.items()}
        return found.earlier, Summary(moments, notes=notes)

    def _added(self, earlier: Summary, batch: Batch) -> Summary:
        """A twin of another scheme may fail where the job's own does not, as beside a tamed one."""
        stage = batch.checkpoints.stage
        with np.errstate(all="ignore"):
            self._split(self._design.twin_scheme, batch)  # First, so that its histories go before the twins' come.
            earlier, summary = self._measure(stage, batch, earlier)
            if stage == _BEST and summary.notes.keys() & LOST and self._best is not self._plain:
                earlier, summary = self._measure(_PLAIN, batch, earlier)
        return earlier.merge(summary)

    def run(self, batches: Iterator[Batch]) -> Summary:
        return reduce(self._added, batches, Summary({}))
