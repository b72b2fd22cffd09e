"""The orders of docs/memory.md. Each is a study's `fitted_rate`, of the RMS error in L² at the final time."""

from typing import Any

from benchmarks.measuring import report
from tests.harness.solving import solve
from tests.harness.specs import FLAT, study

ONE_STEP = ["semi-implicit-euler", "exponential-euler", "averaged-midpoint"]
WITH_A_HISTORY = ["semi-implicit-euler", "l1", "exponential-euler", "exponential-trapezoid"]
OF_TABLE_1 = {"modes": 127, "steps": [4, 8, 16, 32], "reference_steps": 256, "samples": 400}
FINE = {"steps": [128, 256, 512, 1024]}
QUIET = {"alpha": 1, "diffusivity": 0.1, "final_time": 1, "noise_amplitude": 0, "time_order": 0.5}
# Its solution is t² sin(πx).
SMOOTH = QUIET | {"initial": 0, "reaction": "(2*t^1.5/gamma(2.5) + 0.1*pi^2*t^2)*sin(pi*x)"}


def _white_subdiffusion(order: float) -> dict[str, Any]:
    problem = {"alpha": 1, "rho": 0, "final_time": 1, "reaction": 0, "initial": 0, "time_order": order}
    problem |= dict.fromkeys(("reaction_integration", "noise_integration"), 1 - order)
    return study(problem, schemes="semi-implicit-euler", modes=127, samples=200, **FINE)


def _geometric(hurst: float) -> dict[str, Any]:
    problem = FLAT | {"initial": 1, "noise_factor": "0.5*u", "hurst": hurst}
    return study(
        problem, schemes=["semi-implicit-euler", "milstein"], modes=1, samples=1000, exact="exp(0.5*B)", **FINE
    )


CAPUTO = {"time_order": 0.6, "noise_integration": 0.4}
STUDIES = {
    **{f"Table 1, H = {hurst}": study({"hurst": hurst}, schemes=ONE_STEP, **OF_TABLE_1) for hurst in (0.25, 0.5, 0.75)},
    "Table 1, θ = 0.05": study({"correlation_time": 0.05}, schemes=ONE_STEP, **OF_TABLE_1),
    "Table 1, β = 0.6, b = 0.4": study(CAPUTO, schemes=WITH_A_HISTORY, **OF_TABLE_1),
    "the same with H = 0.75": study(CAPUTO | {"hurst": 0.75}, schemes=WITH_A_HISTORY, **OF_TABLE_1),
    **{f"space-time white noise, β = {order}": _white_subdiffusion(order) for order in (0.4, 0.8)},
    "H = 0.75, rho = 1": study({"hurst": 0.75, "rho": 1}, schemes=ONE_STEP[:2], modes=127, samples=100, **FINE),
    "geometric motion, H = 0.75": _geometric(0.75),
    "β = 0.5, smooth in time": study(SMOOTH, schemes="l1", modes=3, samples=1, exact="t^2*sin(pi*x)", **FINE),
    "β = 0.5, f = 0": study(QUIET | {"reaction": 0}, schemes="l1", samples=1, **FINE),
    "β = 0.5, f = sin(u)": study(QUIET, schemes="exponential-trapezoid", samples=1, **FINE),
}


def orders() -> None:
    for name, spec in STUDIES.items():
        for series in solve(spec).result["series"]:
            report(f"{name}: {series['name']}", series["fitted_rate"], "")
