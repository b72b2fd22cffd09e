"""Which levels to run next, and how many samples of each. `Driver._wanted` has the rules in the order they apply."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fracspde_solver.multilevel.allocation import BIAS_SHARE, Allocation, allocate
from fracspde_solver.multilevel.coarsest_level import steps_for_the_largest
from fracspde_solver.multilevel.estimates import Estimates
from fracspde_solver.multilevel.hierarchy import Hierarchy, SampleCounts, first_samples
from fracspde_solver.multilevel.levels import ATTEMPTS_A_BLOW_UP, DIFFERENCE, MOST_ATTEMPTS, Level
from fracspde_solver.multilevel.priors import priors_of
from fracspde_solver.multilevel.runs import GROWN

# Moving the base up wastes its samples, so a finer one must promise to cost no more than this share.
_WORTH_A_NEW_BASE = 0.8
# A new base's pilot may take this share of the work left. The rest is for the samples that it will ask for.
_PILOT_SHARE = 0.5
# A round multiplies a level's samples by no more than this, since the variance that asks for them may be wrong.
_MOST_GROWTH = 12
# Samples that take no more seconds than this are not worth holding back.
_CHEAP_SECONDS = 0.1
# A sample's number must fit a 32-bit word of the random generator's counter.
_MOST_SAMPLES = 2**31 - 1
# A tolerance that is out of reach grows by this factor until it is within reach.
_FINE_RELAXATION = 1.2
# It grows by this one while it would take many times the job's `max_work`.
_COARSE_RELAXATION = 4
_FAR_OUT_OF_REACH = 100
# A round that adds less than this share of the work is run only if it may reach the tolerance.
_WORTH_A_ROUND = 0.15
# A level that takes no more than this share of the work left is tried before a tolerance is given up.
_CHEAP_SHARE = 1e-3
# Stiff states alone lead to no later attempt than this, since they are no proof that more steps will pay.
_LAST_ATTEMPT_FOR_STIFFNESS = 4
# Such an attempt's pilot may take this share of the work that the present hierarchy would still need.
_WORTH_MORE_STEPS = 0.25
# A round moves the job's progress by at least this share of what is left, so that it is seen to move.
_LEAST_PROGRESS = 0.01
# It moves it by at most this share, since another round may always follow.
_MOST_PROGRESS = 0.9


@dataclass(frozen=True)
class Driver:
    """Plans each round as a pure function of the merged samples, so that any worker decides alike."""

    hierarchy: Hierarchy
    tolerance: float

    @property
    def rounding(self) -> list[float] | None:
        """Returns the time by which rounding errors had grown, and their share of the norm, if they did."""
        return self.hierarchy.summary.notes.get(GROWN)

    @cached_property
    def estimates(self) -> Estimates:
        hierarchy = self.hierarchy
        values = sum(hierarchy.moments(level).mean[:, DIFFERENCE] for level in hierarchy.levels)
        sampled = hierarchy.states, hierarchy.overshoot, hierarchy.peak_errors
        priors = priors_of(hierarchy.levels, *sampled, np.asarray(values))
        return Estimates.of([hierarchy.moments(level) for level in hierarchy.levels], priors)

    def allocate(self, tolerance: float) -> Allocation:
        return allocate(self.hierarchy.levels, self.estimates, tolerance)

    def next_round(self) -> tuple[list[tuple[Level, range]], float]:
        """Returns the samples to run, none at the end, and their likely share of all the work that is left."""
        wanted, likely_work = self._wanted()
        work = self.hierarchy.new_work(wanted)
        is_last = not self._could_start_again(self.hierarchy.work_left - work)
        runs = [
            (replace(level, is_last=is_last), range(self.hierarchy.count(level), count))
            for level, count in wanted
            if count > self.hierarchy.count(level)
        ]
        share = work / max(likely_work, 1)
        return runs, min(max(share, _LEAST_PROGRESS), _MOST_PROGRESS)

    def _wanted(self) -> tuple[SampleCounts, float]:
        """Returns the samples that each level should have, and the likely work left (infinite before a pilot)."""
        if not self.hierarchy.levels:
            return self.hierarchy.pilot(self.hierarchy.start), math.inf
        if self._is_done():
            return [], 0
        if pilot := self._with_more_steps():
            return pilot, math.inf
        pilot = self.hierarchy.pilot(self._best_base().resolution)
        if self._is_worth_running(pilot):
            return pilot, math.inf
        return self._refinement()

    def _is_done(self) -> bool:
        """Once rounding has been amplified, no further sample or level can help."""
        if len(self.hierarchy.levels) < 2:
            return False
        return bool(self.rounding) or self.estimates.meets(self.tolerance, BIAS_SHARE)

    def _with_more_steps(self) -> SampleCounts:
        """Returns a pilot with more steps if the base has met states too stiff for it, and much work is left."""
        start, base, states = self.hierarchy.start, self.hierarchy.levels[0], self.hierarchy.states
        if not states or len(self.hierarchy.levels) < 2 or start.attempt >= _LAST_ATTEMPT_FOR_STIFFNESS:
            return []
        needed = steps_for_the_largest(base.estimand.equation, base.recorded_positions, states.of_base)
        shortfall = needed / base.resolution.steps
        if shortfall <= 1:
            return []
        # Steps that are far too long overstate the states, so they grow no faster than after a blow-up.
        further = ATTEMPTS_A_BLOW_UP if shortfall > 2 else 1
        attempt = min(start.attempt + further, _LAST_ATTEMPT_FOR_STIFFNESS)
        pilot = self.hierarchy.pilot(replace(base.resolution, attempt=attempt))
        is_cheap = self.hierarchy.new_work(pilot) <= _WORTH_MORE_STEPS * self.allocate(self.tolerance).work
        return pilot if is_cheap and self._is_worth_running(pilot) else []

    def _best_base(self) -> Level:
        """Chooses the base, since coarse levels that correlate poorly with the finer ones cost more than they save.

        A hierarchy costs in proportion to the square of its effort, Σ √(V_l C_l), for the variances V_l and the costs
        C_l.
        """
        levels = self.hierarchy.levels
        best = levels[0]
        if not best.estimand.equation.is_random:
            return best
        seconds = np.array([level.sample_seconds() for level in levels])
        # What is only allowed for rare paths is no reason to give up samples that may yet find them.
        efforts = np.sqrt(self.estimates.as_sampled.variances.max(axis=1) * seconds)
        least_effort = _WORTH_A_NEW_BASE * efforts.sum()
        for index in range(1, len(levels)):
            base = replace(levels[index], is_coupled=False)
            variance = self.estimates.own_variances[index].max()
            effort = math.sqrt(variance * base.sample_seconds()) + efforts[index + 1 :].sum()
            if effort < least_effort:
                best = base
                least_effort = effort
        return best

    def _is_worth_running(self, pilot: SampleCounts) -> bool:
        """Tells whether some of the pilot is still to run, and can be afforded."""
        finest, _ = pilot[-1]
        is_affordable = 0 < self.hierarchy.new_work(pilot) <= _PILOT_SHARE * self.hierarchy.work_left
        return is_affordable and self.hierarchy.fits(finest)

    def _refinement(self) -> tuple[SampleCounts, float]:
        tolerance, allocation = self._tolerance_within_reach()
        # The samples that are needed anyway go first, since they may show the allowance for rare paths to be too much.
        wanted = self._more_samples(allocate(self.hierarchy.levels, self.estimates.as_sampled, tolerance))
        if not _WORTH_A_ROUND * self.hierarchy.spent < self.hierarchy.new_work(wanted) <= allocation.work:
            wanted = self._more_samples(allocation)
        if tolerance > self.tolerance and self.hierarchy.new_work(wanted) < _WORTH_A_ROUND * self.hierarchy.spent:
            wanted = []
        if self._needs_a_finer_level(tolerance, allocation, wanted):
            wanted = self._with_a_finer_level(wanted)
        return wanted, allocation.work

    def _tolerance_within_reach(self) -> tuple[float, Allocation]:
        """Returns the job's tolerance, or about the least that the work left and RAM allow, with its allocation."""
        tolerance = self.tolerance
        while not self._can_afford(allocation := self.allocate(tolerance)):
            is_near = allocation.work < _FAR_OUT_OF_REACH * self.hierarchy.max_work
            tolerance *= _FINE_RELAXATION if is_near else _COARSE_RELAXATION
        return tolerance, allocation

    def _can_afford(self, allocation: Allocation) -> bool:
        if allocation.further_levels and not self.hierarchy.fits(
            self.hierarchy.levels[-1].above(allocation.further_levels)
        ):
            return False
        return allocation.work <= self.hierarchy.work_left and bool(allocation.samples.max() <= _MOST_SAMPLES)

    def _more_samples(self, allocation: Allocation) -> SampleCounts:
        wanted = []
        for level, needed in zip(self.hierarchy.levels, allocation.samples, strict=True):
            most = max(_MOST_GROWTH * self.hierarchy.count(level), _CHEAP_SECONDS / level.sample_seconds())
            wanted.append((level, int(min(needed, most))))
        return wanted

    def _needs_a_finer_level(self, tolerance: float, allocation: Allocation, wanted: SampleCounts) -> bool:
        if allocation.further_levels or not self.estimates.is_settled(tolerance):
            return True
        # A bias that may be sampling error asks for a level only once the samples are in.
        samples_are_in = not self.hierarchy.new_work(wanted)
        aim = self.tolerance if self._has_a_cheap_finer_level() else tolerance
        return samples_are_in and bool(np.any(self.estimates.bias() > BIAS_SHARE * aim))

    def _has_a_cheap_finer_level(self) -> bool:
        """Coarse corrections may be irregular, and then predict a work that one more level would refute."""
        finer = self.hierarchy.levels[-1].above()
        return first_samples(finer) * finer.work() <= _CHEAP_SHARE * self.hierarchy.work_left

    def _with_a_finer_level(self, wanted: SampleCounts) -> SampleCounts:
        """Adds a level if it can be afforded. A round adds only one, since each correction changes the allocation."""
        finer = self.hierarchy.levels[-1].above()
        extended = [*wanted, (finer, first_samples(finer))]
        is_affordable = self.hierarchy.fits(finer) and self.hierarchy.new_work(extended) <= self.hierarchy.work_left
        return extended if is_affordable else wanted

    def _could_start_again(self, work: int) -> bool:
        """Whether a blow-up in this round could be met by another attempt, with so much work left."""
        again = replace(self.hierarchy.start, attempt=self.hierarchy.start.attempt + ATTEMPTS_A_BLOW_UP)
        return again.attempt < MOST_ATTEMPTS and self.hierarchy.can_start(again, work)
