"""Seeded simulations whose formulas have a feature of random width and strength, each beside a much finer run."""

import math
from dataclasses import dataclass

import numpy as np

from tests.harness.solving import solve

FINE_STEPS, FINE_MODES = 2**12, 2**12 - 1
REMEDIES = {"unresolved-formula", "too-few-steps", "too-few-modes"}


def _log_uniform(rng, low, high):
    return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}")


def _bump(rng, name, narrowest=2e-3):
    """A box or a bell of integral 1. A box's edges lie where the fine run places them exactly."""
    width, centre = _log_uniform(rng, narrowest, 0.3), rng.uniform(0.2, 0.8)
    if rng.random() < 0.5:
        return f"exp(-(({name} - {centre:.4f})/{width})^2)/{width * math.sqrt(math.pi):.6g}"
    shift = 0 if name == "t" else 0.5
    start, end = ((round(edge * FINE_STEPS) + shift) / FINE_STEPS for edge in (centre - width / 2, centre + width / 2))
    return f"({start} < {name} < {end})/{end - start}"


def _wave(rng, name):
    """Half of them keep step with the usual grids."""
    half_waves = (
        int(rng.choice([64, 128, 256])) + int(rng.integers(0, 3)) if rng.random() < 0.5 else rng.integers(2, 200)
    )
    return f"{rng.choice(['sin', 'cos'])}({half_waves}*pi*{name})"


# For a strength c: what is added to which formula, and what the fine run refines.
KINDS = {
    "pulse": lambda rng, c: ("reaction", f"{c}*{_bump(rng, 't')}*sin(pi*x)", "t"),
    "pulsed factor": lambda rng, c: ("reaction", f"{-c}*u*{_bump(rng, 't')}", "t"),
    "wave in t": lambda rng, c: ("reaction", f"{3 * c}*{_wave(rng, 't')}*sin(pi*x)", "t"),
    "heater": lambda rng, c: ("reaction", f"{c}*{_bump(rng, 'x')}*{rng.choice(['1', 'cos(2*t)'])}", "x"),
    "narrow factor": lambda rng, c: ("reaction", f"{-c}*u*{_bump(rng, 'x')}", "x"),
    "wave in x": lambda rng, c: ("reaction", f"{3 * c}*{_wave(rng, 'x')}*{rng.choice(['1', 'u'])}", "x"),
    "moving source": lambda rng, c: (
        "reaction",
        f"{c}*exp(-((x - 0.2 - {rng.uniform(0.1, 0.6):.3f}*t)/{(width := _log_uniform(rng, 3e-3, 0.1))})^2)/{width}",
        "xt",
    ),
    "initial peak": lambda rng, c: ("initial", f"{c}*{_bump(rng, 'x')}", "x"),
    "initial wave": lambda rng, c: ("initial", f"{c}*{_wave(rng, 'x')}", "x"),
    "observable": lambda rng, c: ("observable", f"{c}*u*{_bump(rng, 'x', 5e-4)}", "x"),
}


@dataclass
class Trial:
    """`error` is the largest distance of a statistic from the fine run's, as a share of its scale."""

    kind: str
    spec: dict
    codes: set
    error: float

    @property
    def is_silent(self):
        return self.error > 0.02 and not self.codes & REMEDIES

    @property
    def cries_wolf(self):
        return self.error < 0.005 and "unresolved-formula" in self.codes


def _means(result):
    statistics = [result["mean_square_norm"], result["observables"]["h"], *result["points"]]
    return np.array([statistic["mean"] for statistic in statistics])


def trial(number):
    """May raise SolverError, if the job blows up."""
    rng, kind = np.random.default_rng(number), list(KINDS)[number % len(KINDS)]
    field, feature, refined = KINDS[kind](rng, _log_uniform(rng, 1e-3, 2))
    formulas = {"reaction": rng.choice(["0", "u - u^3", "sin(u)", "-u"]), "initial": "sin(pi*x)", "observable": "u^2"}
    formulas[field] += f" + {feature}"
    observable = formulas.pop("observable")
    problem = {"alpha": round(rng.uniform(0.4, 1), 2), "diffusivity": _log_uniform(rng, 0.01, 0.3), **formulas}
    spec = {
        "kind": "simulation",
        "problem": {**problem, "rho": 1, "noise_amplitude": 0, "final_time": 1},
        "modes": int(rng.choice([15, 31, 63, 127])),
        "steps": int(rng.choice([32, 64, 128])),
        "samples": 1,
        "seed": 1,
        "times": [0.25, 0.5, 1],
        "observables": {"h": observable},
        "points": [round(rng.uniform(0.2, 0.8), 2)],
    }
    solution = solve(spec)
    finer = {"t": (255, FINE_STEPS), "x": (FINE_MODES, 512), "xt": (1023, 1024)}[refined]
    observables = {"h": observable, "size": f"abs({observable})"}
    fine = solve(spec | {"modes": finer[0], "steps": finer[1], "observables": observables, "check": False}).result
    square = max(fine["mean_square_norm"]["mean"])
    scales = np.array([[square], [max(fine["observables"]["size"]["mean"])], [math.sqrt(square)]])
    error = float(np.max(np.abs(_means(solution.result) - _means(fine)) / scales))
    return Trial(kind, spec, {warning["code"] for warning in solution.warnings}, error)
