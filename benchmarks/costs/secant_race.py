"""`secant-midpoint` against the default scheme, to the same RMS time error, on one core.

The error is that of the default scheme at a problem's steps, against a run with 16 times as many on the same paths. The
other scheme's steps for that error come from a power law through its errors at half of them and at all of them.
"""

import math
import statistics
from functools import partial
from typing import Any

import numpy as np

from benchmarks.measuring import one_core, report, timings
from tests.harness.solving import solve
from tests.harness.specs import study

DEFAULT, SECANT = "averaged-midpoint", "secant-midpoint"
_WELL = {"alpha": 1, "rho": 0, "reaction": "u - u^3"}
_PAIR = {"u": {"reaction": "u - u^3/3 - v"}, "v": {"reaction": "0.3*(u + 0.7 - 0.8*v)", "noise_amplitude": 0}}
# Each with its modes, its steps and the samples that are timed.
PROBLEMS: dict[str, tuple[dict[str, Any], int, int, int]] = {
    "Table 1, α = 0.8": ({"alpha": 0.8}, 255, 32, 1024),
    "the same with H = 0.3": ({"alpha": 0.8, "hurst": 0.3}, 255, 32, 1024),
    "Allen–Cahn under white noise": (
        _WELL | {"diffusivity": 0.01, "noise_amplitude": 0.3, "final_time": 1},
        127, 64, 1024,
    ),
    "Allen–Cahn on a torus in 2D": (
        _WELL | {"lengths": [1, 1], "boundary": "periodic", "rho": None, "noise_eigenvalues": "exp(-lambda/200)"}
        | {"diffusivity": 0.01, "noise_amplitude": 0.1, "final_time": 2},
        63, 32, 64,
    ),
    "Burgers": (
        {"alpha": 1, "rho": 0.5, "diffusivity": 0.05, "reaction": "-u*u_x", "initial": "sin(pi*x)", "final_time": 0.4},
        127, 64, 512,
    ),
    "FitzHugh–Nagumo": (
        {"alpha": 1, "rho": 0.5, "diffusivity": 0.01, "final_time": 4, "reaction": None, "components": _PAIR},
        127, 64, 512,
    ),
}  # fmt: skip


def race() -> None:
    for name, (problem, modes, steps, samples) in PROBLEMS.items():
        sizes = {"modes": modes, "steps": [steps // 2, steps], "reference_steps": 16 * steps, "samples": 64}
        spec = study(problem, schemes=[DEFAULT, SECANT], **sizes)
        (_, wanted), (coarse, fine) = ([row["error"] for row in own["rows"]] for own in solve(spec).result["series"])
        enough = math.ceil(steps * (fine / wanted) ** (1 / math.log2(coarse / fine)))
        job = {"kind": "simulation", "problem": spec["problem"], "modes": modes, "samples": samples, "check": False}
        job |= {"times": [spec["problem"]["final_time"]], "seed": 1}
        runs = (
            partial(solve, job | {"scheme": own, "steps": count}) for own, count in ((DEFAULT, steps), (SECANT, enough))
        )
        with one_core():
            ratio = statistics.median(np.divide(*timings(*runs, rounds=7)))
        report(f"{name}, error {wanted:.1e}: {enough} steps for {steps}", ratio, "×", at_least=1)
