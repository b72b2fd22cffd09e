"""The job kind `expectation`: the equation's own means at the final time, to a tolerance, by multilevel Monte Carlo."""

from dataclasses import asdict
from typing import Any

import numpy as np

from fracspde_solver.diagnostics import barrier_overshoot
from fracspde_solver.diagnostics.rounding_growth import rounding_warning
from fracspde_solver.diagnostics.zero_diffusivity import zero_diffusivity_warnings
from fracspde_solver.errors import Notice
from fracspde_solver.input.kinds import Expectation
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.multilevel.coarsest_level import CoarsestLevelSearch
from fracspde_solver.multilevel.driver import Driver
from fracspde_solver.multilevel.estimand import Estimand
from fracspde_solver.multilevel.estimates import CONFIDENCE
from fracspde_solver.multilevel.hierarchy import Hierarchy, most_level_bytes
from fracspde_solver.multilevel.levels import Level, Resolution
from fracspde_solver.quantities.of_interest import Quantities
from fracspde_solver.statistics.summary import Summary
from fracspde_solver.studies.base import Study
from fracspde_solver.work.chunks import Cut
from fracspde_solver.work.ledger import Outcome, Task

# One core does roughly this much work in a second.
_WORK_A_SECOND = 3.5e7
_SLOW_PEAKS = (
    "An extreme or a first time converges slowly under noise: at best, half the bias takes four times the steps."
)


class ExpectationStudy(Study[Expectation]):
    sized_by = "#/max_work"

    def __init__(self, spec: Expectation) -> None:
        super().__init__(spec)
        self._qoi = Quantities.of(spec.problem, spec.observables, spec.points)
        self._estimand = Estimand(self.equation, self._qoi, spec.seed)

    def _driver(self, summary: Summary) -> Driver:
        return Driver(Hierarchy(self._estimand, self.spec.max_work, summary), self.spec.tolerance)

    def cuts(self) -> list[Cut]:
        return [Cut(CoarsestLevelSearch(self._estimand, self.spec.tolerance), range(1))]

    def next_tasks(self, summary: Summary) -> tuple[list[Task], float]:
        runs, share = self._driver(summary).next_round()
        # Rounds are stored with a job, so these keys stay as they are. "rung" is the level's resolution.
        tasks = [
            {
                "rung": asdict(level.resolution),
                "coupled": level.is_coupled,
                "last": level.is_last,
                "samples": [samples.start, samples.stop],
            }
            for level, samples in runs
        ]
        return tasks, share

    def cut_of(self, task: Task) -> Cut:
        resolution = Resolution(**task["rung"] | {"start_modes": tuple(task["rung"]["start_modes"])})
        return Cut(Level(self._estimand, resolution, task["coupled"], task["last"]), range(*task["samples"]))

    def estimate(self) -> dict[str, Any]:
        cap = self.spec.max_work
        note = (
            f"The cost is not known beforehand. The job stops at max_work = {cap:.3g}, "
            f"which is roughly {float(f'{cap / _WORK_A_SECOND:.1g}'):g} s on one core."
        )
        unknown = {"cpu_seconds": None, "chunks": None}
        return {**unknown, "chunk_bytes": most_level_bytes(cap), "work": cap, "field_values": 0, "note": note}

    def truncation_error(self) -> float | None:
        return self.noise.error_beyond_the_tail

    def samples_in(self, summary: Summary) -> int:
        hierarchy = self._driver(summary).hierarchy
        return sum(map(hierarchy.count, hierarchy.levels)) if len(hierarchy.levels) > 1 else 0

    def _shortfall(self, driver: Driver, bias: Floats) -> Notice:
        estimates, tolerance = driver.estimates, self.spec.tolerance
        bounds = bias + CONFIDENCE * estimates.stderr
        worst, names = int(bounds.argmax()), self._qoi.names()[1:]
        detail = f"The tolerance {tolerance:g} was not met. The widest bound is {bounds[worst]:.2g}, on {names[worst]}."
        if driver.rounding:
            detail += " No level can be trusted, since rounding has been amplified."
        elif driver.hierarchy.is_unresolved:
            detail += (
                " No level that max_work and RAM allow resolves the formulas, their stiffness and their finest"
                " features, so the bias may be far larger than it says."
            )
        elif estimates.rests_on_rare_events(worst):
            detail += (
                " Paths too rare for the samples that max_work allows may carry much of it, so the standard error is"
                " mostly a guess from the formulas."
            )
        elif not estimates.is_settled(tolerance):
            detail += " The levels' corrections do not yet fall regularly, so the bias may be larger than it says."
        else:
            work = min(driver.hierarchy.spent + driver.allocate(tolerance).work, 1e300)
            detail += f" It would take a work of about {work:.1g}, and max_work is {self.spec.max_work:.3g}."
            if work < self.spec.max_work:
                detail += " Finer levels would need too much RAM."
        if driver.hierarchy.overshoot.any():
            detail += f" {barrier_overshoot.CAUSE} {barrier_overshoot.REMEDY}"
        caveats = [*self.noise.caveats, *[_SLOW_PEAKS] * self._qoi.has_peaks]
        return Notice(code="tolerance-not-met", detail=" ".join([detail, *caveats]))

    def finish(self, summary: Summary) -> Outcome:
        driver = self._driver(summary)
        estimates = driver.estimates
        # Once rounding has been amplified, nothing is known of a value but its size, not even its sign.
        bias = np.maximum(estimates.bias(), 2 * np.abs(estimates.values)) if driver.rounding else estimates.bias()
        parts = {"mean": estimates.values, "stderr": estimates.stderr, "bias": bias}
        is_met = estimates.meets(self.spec.tolerance) and not driver.hierarchy.is_unresolved and not driver.rounding
        shared_errors = zero_diffusivity_warnings(self.equation, self._qoi, driver.hierarchy.levels[-1].box)
        levels = [
            {
                "modes": list(level.box.modes),
                "steps": level.resolution.steps,
                "samples": driver.hierarchy.count(level),
                "mean": means.tolist(),
                "variance": variances.tolist(),
            }
            for level, means, variances in zip(
                driver.hierarchy.levels, estimates.means, estimates.variances, strict=True
            )
        ]
        result = {
            "times": [self.equation.final_time],
            **self._qoi.shaped(lambda column: {name: [float(values[column - 1])] for name, values in parts.items()}),
            "tolerance_met": is_met and not shared_errors,
            "work": driver.hierarchy.spent,
            "levels": levels,
        }
        warnings = [rounding_warning(*driver.rounding)] if driver.rounding else []
        if shared_errors:
            detail = "The tolerance was not met: all levels share an error that their bias does not count."
            return Outcome(result, [*warnings, *shared_errors, Notice(code="tolerance-not-met", detail=detail)])
        return Outcome(result, warnings if is_met else [*warnings, self._shortfall(driver, bias)])
