"""How honest `bias` and an expectation's bounds are, for observables that are not plain integrals.

A simulation's error is measured by two weak studies, on other paths: against 16 times the steps, and against 8 times
the modes. The whole error lies between their difference and their sum. It is a little larger still for a peak, which
even those runs have not resolved.
"""

import math
import os
from typing import Any

import numpy as np

from benchmarks.measuring import report
from tests.harness.solving import solve
from tests.harness.specs import FLAT, expectation

SEEDS = range(*map(int, os.environ.get("READINGS_SEEDS", "1000,1120").split(",")))
OBSERVABLES = (
    "u({p})^2", "u({p})*u({q})", "abs(u({p}) - u({q}))", "u({p}) > {level}", "u_x^2/2 + u^4", "u*frac_laplace(u, 0.2)",
    "(u - mean(u))^2", "integral(x*u)^2", "sup(u)", "sup(u) - inf(u)", "sup(abs(u)) > 2*{level}", "time_max(u({p}))",
    "time_min(mean(u))", "time_max(sup(u))", "first_time(u({p}) > {level})", "time_max(abs(u({p}))) > 2*{level}",
    "time_integral(integral(u^2))", "time_integral(u({p}) > {level})", "first_time(mean(u^2) > {level}^2)",
)  # fmt: skip
BRIDGE = {"alpha": 1, "rho": 0, "final_time": 5, "reaction": "0", "initial": "0"}
# A rare peak may take minutes on some seeds. Only the runs that are called met are judged.
MOST_WORK = 1e9
KNOWN = (
    (BRIDGE | {"final_time": 1, "reaction": "-u"}, "u(0.5)^2", 0.11552928931500243, 1e-3),
    (BRIDGE, "u(0.4)*u(0.6) + (u(0.5) - u(0.51))^2", 0.08 + 0.01 * 0.99 / 2, 1e-3),
    (BRIDGE, "time_integral(u(0.5)^2)", 5 / 8 - 1 / 192, 1e-2),
    (BRIDGE | {"rho": 0.5}, "u_x^2", 1 / 12, 1e-3),
    (BRIDGE, "sup(u)", math.sqrt(math.pi) / 4, 3e-2),
    (BRIDGE, "sup(u) > 1", math.exp(-4), 1e-2),
    (FLAT, "time_max(u(0.5))", math.sqrt(2 / math.pi), 5e-2),
    (FLAT, "first_time(u(0.5) > 1)", 0.8493204333122721, 2e-2),
)


def random_job(seed: int) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    dimension = 1 if rng.random() < 0.8 else 2
    formula = OBSERVABLES[seed % len(OBSERVABLES)]
    alpha, gamma = rng.uniform(0.5, 1), rng.uniform(0.4, 1.6) + ("u_x" in formula)
    problem = {
        "alpha": alpha,
        "rho": max((gamma - alpha + dimension / 2) / 2, 0),
        "final_time": 10 ** rng.uniform(-1, 0.3),
        "diffusivity": 10 ** rng.uniform(-1.3, 0),
        "lengths": [1] * dimension,
        "boundary": str(rng.choice(["dirichlet", "neumann", "periodic"])),
        "reaction": str(rng.choice(["0", "-u", "sin(u)", "u - u^3", "2*cos(3*t)"])),
        "initial": str(rng.choice(["0", "0.3*sin(2*pi*x)"])),
        "noise_factor": str(rng.choice(["1", "1", "sqrt(1 + u^2/4)"])),
        "noise_amplitude": 10 ** rng.uniform(-1, 0),
    }
    spec = {"kind": "simulation", "problem": problem, "seed": seed, "times": [problem["final_time"]]}
    modes = int(rng.choice([7, 15, 31])) if dimension == 1 else 5
    spec |= {"modes": modes, "steps": int(rng.choice([8, 32, 128])), "samples": int(rng.choice([300, 3000]))}
    level = math.sqrt(solve(spec | {"check": False}).result["mean_square_norm"]["mean"][0])
    p, q = (", ".join(f"{at:.3f}" for at in rng.uniform(size=dimension)) for _ in range(2))
    return spec | {"observables": {"h": formula.format(p=p, q=q, level=f"{level:.4f}")}}


def _errors(spec: dict[str, Any]) -> tuple[float, float]:
    """At least, and at most, by two standard errors."""
    common = {"problem": spec["problem"], "seed": spec["seed"] + 10**6, "weak_observable": spec["observables"]["h"]}
    common["samples"] = 1500 if len(spec["problem"]["lengths"]) == 1 else 400
    scheme = solve(spec | {"samples": 1, "check": False}).spec["scheme"]
    modes, steps = spec["modes"], spec["steps"]
    studies = (
        {
            "kind": "time-convergence",
            "schemes": [scheme],
            "modes": modes,
            "steps": steps,
            "reference_steps": 16 * steps,
        },
        {"kind": "space-convergence", "modes": modes, "steps": steps, "reference_modes": 8 * modes + 7},
    )
    first, second = (solve(common | study).result["series"][0]["rows"][0] for study in studies)
    margin = 2 * math.hypot(first["error_stderr"], second["error_stderr"])
    return abs(first["error"] - second["error"]) - margin, first["error"] + second["error"] + margin


def biases() -> None:
    clear, far, due, silent, sound, alarms = ([] for _ in range(6))
    for seed in SEEDS:
        spec = random_job(seed)
        solution = solve(spec)
        mean, stderr, bias = (solution.result["observables"]["h"][part][0] for part in ("mean", "stderr", "bias"))
        least, most = _errors(spec)
        details = [notice["detail"] for notice in solution.warnings]
        line = f"    {seed} {spec['observables']['h']}: {mean:.3g} ± {stderr:.2g}, bias {bias:.2g}"
        line += f", error {least:.2g} to {most:.2g}"
        if least > stderr:
            clear.append(line)
            far += [line] * (not least / 3 <= bias <= 3 * most)
        if least > max(0.02 * abs(mean), 3 * stderr):
            due.append(line)
            silent += [line] * (not details)
        if most < max(0.005 * abs(mean), stderr):
            sound.append(line)
            alarms += [line] * any("Too few" in detail and "'h'" in detail for detail in details)
    for what, faults, among, share in (
        ("bias off by over a factor of 3", far, clear, 10),
        ("silent, of those that must warn", silent, due, 2),
        ("warning, of those that must stay quiet", alarms, sound, 5),
    ):
        report(f"{what}: {len(faults)} of {len(among)}", 100 * len(faults) / len(among), "%", at_most=share)
        print(*faults, sep="\n", end="\n" * bool(faults))


def tolerances() -> None:
    for problem, formula, value, tolerance in KNOWN:
        spec = expectation(problem, observables={"h": formula}, tolerance=tolerance, max_work=MOST_WORK)
        results = [result for seed in range(20) if (result := solve(spec | {"seed": seed}).result)["tolerance_met"]]
        errors, met = (
            [abs(result["observables"]["h"]["mean"][0] - value) / tolerance for result in results],
            len(results),
        )
        within = 100 * np.mean(np.array(errors) <= 1)
        report(f"{formula}: {met} of 20 met, worst {max(errors):.2f}", within, "%", at_least=95)
