"""One large path of Allen–Cahn on two cores, against the same on one.

Times are those of all of `fracspde.solve` by the clock, with five output times and no check. The two take turns, and
the figure is the median of the rounds' ratios.
"""

import statistics
from functools import partial
from typing import Any

import numpy as np

from benchmarks.measuring import one_core, report, timings
from fracspde import solve
from tests.harness.specs import digits

ROUNDS = 5
_PROBLEM = {
    "alpha": 1,
    "diffusivity": 0.001,
    "final_time": 4,
    "reaction": "u - u^3",
    "initial": "sin(2*pi*x)*sin(pi*y)",
}
_JOB = {"kind": "simulation", "samples": 1, "seed": 1, "times": [0, 1, 2, 3, 4], "check": False}
BOXES = {"511²": [511] * 2, "63³": [63] * 3}
# Each with its steps.
NOISES = {
    "with noise": ({"rho": 1}, {"steps": 512}),
    "without, by etdrk4": ({"noise_amplitude": 0}, {"steps": 256, "scheme": "etdrk4"}),
}


def large_path(modes: list[int], noise: str = "with noise") -> dict[str, Any]:
    problem, stepping = NOISES[noise]
    return _JOB | stepping | {"modes": modes, "problem": _PROBLEM | problem | {"lengths": [1] * len(modes)}}


def _on_one_core(spec: dict[str, Any]) -> Any:
    with one_core():
        return solve(spec, workers=1, progress=False)


def two_cores() -> None:
    for name, modes in BOXES.items():
        for noise in NOISES:
            spec = large_path(modes, noise)
            runs = partial(_on_one_core, spec), partial(solve, spec, workers=2, progress=False)
            alone, helped = (run() for run in runs)
            assert digits(alone.result) == digits(helped.result)
            np.testing.assert_equal(dict(alone.fields), dict(helped.fields))
            one, two = timings(*runs, rounds=ROUNDS)
            what = f"{name} {noise}, {statistics.median(one):.2f} s on one core, same digits"
            report(what, statistics.median(np.divide(one, two)), "×", at_least=1.6)
