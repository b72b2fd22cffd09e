"""One level's resolution, cost and samples. The base samples P_l, and a correction P_l − P_l−1 on one path."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from fracspde_solver.diagnostics.barrier_overshoot import OVERSHOOT
from fracspde_solver.diagnostics.rare_events.places import Places, choose_places, pointwise
from fracspde_solver.diagnostics.rounding_growth import may_amplify_rounding
from fracspde_solver.equation.steepness import steep_barriers
from fracspde_solver.errors import SolverError
from fracspde_solver.kernels.arrays import Floats, Shape, round_up
from fracspde_solver.multilevel.estimand import Estimand, quadrature_of
from fracspde_solver.multilevel.runs import Run
from fracspde_solver.noise.normals import family_seed
from fracspde_solver.quantities.integrals import NORMAL_RULE
from fracspde_solver.schemes import scheme_of_the_levels
from fracspde_solver.schemes.ensemble import walk_together
from fracspde_solver.space.box import Box
from fracspde_solver.statistics.summary import Moments, Summary
from fracspde_solver.work.cost import Cost, ensemble_cost, fitting_batch, history_values, pass_seconds
from fracspde_solver.work.workload import Batch, Workload

# The moments are [quantity, column]: P_l − P_l−1 (on the base P_l), P_l, the square of the first, and then the control
# variates.
DIFFERENCE, FINE, SQUARE, CONTROLS = range(4)
# A pilot has so many samples. A base's are cheap, and the regression on its controls needs many. A correction's are
# dear, and give a rough variance. They are kept as `paths`: a row has the attempt, the level's number, one of the three
# roles below, and then each component at the `recorded_positions`.
FIRST_BASE_SAMPLES, FIRST_CORRECTION_SAMPLES = 512, 48
BASE, FINER, COARSER = range(3)
# This note, followed by an attempt's number, says that one of its paths blew up.
LOST = "lost attempt"
# This note, followed by a level's name, holds its `Run.peak_errors`.
PEAK_ERRORS = "stretches"

_FIRST_FAMILY = 2
_BATCH_VALUES = 2**13
# The fourth power of a larger value would overflow.
_LARGEST_SQUARED = 1e70
# Attempt k has 2^k times the steps of the start. A blow-up moves on by so many.
ATTEMPTS_A_BLOW_UP = 2
# By then the steps have grown a thousandfold, and the equation itself is likely to blow up.
MOST_ATTEMPTS = 6 * ATTEMPTS_A_BLOW_UP
# After three blow-ups the modes double too.
_ATTEMPTS_A_DOUBLING = 3 * ATTEMPTS_A_BLOW_UP


@dataclass(frozen=True)
class Resolution:
    """The modes and steps of level `number`. Each level doubles both, and each attempt doubles the steps."""

    start_modes: Shape
    start_steps: int
    attempt: int
    number: int

    @property
    def modes(self) -> Shape:
        doublings = self.number + self.attempt // _ATTEMPTS_A_DOUBLING
        return tuple(((count + 1) << doublings) - 1 for count in self.start_modes)

    @property
    def steps(self) -> int:
        return self.start_steps << (self.attempt + self.number)

    def at(self, number: int) -> "Resolution":
        return Resolution(self.start_modes, self.start_steps, self.attempt, number)


@lru_cache(maxsize=16)
def _places(estimand: Estimand, start_modes: Shape) -> Places:
    equation = estimand.equation
    grid = quadrature_of(equation.box(start_modes))
    return choose_places(grid, estimand.qoi.integrands.values(), equation.final_time)


@dataclass(frozen=True)
class Level(Workload):
    """The value at `resolution`, less that one level coarser on the same path if `is_coupled`.

    A blow-up is a note, so that the job can start again, unless this attempt `is_last`.
    """

    estimand: Estimand
    resolution: Resolution
    is_coupled: bool
    is_last: bool = False

    @property
    def name(self) -> str:
        return f"{self.resolution.attempt} {self.resolution.number} {int(self.is_coupled)}"

    @classmethod
    def named(cls, name: str, estimand: Estimand, start: Resolution) -> "Level":
        """Returns the level whose moments, or whose lost samples, have that name."""
        attempt, number, is_coupled = map(int, name.split()[:3])
        return cls(estimand, replace(start, attempt=attempt, number=number), bool(is_coupled))

    def above(self, count: int = 1) -> "Level":
        """Returns the correction that is so many levels finer."""
        return Level(self.estimand, self.resolution.at(self.resolution.number + count), is_coupled=True)

    @property
    def box(self) -> Box:
        """Returns the box of the finer run."""
        return self.runs[0][0]

    @property
    def places(self) -> Places:
        """Returns where tails are modelled. All levels use the start's grid, which resolves the observables."""
        return _places(self.estimand, self.resolution.start_modes)

    @property
    def recorded_positions(self) -> Floats:
        """Lists the places, the probes and the points of the `pointwise` observables, as [position, axis]."""
        qoi = self.estimand.qoi
        return np.vstack([self.places.positions, *qoi.points, *(each.position for each in pointwise(qoi).values())])

    @cached_property
    def runs(self) -> list[tuple[Box, int]]:
        """Lists each run's box and steps, the finer run first."""
        resolutions = [self.resolution, self.resolution.at(self.resolution.number - 1)][: 1 + self.is_coupled]
        return [(self.estimand.equation.box(resolution.modes), resolution.steps) for resolution in resolutions]

    @cached_property
    def batch(self) -> int:  # type: ignore[override]
        box = self.box
        if not self.estimand.equation.is_random:
            return 1
        count = max(1, _BATCH_VALUES // box.values_size)
        equation, scheme = self.estimand.equation, scheme_of_the_levels(self.estimand.equation)
        history = sum(history_values(equation, own, [(scheme, n)], self.resolution.steps) for own, n in self.runs)
        return fitting_batch(round_up(count) if box.dimension == 1 else count, history)

    def work(self) -> int:
        return sum(box.node_count * steps for box, steps in self.runs)

    def cost(self) -> Cost:
        return _cost(replace(self, is_last=False))

    def sample_seconds(self) -> float:
        return self.cost().seconds / self.batch

    def sampler(self) -> "_Sampler":
        return _Sampler(self)


@lru_cache(maxsize=64)
def _cost(level: Level) -> Cost:
    """Returns the cost of a batch. It is cached, since every round asks for every level's several times."""
    estimand, batch, total = level.estimand, level.batch, Cost()
    scheme = scheme_of_the_levels(estimand.equation)
    evaluations = len(NORMAL_RULE) if estimand.equation.noise.has_tail else 1
    for box, steps in level.runs:
        total += ensemble_cost(estimand.equation, box, batch, [(scheme, steps)], level.resolution.steps)
        total += estimand.integrated.cost(quadrature_of(box), batch, evaluations)
        total += estimand.qoi.step_cost(quadrature_of(box), batch, evaluations > 1).repeated(steps)
    return total + Cost(20 * pass_seconds(8 * batch * estimand.qoi.scalars))


class _Sampler:
    def __init__(self, level: Level) -> None:
        self._level = level
        seed = family_seed(level.estimand.seed, _FIRST_FAMILY + 2 * level.resolution.number + level.is_coupled)
        self._runs = [
            Run(level.estimand, box, steps, level.resolution.steps, level.batch, seed, not level.is_coupled)
            for box, steps in level.runs
        ]
        self._barriers = steep_barriers(level.estimand.equation)

    def _controls(self) -> list[Floats]:
        """Returns the control variates of the coarser run's modes, and then those of the new modes."""
        fine, coarse = self._runs[0], self._runs[-1]
        if not coarse.controls:
            return []
        if not coarse.controls.is_shared:
            # Their differences may be rounding alone, which a regression would take for a control.
            return [each for run in self._runs for each in (run.leading_controls(), run.own_controls())]
        own = coarse.own_controls()
        return [coarse.leading_controls(), own, *([fine.own_controls() - own] if fine is not coarse else [])]

    def _statistics(self, batch: Batch) -> Moments:
        fine, *coarse = (run.values(batch)[..., None] for run in self._runs)
        difference = fine - sum(coarse)
        square = np.minimum(np.abs(difference), _LARGEST_SQUARED) ** 2
        return Moments.of(np.concatenate([difference, fine, square, *self._controls()], axis=-1)[: batch.count])

    def _kept(self, batch: Batch) -> Floats:
        level = self._level
        most = FIRST_CORRECTION_SAMPLES if level.is_coupled else FIRST_BASE_SAMPLES
        roles = (FINER, COARSER) if level.is_coupled else (BASE,)
        count = min(batch.count, most - int(batch.samples[0]))
        if count <= 0 or not level.estimand.equation.is_random:
            return np.empty(0)
        names = np.repeat([[level.resolution.attempt, level.resolution.number, role] for role in roles], count, axis=0)
        return np.hstack([names, np.vstack([run.states(level.recorded_positions, count) for run in self._runs])])

    def _measure(self, batch: Batch) -> Summary:
        level = self._level
        bounds_peaks = bool(batch.samples[0] == 0) and level.estimand.qoi.has_peaks
        for done in walk_together([run.ensemble for run in self._runs], batch.samples, batch.tick):
            for run in self._runs:
                run.follow(done, bounds_peaks and run is self._runs[0])
        moments = {level.name: self._statistics(batch)}
        notes = {f"{PEAK_ERRORS} {level.name}": self._runs[0].peak_errors(batch.count)} if bounds_peaks else {}
        if self._barriers:
            fine, *coarse = (run.depths(self._barriers)[: batch.count, :, None] for run in self._runs)
            moments[f"{OVERSHOOT} {level.name}"] = Moments.of(fine - sum(coarse))
        kept = self._kept(batch)
        if batch.samples[0] == 0 and may_amplify_rounding(level.estimand.equation):
            notes |= self._runs[0].rounding_growth(batch)
        return Summary(moments, kept, notes=notes)

    def run(self, batches: Iterator[Batch]) -> Summary:
        level, tried = self._level, 0
        merged = Summary({})
        try:
            for batch in batches:
                tried += batch.count
                merged = merged.merge(self._measure(batch))
        except SolverError as error:
            if error.code != "blow-up":
                raise
            if level.is_last:
                found = error.detail.partition(" Try more steps")[0]
                advice = "More steps did not help: the equation itself may blow up."
                if level.resolution.attempt + ATTEMPTS_A_BLOW_UP < MOST_ATTEMPTS:
                    advice = "max_work allows no start with more steps. Raise it, unless the equation itself blows up."
                raise SolverError(error.code, f"{found} {advice}") from None
            # Only the count matters now, as work done.
            lost = {f"{level.name} lost": Moments(tried, np.zeros(0), np.zeros(0))}
            return Summary(lost, notes={f"{LOST} {level.resolution.attempt}": True})
        return merged
