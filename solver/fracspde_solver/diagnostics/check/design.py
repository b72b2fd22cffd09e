"""Chooses the check's coupled runs: their steps, modes, scheme, comparison times and number of paths.

It takes the best that the job can afford by the cost model, so the choice depends on the spec alone.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fracspde_solver.diagnostics.rounding_growth import rounding_may_matter
from fracspde_solver.equation.equation import Equation
from fracspde_solver.equation.rough_observables import without_a_limit
from fracspde_solver.equation.waves import waves_of
from fracspde_solver.quantities.integrals import quadrature_box
from fracspde_solver.quantities.of_interest import Quantities
from fracspde_solver.schemes import nearest_to_the_equation
from fracspde_solver.schemes.base import Scheme
from fracspde_solver.schemes.noise_orders import share_of_variance_missed, unshared_noise
from fracspde_solver.space.box import Box
from fracspde_solver.work.cost import Cost, batch_size, ensemble_cost, history_values, pass_seconds, setup_seconds

# The check gets this share of a job's time, or the time of so many samples, up to so many times the job's own.
_SHARE, _SAMPLES_WORTH, _MOST_JOBS_WORTH = 0.07, 200, 2.2
# Nobody minds these seconds: for more paths than a job of few samples has, and for a short job's refined runs.
_SPARE_SECONDS, _SHORT_JOB, _SHORT_CHECK = 0.02, 0.25, 2.0
_FEWEST_PATHS, _ENOUGH_PATHS = 4, 12
# Under a noise factor the runs' differences vary as much as the paths do, so significance takes more paths.
_PATHS_UNDER_A_FACTOR, _SAMPLES_A_PATH = 48, 8
# Under memory or long steps, coupled runs differ much on each path. An error of three of the job's standard errors is
# significant with so many paths for each sample, if the extrapolated difference varies as much as a sample does.
_PATHS_A_SAMPLE_APART, _MOST_PATHS_A_SAMPLE = 8, 3
_SHARE_FOR_MORE_PATHS = 0.8
_MOST_VALUES = 2**27
# A scheme whose order is higher by this much has little error of its own.
_CLEARLY_FASTER = 0.3
# Under this order, a run of half the steps shows too little of the error to extrapolate from.
_TOO_SLOW_TO_COARSEN = 0.5
_MOST_TIMES, _WORTH_MORE_TIMES = (32, 4, 1), 1.1
# These are the other box's modes over the job's, by dimension and best first; and for each ratio, the modes' error as
# a multiple of the difference. That lies between what spectral convergence and what order one would give.
_MODE_RATIOS = {1: (2, 1.5, 1.25, 0.75), 2: (2, 1.5, 1.25, 0.75), 3: (1.5, 1.25, 0.75)}
_MODE_FACTORS = {2: 1.35, 1.5: 1.7, 1.25: 2.2, 0.75: 0.9}


@dataclass(frozen=True)
class CheckedJob:
    """The simulation that is checked. `stepped` is the box of its `modes`, and `whole` that of its `noise_modes`."""

    equation: Equation
    scheme: type[Scheme]
    stepped: Box
    whole: Box
    steps: int
    output_steps: list[int]
    qoi: Quantities
    samples: int
    seed: int

    @cached_property
    def order(self) -> float:
        """Estimates the scheme's weak order on this equation."""
        return self.scheme.order_on(self.equation, self.stepped, self.steps)

    @cached_property
    def divergent_columns(self) -> list[int]:
        """Lists the statistics that have no limit as modes grow although u has one."""
        names = without_a_limit(self.equation, self.qoi.functionals)
        return [column for column, name in enumerate(self.qoi.observables, 1) if name in names]


@dataclass(frozen=True)
class Design:
    """Three coupled runs: the job's own, one with other steps, and one with those steps on other modes.

    If `refines`, the other two have twice the steps and the most accurate scheme. Otherwise they have half the steps.
    """

    job: CheckedJob
    refines: bool
    mode_ratio: float
    most_times: int
    paths: int = 1

    @property
    def own_steps(self) -> int:
        return self.job.steps if self.refines else 2 * self.other_steps

    @property
    def other_steps(self) -> int:
        return 2 * self.job.steps if self.refines else self.job.steps // 2

    @property
    def other_scheme(self) -> type[Scheme]:
        equation, own = self.job.equation, self.job.scheme
        has_no_better = equation.caputo and not equation.noise.is_additive
        if not self.refines or has_no_better:
            return own
        nearest = nearest_to_the_equation(equation)
        return own if own.rivals_the_default and own.weak_order >= nearest.weak_order else nearest

    @property
    def common_steps(self) -> int:
        return max(self.own_steps, self.other_steps)

    @cached_property
    def other_box(self) -> Box:
        """A larger box has at least two more modes, since a symmetric solution leaves every other one empty."""
        ratio, modes = self.mode_ratio, self.job.stepped.modes
        scaled = [math.floor(ratio * (count + 1)) - 1 for count in modes]
        if ratio < 1:
            return self.job.equation.box([max(1, count) for count in scaled])
        return self.job.equation.box([max(new, old + 2) for new, old in zip(scaled, modes, strict=True)])

    @property
    def larger_box(self) -> Box:
        return self.other_box if self.mode_ratio > 1 else self.job.stepped

    @property
    def mode_factor(self) -> float:
        return _MODE_FACTORS[self.mode_ratio]

    def step_factor(self, other_scheme: type[Scheme]) -> float:
        """Returns the time-stepping error as a multiple of (other run − own run), by Richardson extrapolation."""
        scheme = self.job.scheme
        gain = math.pow(2, self.job.order)
        if not self.refines:
            return -1 / (gain - 1)
        if other_scheme is scheme:
            return gain / (gain - 1)
        is_better = other_scheme.weak_order > scheme.weak_order
        if self.job.equation.noise.law.has_memory:
            is_faster = self._other_order > self.job.order + _CLEARLY_FASTER or self._other_restores_variance
            if self._other_order < 1 and not is_faster:  # Both lack the same part of the noise.
                return 1 / (1 - 2**-self._other_order)
        return 1.1 if is_better else 1.6

    @cached_property
    def _other_order(self) -> float:
        return self.other_scheme.order_on(self.job.equation, self.job.stepped, self.job.steps)

    @cached_property
    def _other_restores_variance(self) -> bool:
        """Under a Caputo derivative the other scheme has O's exact variance, however slowly its other errors fall."""
        own = self.job
        missed = share_of_variance_missed(own.scheme, own.equation, own.stepped, own.steps, own.steps)
        return bool(own.equation.caputo and missed)

    @cached_property
    def comparison_steps(self) -> list[int]:
        """Lists the common steps after which the runs are compared, which are nearest to some of the output times."""
        job, coarse = self.job, min(self.own_steps, self.other_steps)
        last = len(job.output_steps) - 1
        picks = np.linspace(last, 0, min(self.most_times, last + 1)).round().astype(int)
        wanted = (job.output_steps[pick] for pick in picks)
        return sorted({2 * max(round(step * coarse / job.steps), min(step, 1)) for step in wanted})

    @cached_property
    def is_perturbed(self) -> bool:
        return rounding_may_matter(self.job.equation)

    @property
    def batch(self) -> int:
        runs = [(self.job.scheme, self.own_steps), *[(self.other_scheme, self.other_steps)] * (2 + self.is_perturbed)]
        history = history_values(self.job.equation, self.larger_box, runs, self.common_steps)
        return batch_size(self.larger_box, self.paths, history)

    def work(self) -> int:
        own, other = self.job.stepped.node_count, self.other_box.node_count
        return own * (self.own_steps + self.other_steps * (1 + self.is_perturbed)) + other * self.other_steps

    def cost(self) -> Cost:
        job, batch, other = self.job, self.batch, (self.other_scheme, self.other_steps)
        runs = [(job.scheme, self.own_steps), *[other] * (1 + self.is_perturbed)]
        total = ensemble_cost(job.equation, job.stepped, batch, runs, self.common_steps)
        total += ensemble_cost(job.equation, self.other_box, batch, [other], self.common_steps)
        values = batch * self.larger_box.state_size
        comparison = job.qoi.cost(quadrature_box(self.larger_box), batch, 2) + Cost(6 * pass_seconds(values), values)
        followed = 4 * self.own_steps + (3 + self.is_perturbed) * self.other_steps
        total += job.qoi.step_cost(quadrature_box(self.larger_box), batch).repeated(followed)
        return total + comparison.repeated(len(self.comparison_steps) * (4 + self.is_perturbed))

    def seconds(self) -> float:
        cost = self.cost()
        return cost.seconds * math.ceil(self.paths / self.batch) + setup_seconds(cost)


def _needs_a_better_scheme(job: CheckedJob) -> bool:
    """If the correlation time is far under a step, Euler's scheme gives Itô's answer at τ and at 2τ alike."""
    equation = job.equation
    if not (equation.noise.law.has_memory and equation.noise.is_random) or job.order >= _TOO_SLOW_TO_COARSEN:
        return False
    return Design(job, refines=True, mode_ratio=2, most_times=1).other_scheme is not job.scheme


def _designs(job: CheckedJob) -> Iterator[Design]:
    """Yields the candidate designs, most accurate first."""
    ratios = _MODE_RATIOS[job.equation.dimension]
    must_refine = job.steps == 1 or _needs_a_better_scheme(job)
    for refines in (True,) if must_refine else (True, False):
        for ratio in ratios if not refines or must_refine else ratios[:-2]:
            for most_times in _MOST_TIMES if ratio == ratios[-1] else _MOST_TIMES[:2]:
                yield Design(job, refines, ratio, most_times)


def _with_most_paths(design: Design, most: int, budget: float) -> Design:
    """Finds by bisection the most paths within the budget, but at least one."""
    low, high = 1, most
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if replace(design, paths=middle).seconds() <= budget else (low, middle - 1)
    return replace(design, paths=low)


def _variance_under_memory(design: Design) -> float:
    """Returns the variance of the extrapolated difference under memory, as a share of one sample's variance."""
    job = design.job
    ends = {next((step for step in job.output_steps if step), job.steps), job.steps}
    share = max(unshared_noise(job.scheme, job.equation, job.stepped, job.steps, end) for end in ends)
    return share and share * design.step_factor(design.other_scheme) ** 2


def _variance_under_long_steps(job: CheckedJob) -> float:
    """Returns that share for long steps, roughly ((τ|f′|/2)^p + d)², for the order p and the damped share d."""
    equation, steps = job.equation, job.steps
    if not equation.is_random or job.samples == 1:
        return 0.0
    change = min(equation.final_time / steps * waves_of(equation).plain_stiffness / 2, 1)
    damped = share_of_variance_missed(job.scheme, equation, job.stepped, steps, steps)
    return (math.pow(change, job.scheme.weak_order) + damped) ** 2


def _paths_for_significance(design: Design, job_seconds: float) -> int:
    """Returns the paths that make a real error significant, up to the most that any check may cost."""
    job = design.job
    variance = max(_variance_under_memory(design), _variance_under_long_steps(job))
    wanted = math.ceil(job.samples * min(_PATHS_A_SAMPLE_APART * variance, _MOST_PATHS_A_SAMPLE))
    if _needs_a_better_scheme(job):  # Its runs are dear, and the usual budget may leave them one path.
        wanted = max(wanted, min(job.samples, _PATHS_UNDER_A_FACTOR))
    return _with_most_paths(design, wanted, max(_MOST_JOBS_WORTH * job_seconds, _SHORT_CHECK)).paths


def choose_design(job: CheckedJob, job_seconds: float) -> Design:
    is_random = job.equation.is_random
    budget = job_seconds * max(_SHARE, min(_SAMPLES_WORTH / job.samples, _MOST_JOBS_WORTH))
    budget = max(budget, _SPARE_SECONDS * (job.samples < _SAMPLES_WORTH))
    fewest = min(job.samples, _FEWEST_PATHS) if is_random else 1
    if job.samples > _SAMPLES_WORTH and is_random:
        fewest = _ENOUGH_PATHS
    allowed = max(budget, _SHORT_CHECK * (job_seconds < _SHORT_JOB))
    for design in _designs(job):
        least = replace(design, paths=fewest)
        if least.cost().values <= _MOST_VALUES and least.seconds() <= allowed:
            break
    else:  # None is affordable. The cheapest compares at one time only, which may save next to nothing.
        fewest, cheapest = 1, design
        for most_times in reversed(_MOST_TIMES):
            if replace(cheapest, most_times=most_times).seconds() <= _WORTH_MORE_TIMES * cheapest.seconds():
                design = replace(cheapest, most_times=most_times)
    if job.samples < _FEWEST_PATHS:
        # Such a job may be mostly calls, which the model overrates; further paths would then seem nearly free.
        budget = max(_SHARE_FOR_MORE_PATHS * budget, _SPARE_SECONDS)
    most = _with_most_paths(design, max(job.samples, _ENOUGH_PATHS) if is_random else 1, budget)
    if not job.equation.noise.is_additive and fewest > 1:
        fewest = max(fewest, min(_PATHS_UNDER_A_FACTOR, job.samples // _SAMPLES_A_PATH))
    return replace(design, paths=max(fewest, most.paths, _paths_for_significance(design, job_seconds)))
