"""Which levels an expectation has run, the work that it has spent, and which further levels it can afford."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fracspde_solver.diagnostics.barrier_overshoot import OVERSHOOT
from fracspde_solver.equation.waves import FEWEST_MODES
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.multilevel.coarsest_level import START
from fracspde_solver.multilevel.estimand import Estimand
from fracspde_solver.multilevel.estimates import FEWEST_CORRECTIONS
from fracspde_solver.multilevel.levels import (
    ATTEMPTS_A_BLOW_UP,
    BASE,
    COARSER,
    FINER,
    FIRST_BASE_SAMPLES,
    FIRST_CORRECTION_SAMPLES,
    LOST,
    PEAK_ERRORS,
    Level,
    Resolution,
)
from fracspde_solver.multilevel.priors import States
from fracspde_solver.statistics.summary import Moments, Summary

# Corrections that fall very slowly could otherwise ask for levels without end.
MOST_LEVELS = 40

# A draw's number must fit a 32-bit word of the random generator's counter.
_MOST_STEPS = 2**30
_BYTES_A_VALUE = 8

SampleCounts = list[tuple[Level, int]]  # the samples that each level should have in all


def most_level_bytes(max_work: int) -> int:
    """Allows a level 64 MB to 1 GB. That falls with `max_work`, so that a job can be made to fit a small server."""
    return min(max(16 * max_work, 2**26), 2**30)


def first_samples(level: Level) -> int:
    """Returns the number of a level's pilot samples."""
    if not level.estimand.equation.is_random:
        return 1
    return FIRST_CORRECTION_SAMPLES if level.is_coupled else FIRST_BASE_SAMPLES


def _coarser(start: Resolution) -> Resolution | None:
    """Halves the steps or the modes, whichever are more. Returns None if both are at their fewest."""
    largest = max(start.start_modes)
    can_lose_modes = largest > FEWEST_MODES[len(start.start_modes)]
    if start.start_steps > (largest if can_lose_modes else 1):
        return replace(start, start_steps=start.start_steps // 2)
    if can_lose_modes:
        return replace(start, start_modes=tuple(min(count, largest // 2) for count in start.start_modes))
    return None


@dataclass(frozen=True)
class Hierarchy:
    """The levels of the present attempt. Of an earlier one, which had fewer steps, only the work still counts."""

    estimand: Estimand
    max_work: int
    summary: Summary

    @cached_property
    def _required_start(self) -> Resolution:
        found = self.summary.notes[START]
        return Resolution(tuple(found["modes"]), found["steps"], attempt=0, number=0)

    @cached_property
    def _affordable_start(self) -> Resolution:
        start = self._required_start
        while not self.can_start(start, self.max_work) and (coarser := _coarser(start)):
            start = coarser
        return start

    @property
    def is_unresolved(self) -> bool:
        """Tells whether the start is coarser than the formulas need, so that all levels may miss the same thing."""
        return bool(self.summary.notes[START]["short"]) or self._affordable_start != self._required_start

    @cached_property
    def start(self) -> Resolution:
        lost = [int(name.removeprefix(LOST)) for name in self.summary.notes if name.startswith(LOST)]
        attempts = [level.resolution.attempt for level, _ in self._all_run]
        attempts += [each + ATTEMPTS_A_BLOW_UP for each in lost]
        return replace(self._affordable_start, attempt=max(attempts, default=0))

    @cached_property
    def _all_run(self) -> list[tuple[Level, Moments]]:
        run = {name: each for name, each in self.summary.moments.items() if not name.startswith(OVERSHOOT)}
        return [(Level.named(name, self.estimand, self._affordable_start), each) for name, each in run.items()]

    @cached_property
    def levels(self) -> list[Level]:
        """Lists the finest base that has been run, and the unbroken run of corrections above it."""
        present = [level for level, _ in self._all_run if level.resolution.attempt == self.start.attempt]
        bases = [level for level in present if not level.is_coupled]
        if not bases:
            return []
        levels = [max(bases, key=lambda base: base.resolution.number)]
        while levels[-1].above() in present:
            levels.append(levels[-1].above())
        return levels

    def moments(self, level: Level) -> Moments:
        return self.summary.moments[level.name]

    def _kept(self, level: Level, role: int) -> Floats:
        kept = self.summary.paths
        states = kept[(kept[:, :3] == [level.resolution.attempt, level.resolution.number, role]).all(axis=1), 3:]
        count = len(self.estimand.equation.components)
        return np.asarray(states.reshape(len(states), states.shape[1] // count, count))

    @property
    def states(self) -> States | None:
        """Returns u in the first levels' pilot samples, or None if nothing is random."""
        if not len(self.summary.paths):
            return None
        base, *corrections = self.levels[: 1 + FEWEST_CORRECTIONS]
        pairs = [(self._kept(level, COARSER), self._kept(level, FINER)) for level in corrections]
        return States(self._kept(base, BASE), pairs)

    @property
    def overshoot(self) -> Floats:
        """Estimates each component's mean depth beyond its barriers, by the same telescoping sum as a value."""
        depths = (self.summary.moments.get(f"{OVERSHOOT} {level.name}") for level in self.levels)
        none = np.zeros(len(self.estimand.equation.components))
        return np.maximum(sum((each.mean.ravel() for each in depths if each), none), 0)

    @property
    def peak_errors(self) -> list[float]:
        """Returns each functional's error from sampling its peaks on the finest level. It is empty if none has any."""
        return list(self.summary.notes.get(f"{PEAK_ERRORS} {self.levels[-1].name}", []))

    def count(self, level: Level) -> int:
        """Returns the number of samples that the level has so far."""
        return self.moments(level).count if level.name in self.summary.moments else 0

    @cached_property
    def spent(self) -> int:
        return sum(moments.count * level.work() for level, moments in self._all_run)

    @property
    def work_left(self) -> int:
        return self.max_work - self.spent

    def new_work(self, wanted: SampleCounts) -> int:
        return sum(max(count - self.count(level), 0) * level.work() for level, count in wanted)

    def fits(self, level: Level) -> bool:
        """Tells whether one batch of the level fits in RAM and in the random generator's counter."""
        is_small = _BYTES_A_VALUE * level.cost().values <= most_level_bytes(self.max_work)
        return is_small and level.resolution.number < MOST_LEVELS and level.resolution.steps <= _MOST_STEPS

    def pilot(self, resolution: Resolution) -> SampleCounts:
        """Returns the first samples of a base at that resolution, and of the fewest corrections that give a bias."""
        base = Level(self.estimand, resolution, is_coupled=False)
        corrections = [base.above(count) for count in range(1, FEWEST_CORRECTIONS + 1)]
        return [(level, first_samples(level)) for level in (base, *corrections)]

    def can_start(self, resolution: Resolution, work: float) -> bool:
        """Tells whether a whole pilot at that resolution fits in RAM and in so much work."""
        pilot = self.pilot(resolution)
        finest, _ = pilot[-1]
        return sum(count * level.work() for level, count in pilot) <= work and self.fits(finest)
