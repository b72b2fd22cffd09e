"""Which levels to run next, and how many samples of each."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver.formula.tree import walk
from solver.kernels.arrays import Floats
from solver.multilevel.estimates import CONFIDENCE, FEWEST_CORRECTIONS, Estimates
from solver.multilevel.levels import GROWN, LOST, Level, Rung, Subject, quadrature_of
from solver.multilevel.start import START
from solver.multilevel.stiffness import FEWEST_MODES
from solver.statistics.summary import Summary

# The bias may take this share of the tolerance. Its estimate is no bound, so some room is always left.
BIAS_SHARE = 0.5

_FIRST_SAMPLES, _FIRST_BASE_SAMPLES = 48, 512
_MOST_SAMPLES, _MOST_STEPS, _MOST_LEVELS, _MOST_ATTEMPTS = 2**31 - 1, 2**30, 40, 6
# A round multiplies a level's samples by no more than this, unless that takes under so many seconds.
_GROWTH, _CHEAP_SECONDS = 12, 0.1
_OVERSHOOT = 1.1
# A finer base must promise this share of the cost. A round that would add less than the other share is not run.
_WORTH_REBASING, _WORTH_A_ROUND = 0.8, 0.15
_JUMPS = {"less", "less_equal", "equal", "not_equal", "where", "sign", "floor", "ceil"}

Wanted = list[tuple[Level, int]]  # the samples that each level should have in all


@dataclass(frozen=True)
class _Forecast:
    """What a tolerance takes: the samples of the levels so far, and the work of those and of any further ones."""

    samples: Floats
    further_levels: int
    work: float


def most_level_bytes(max_work: int) -> int:
    """It falls with `max_work`, so that a job can be made to fit a server with little memory."""
    return min(max(16 * max_work, 2**26), 2**30)


def _seconds(level: Level) -> float:
    return level.cost().seconds / level.batch


class Driver:
    """The state of a job, as a pure function of what is merged."""

    def __init__(self, subject: Subject, tolerance: float, max_work: int, summary: Summary) -> None:
        self._subject, self._tolerance, self._moments = subject, tolerance, summary.moments
        self._max_work, self._is_random = max_work, subject.equation.is_random
        start = summary.notes[START]
        wanted = Rung(tuple(start["modes"]), start["steps"], 0, 0)
        first = self._affordable_start(wanted)
        self.is_unresolved = bool(start["short"]) or first != wanted
        self.rounding: list[float] | None = summary.notes.get(GROWN)
        attempt = sum(name.startswith(LOST) for name in summary.notes)
        self._rung, self.spent = replace(first, attempt=attempt), 0
        base, coupled = 0, set()
        for name, moments in summary.moments.items():
            own_attempt, number, is_coupled = map(int, name.split()[:3])
            self.spent += (
                moments.count
                * Level(subject, replace(first, attempt=own_attempt, number=number), bool(is_coupled)).work()
            )
            if own_attempt == attempt and is_coupled:
                coupled.add(number)
            elif own_attempt == attempt:
                base = max(base, number)
        self.levels = [self._level(base, False)] if self._level(base, False).name in self._moments else []
        while self.levels and base + len(self.levels) in coupled:
            self.levels.append(self._level(base + len(self.levels)))

    def _level(self, number: int, is_coupled: bool = True) -> Level:
        return Level(self._subject, self._rung.at(number), is_coupled)

    def _first_samples(self, level: Level) -> int:
        if not self._is_random:
            return 1
        return _FIRST_SAMPLES if level.is_coupled else _FIRST_BASE_SAMPLES

    def _pilot(self, start: Rung) -> Wanted:
        levels = [Level(self._subject, start.at(number), number > 0) for number in range(FEWEST_CORRECTIONS + 1)]
        return [(level, self._first_samples(level)) for level in levels]

    def _new_work(self, wanted: Wanted) -> int:
        return sum(max(count - self.count(level), 0) * level.work() for level, count in wanted)

    def _fits(self, level: Level) -> bool:
        rung = level.rung
        is_small = 8 * level.cost().values <= most_level_bytes(self._max_work)
        return is_small and rung.number < _MOST_LEVELS and rung.steps <= _MOST_STEPS

    def _can_run(self, pilot: Wanted, budget: float) -> bool:
        return sum(count * level.work() for level, count in pilot) <= budget and self._fits(pilot[-1][0])

    def _affordable_start(self, start: Rung) -> Rung:
        fewest = FEWEST_MODES[len(start.start_modes)]
        while not self._can_run(self._pilot(start), self._max_work):
            largest = max(start.start_modes)
            if start.start_steps > (largest if largest > fewest else 1):
                start = replace(start, start_steps=start.start_steps // 2)
            elif largest > fewest:
                start = replace(start, start_modes=tuple(min(count, largest // 2) for count in start.start_modes))
            else:
                break
        return start

    def count(self, level: Level) -> int:
        return self._moments[level.name].count if level.name in self._moments else 0

    @cached_property
    def estimates(self) -> Estimates:
        equation, watch = self._subject.equation, self._subject.watch
        boxes = (equation.box(self._rung.at(self.levels[-1].rung.number + up).modes) for up in (0, 1))
        now, then = (equation.component.noise.unknown_variance(box, equation.final_time) for box in boxes)
        least_ratio = then / now if then < now else 0.0
        jumps = [
            any(node.op in _JUMPS and "u" in node.variables for node in walk(tree))
            for tree in watch.observables.values()
        ]
        ranges = np.append(jumps, np.zeros(len(watch.points))) * math.prod(equation.lengths)
        # With no noise to blur it, the place of an observable's jump is known only to an interval of the quadrature.
        intervals = min(quadrature_of(self.levels[-1].runs[0][0]).intervals)
        unseen, grain = (ranges, 0 * ranges) if self._is_random else (0 * ranges, 2 * ranges / intervals)
        return Estimates([self._moments[level.name] for level in self.levels], unseen, grain, least_ratio)

    def _better_base(self) -> Level | None:
        """Coarse levels that hardly follow the finer ones cost more than they save."""
        seconds = np.array([_seconds(level) for level in self.levels])
        efforts = np.sqrt(self.estimates.variances.max(axis=1) * seconds)
        best, least = None, _WORTH_REBASING * efforts.sum()
        for index, level in enumerate(self.levels[1:], start=1):
            alone = replace(level, is_coupled=False)
            variance = self.estimates.own_variances[index].max()
            effort = math.sqrt(variance * _seconds(alone)) + efforts[index + 1 :].sum()
            if effort < least:
                best, least = alone, effort
        return best

    def forecast(self, tolerance: float) -> _Forecast:
        """N_l ∝ √(V_l/C_l) reaches a standard error at the least cost. Further levels continue the last ones' trend."""
        estimates, growth = self.estimates, 2.0 ** (self._subject.equation.dimension + 1)
        bias, allowed = estimates.bias(doubt=1), BIAS_SHARE * tolerance
        needed = np.log(np.maximum(bias / allowed, 1)) / -np.log(estimates.ratio)
        further = math.ceil(min(needed.max(), _MOST_LEVELS))
        ahead, last, before = np.arange(1.0, further + 1), estimates.variances[-1], estimates.variances[-2]
        fall = np.clip(np.divide(last, before, out=np.zeros_like(last), where=before > 0), 1 / 16, 1)
        variances = np.vstack([estimates.variances, last * fall ** ahead[:, None]])
        seconds = np.append([_seconds(level) for level in self.levels], _seconds(self.levels[-1]) * growth**ahead)
        works = np.append([float(level.work()) for level in self.levels], self.levels[-1].work() * growth**ahead)
        left = np.minimum(estimates.bias() * estimates.ratio**further, allowed)
        effort = np.sqrt(variances * seconds[:, None]).sum(axis=0) * (CONFIDENCE / (tolerance - left)) ** 2
        samples = np.max(np.sqrt(variances / seconds[:, None]) * effort, axis=1)
        have = np.append(estimates.samples, np.zeros(further))
        samples = np.where(samples > have, np.ceil(_OVERSHOOT * samples), have)
        samples[len(self.levels) :] = np.maximum(samples[len(self.levels) :], self._first_samples(self.levels[-1]))
        return _Forecast(samples[: len(self.levels)], further, float(np.sum((samples - have) * works)))

    def _within_reach(self) -> tuple[float, _Forecast]:
        """The tolerance, or else about the least that the work left and the memory allow."""
        tolerance, top = self._tolerance, self.levels[-1].rung.number
        while True:
            forecast = self.forecast(tolerance)
            fits = not forecast.further_levels or self._fits(self._level(top + forecast.further_levels))
            if fits and forecast.work <= self._max_work - self.spent and forecast.samples.max() <= _MOST_SAMPLES:
                return tolerance, forecast
            tolerance *= 1.2 if forecast.work < 100 * self._max_work else 4

    def _refinement(self) -> tuple[Wanted, float]:
        estimates, (tolerance, forecast) = self.estimates, self._within_reach()
        wanted = [
            (level, int(min(count, max(_GROWTH * self.count(level), _CHEAP_SECONDS / _seconds(level)))))
            for level, count in zip(self.levels, forecast.samples, strict=True)
        ]
        is_relaxed = tolerance > self._tolerance
        if is_relaxed and self._new_work(wanted) < _WORTH_A_ROUND * self.spent:
            wanted = []
        # A bias that may be sampling error asks for a level only once the samples are in.
        is_biased = not self._new_work(wanted) and np.any(estimates.bias() > BIAS_SHARE * tolerance)
        if forecast.further_levels or is_biased or not estimates.is_settled(tolerance).all():
            finer = self._level(self.levels[-1].rung.number + 1)
            extended = [*wanted, (finer, self._first_samples(finer))]
            if self._fits(finer) and self._new_work(extended) <= self._max_work - self.spent:
                wanted = extended
        return wanted, forecast.work

    def _wanted(self) -> tuple[Wanted, float]:
        """And the work that is likely left, these samples included."""
        if not self.levels:
            return self._pilot(self._rung), math.inf
        if len(self.levels) > 1 and (self.rounding or self.estimates.meets(self._tolerance, BIAS_SHARE)):
            return [], 0
        base = (self._better_base() if self._is_random else None) or self.levels[0]
        above = range(base.rung.number + 1, base.rung.number + FEWEST_CORRECTIONS + 1)
        pilot = [(level, self._first_samples(level)) for level in (base, *map(self._level, above))]
        if 0 < self._new_work(pilot) <= (self._max_work - self.spent) / 2 and self._fits(pilot[-1][0]):
            return pilot, math.inf
        return self._refinement()

    def next_round(self) -> tuple[list[tuple[Level, range]], float]:
        """The samples to run, and their likely share of all that is left."""
        wanted, work_left = self._wanted()
        work = self._new_work(wanted)
        again = self._pilot(replace(self._rung, attempt=self._rung.attempt + 1))
        is_last = self._rung.attempt + 1 >= _MOST_ATTEMPTS or not self._can_run(
            again, self._max_work - self.spent - work
        )
        runs = [(replace(level, is_last=is_last), range(self.count(level), count)) for level, count in wanted]
        return [run for run in runs if run[1]], min(max(work / max(work_left, 1), 0.01), 0.9)
