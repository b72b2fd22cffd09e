"""What memory costs, on Table 1's problem with α = 0.6, on one core.

Times are those of whole simulations with one output time and no check, so they count the set-up of weights and the
drawing of paths. Jobs that are compared take turns, and a figure is the median of the rounds' own ratios.
"""

import math
import statistics
from collections.abc import Callable
from functools import partial
from typing import Any

from benchmarks.measuring import one_core, report, timings
from tests.harness.solving import solve
from tests.harness.specs import simulation, study

ROUNDS = 5
FRACTIONAL, CAPUTO = {"hurst": 0.3}, {"time_order": 0.6, "noise_integration": 0.4}
# Each with its scheme, and the most that its step may cost, in white ones.
CASES = {
    "H = 0.3": (FRACTIONAL, None, 4),
    "H = 0.75": ({"hurst": 0.75}, None, 4),
    "θ = 0.01": ({"correlation_time": 0.01}, None, 4),
    "β = 0.6": (CAPUTO, None, 8),
    "β = 0.6, semi-implicit-euler": (CAPUTO, "semi-implicit-euler", 8),
    "β = 0.6 and H = 0.3": (CAPUTO | FRACTIONAL, None, 8),
}
TARGET, RACE_MODES, RACE_PATHS = 3e-3, 500, 256
# The slower scheme's error is measured up to the first of these steps, and its time up to the second.
MOST_MEASURED, MOST_TIMED = 2**14, 2**12


def _job(problem: dict[str, Any], scheme: str | None, modes: int, steps: int, samples: int) -> Callable[[], object]:
    spec = simulation(problem, scheme=scheme, modes=modes, steps=steps, samples=samples, times=[0.2], check=False)
    return partial(solve, spec)


def _ratio(slower: Callable[[], object], faster: Callable[[], object]) -> float:
    with one_core():
        timings(slower, faster, rounds=1)  # It loads the kernels, and does not count.
        rounds = zip(*timings(slower, faster, rounds=ROUNDS), strict=True)
    return statistics.median(first / second for first, second in rounds)


def step_costs() -> None:
    """At 255 modes, against the default scheme under white noise."""
    for name, (problem, scheme, most) in CASES.items():
        ratio = _ratio(_job(problem, scheme, 255, 256, 512), _job({}, None, 255, 256, 512))
        report(f"{name}: a step of 256, in white ones", ratio, "×", at_most=most)
    for name, (problem, scheme, _) in CASES.items():
        ratio = _ratio(_job(problem, scheme, 255, 2560, 128), _job(problem, scheme, 255, 256, 128))
        report(f"{name}: 2,560 steps against 256", ratio, "×", at_most=25)


def _error(problem: dict[str, Any], scheme: str, steps: int) -> float:
    """Against the default scheme on the same path, at 2,048 steps or more, and at least twice the row's."""
    reference = steps * max(2, math.ceil(2048 / steps))
    spec = study(problem, schemes=[scheme], modes=RACE_MODES, steps=[steps], reference_steps=reference, samples=32)
    return float(solve(spec).result["series"][0]["rows"][0]["error"])


def _steps_needed(problem: dict[str, Any], scheme: str) -> float:
    """Steps double until the error is met, and the last two errors give a power law that says where it is."""
    steps, errors = 1, [_error(problem, scheme, 1)]
    while errors[-1] > TARGET and steps < MOST_MEASURED:
        steps *= 2
        errors.append(_error(problem, scheme, steps))
    if steps == 1:
        return 1
    return steps * (errors[-1] / TARGET) ** (1 / math.log2(errors[-2] / errors[-1]))


def race() -> None:
    """To an RMS error of 3e-3 at the final time. Beyond `MOST_TIMED` steps, time is scaled in proportion."""
    for name, problem, default in (
        ("H = 0.3", FRACTIONAL, "averaged-midpoint"),
        ("β = 0.6", CAPUTO, "exponential-trapezoid"),
    ):
        few, many = (math.ceil(_steps_needed(problem, scheme)) for scheme in (default, "semi-implicit-euler"))
        timed = min(many, MOST_TIMED)
        jobs = (
            _job(problem, "semi-implicit-euler", RACE_MODES, timed, RACE_PATHS),
            _job(problem, default, RACE_MODES, few, RACE_PATHS),
        )
        how = (
            "steps and time extrapolated"
            if many > MOST_MEASURED
            else "time extrapolated"
            if many > timed
            else "measured"
        )
        report(f"{name}: {few} steps against {many} ({how})", _ratio(*jobs) * many / timed, "×", at_least=20)
