"""Seeded random simulations whose right answers are known, for calibrating a job's check.

Even numbers are linear, with a closed form for every mode. Odd numbers are nonlinear, and are compared with a much
finer run.
"""

import math
from dataclasses import dataclass

import numpy as np

from fracspde_solver.schemes import SCHEMES
from tests.harness.references import ACCURACY_WARNINGS
from tests.harness.solving import solve

NONLINEAR = ("{c}*(u - u^3)", "{c}*sin(2*u)", "{c}*u*(1 - u)*(u - 0.3)", "{c}*(cos(3*t) - u^3)", "{c}*tanh(u) - u")


def log_uniform(rng, low, high):
    return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.2g}")


def _random_spec(rng, is_linear):
    dimension = int(rng.choice([1, 1, 1, 2]))
    lengths = [float(rng.choice([1, 2])) for _ in range(dimension)]
    alpha = round(rng.uniform(0.4, 1), 2)
    is_noisy = rng.random() < (0.75 if is_linear else 0.6)
    gamma = rng.uniform(0.3 if is_linear else 0.8, 1.8)
    wave = int(rng.integers(1, 4))
    problem = {
        "alpha": alpha,
        "rho": max(0, round((gamma - alpha + dimension / 2) / 2, 2)),
        "final_time": 1,
        "lengths": lengths,
        "diffusivity": log_uniform(rng, 0.003 if not is_linear else 0.02, 0.5),
        "noise_amplitude": log_uniform(rng, 0.1, 2 if is_linear else 0.7) if is_noisy else 0,
        "initial": "*".join(f"sin({wave}*pi*{axis}/{side})" for axis, side in zip("xy", lengths, strict=False)),
    }
    rate = round(rng.uniform(-5, 2.5), 1) if is_linear else log_uniform(rng, 0.5, 10)
    problem["reaction"] = f"{rate}*u" if is_linear else str(rng.choice(NONLINEAR)).format(c=rate)
    spec = {
        "kind": "simulation",
        "problem": problem,
        "scheme": str(rng.choice([*list(SCHEMES)[:6], *["averaged-midpoint"] * 4])),
        "modes": int(rng.choice([7, 15, 31, 63] if dimension == 1 else [7, 11])),
        "steps": int(rng.choice([8, 16, 32, 64, 128])),
        "samples": int(rng.choice([100, 400, 2000] if dimension == 1 else [100, 400])) if is_noisy else 1,
        "times": [0.5, 1],
        "points": [[round(rng.uniform(0.1, 0.9) * side, 2) for side in lengths]],
        "observables": {"square": "u^2"} if is_linear else {"mass": "u", "potential": "(1 - u^2)^2"},
        "seed": int(rng.integers(2**31)),
    }
    if is_linear and is_noisy and rng.random() < 0.3:
        spec["noise_modes"] = 4 * spec["modes"] + 3
    return spec, rate, wave


def _statistics(result):
    return [result["mean_square_norm"], *result["observables"].values(), *result["points"]]


def column(result, name):
    return np.array([statistic[name] for statistic in _statistics(result)], dtype=float)


def _linear_truth(spec, rate, wave):
    """[statistic, time]. The sum over modes runs to a million, and the rest is an integral."""
    problem, times = spec["problem"], np.array(spec["times"])
    lengths, alpha, kappa = np.array(problem["lengths"]), problem["alpha"], problem["diffusivity"]
    dimension, reach = len(lengths), np.pi * (1e6 if len(lengths) == 1 else 700) / lengths.max()
    eigenvalues = sum(np.ix_(*(np.arange(np.pi / side, reach, np.pi / side) ** 2 for side in lengths))).ravel()
    eigenvalues = eigenvalues[eigenvalues < reach**2]
    decay = kappa * eigenvalues**alpha - rate
    gamma = 2 * problem["rho"] + alpha - dimension / 2
    rest = lengths.prod() / (dimension * np.pi) * reach ** (-2 * gamma) / (4 * gamma * kappa)
    variances = [np.sum(eigenvalues ** (-2 * problem["rho"]) * -np.expm1(-2 * decay * t) / (2 * decay)) for t in times]
    height = np.exp((rate - kappa * np.sum((wave * np.pi / lengths) ** 2) ** alpha) * times)
    square = height**2 * np.prod(lengths / 2) + problem["noise_amplitude"] ** 2 * (np.array(variances) + rest)
    return np.array([square, square, height * np.prod(np.sin(wave * np.pi * np.array(spec["points"][0]) / lengths))])


@dataclass
class Trial:
    """Arrays are [statistic, time]. `error` is the job's distance from the equation, known to within `uncertainty`."""

    spec: dict
    codes: set
    error: np.ndarray
    uncertainty: np.ndarray
    bias: np.ndarray
    stderr: np.ndarray
    scale: np.ndarray

    @property
    def must_warn(self):
        return bool((self.error - 2 * self.uncertainty > np.maximum(0.02 * self.scale, 3 * self.stderr)).any())

    @property
    def must_be_quiet(self):
        return bool((self.error + self.uncertainty < np.maximum(0.005 * self.scale, self.stderr)).all())

    def bias_ratios(self):
        """Where the error exceeds the standard error, and is itself known well."""
        is_known = (self.error > self.stderr) & (self.error > 3 * self.uncertainty) & (self.error > 1e-9 * self.scale)
        return (self.bias / np.maximum(self.error, 1e-300))[is_known]


def trial(number, scheme=None):
    """May raise SolverError, if the job blows up."""
    is_linear = number % 2 == 0
    spec, rate, wave = _random_spec(np.random.default_rng(number), is_linear)
    return _judged(spec | {"scheme": scheme or spec["scheme"]}, is_linear, rate, wave)


def long_step_trial(number):
    """A noisy, nonlinear job of 2 to 16 steps, over which f changes much. May raise SolverError."""
    rng = np.random.default_rng(number)
    spec, rate, wave = _random_spec(rng, is_linear=False)
    while spec["samples"] == 1 or len(spec["problem"]["lengths"]) > 1:
        spec, rate, wave = _random_spec(rng, is_linear=False)
    steps, height = int(rng.choice([2, 4, 8, 16])), float(rng.choice([0, 0.2, 1]))
    rate = round(steps * log_uniform(rng, 0.05, 1), 2)
    reaction, initial = str(rng.choice(NONLINEAR)).format(c=rate), f"{height}*{spec['problem']['initial']}"
    spec["problem"] |= {"reaction": reaction, "initial": initial}
    spec |= {"steps": steps, "modes": 63, "samples": int(rng.choice([100, 400, 1000])), "times": [1]}
    return _judged(spec, False, rate, wave)


def _judged(spec, is_linear, rate, wave):
    solution = solve(spec)
    is_noisy, is_flat = spec["samples"] > 1, len(spec["problem"]["lengths"]) == 1
    plain = spec | {"check": False}
    # The job's own expectation, which its samples only estimate.
    own = solve(plain | {"samples": 16 * spec["samples"], "seed": 1}).result if is_noisy else solution.result
    uncertainty = np.nan_to_num(column(own, "stderr"))
    if is_linear:
        truth = _linear_truth(spec, rate, wave)
        sizes = truth[:2].max(axis=1)
    else:
        absolute = {f"size of {name}": f"abs({formula})" for name, formula in spec["observables"].items()}
        finer = {"scheme": "averaged-midpoint", "observables": spec["observables"] | absolute, "seed": 2}
        if is_noisy:
            finer |= {"modes": 127 if is_flat else 31, "steps": 128, "samples": 6 * spec["samples"]}
            finer["noise_modes"] = 511 if is_flat else 63
        else:
            finer |= {"modes": 511 if is_flat else 95, "steps": 2048}
        fine = solve(plain | finer).result
        truth, sizes = column(fine, "mean")[[0, 1, 2, 5]], column(fine, "mean")[[0, 3, 4]].max(axis=1)
        uncertainty = np.hypot(uncertainty, np.nan_to_num(column(fine, "stderr"))[[0, 1, 2, 5]])
    scale = np.append(sizes, np.sqrt(sizes[0] / np.prod(spec["problem"]["lengths"])))[:, None]
    return Trial(
        spec,
        {warning["code"] for warning in solution.warnings} & ACCURACY_WARNINGS,
        np.abs(column(own, "mean") - truth),
        uncertainty + (0 if is_linear else 2e-4 if is_noisy else 2e-6) * scale,
        column(solution.result, "bias"),
        np.nan_to_num(column(solution.result, "stderr")),
        scale,
    )
