"""Specs that many tests start from."""

import json

from tests.harness.deployment import ROOT

TABLE_1 = {"alpha": 0.6, "rho": 0.2, "final_time": 0.2, "reaction": "sin(u)", "initial": "sin(2*pi*x)"}
# u is the same all over the box, and solves du = f dt + g dβ.
FLAT = {"alpha": 1, "rho": None, "final_time": 1, "reaction": "0", "initial": "0"}
FLAT |= {"boundary": "neumann", "scalar_noise": True}


def example(name):
    return json.loads((ROOT / "examples" / f"{name}.json").read_bytes())


def study(problem=(), **fields):
    defaults = {"kind": "time-convergence", "modes": 15, "steps": [2, 4, 8], "samples": 20, "seed": 1}
    return defaults | {"problem": TABLE_1 | dict(problem)} | fields


def space_study(problem=(), **fields):
    return study(problem, kind="space-convergence", modes=[3, 7], reference_modes=31, steps=4) | fields


def simulation(problem=(), **fields):
    return study(problem, kind="simulation", steps=8) | fields


def expectation(problem=(), **fields):
    return {"kind": "expectation", "problem": TABLE_1 | dict(problem), "tolerance": 1e-3, "seed": 1} | fields


def digits(result):
    """A result without its one field that may differ between runs."""
    return {name: value for name, value in result.items() if name != "cpu_seconds"}


# It has both a Caputo derivative and correlated noise, and runs in a dozen chunks.
WITH_MEMORY = study({"hurst": 0.7, "time_order": 0.7, "noise_integration": 0.3}, modes=255, steps=[32, 64], samples=500)

# One sample that would take many minutes.
ENDLESS = simulation(modes=65_535, steps=2**20, samples=1, times=[0.2])


def system(components, problem=(), kind=simulation, **fields):
    """Its problem has no noise and no initial data but what is given."""
    shared = {"alpha": 1, "final_time": 0.2, "noise_amplitude": 0, "initial": "0", "reaction": "0"}
    return kind(**fields) | {"problem": shared | dict(problem) | {"components": components}}


def lone(problem, kind=simulation, **fields):
    """Its problem has no alpha, no noise and no initial data but what is given."""
    return kind(**fields) | {"problem": {"final_time": 0.2, "noise_amplitude": 0, "initial": "0"} | problem}
