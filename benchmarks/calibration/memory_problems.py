"""Seeded random problems with memory, on the unit interval or square with T = 1, and the linear ones' moments."""

import math
from typing import Any, NamedTuple

import numpy as np

from benchmarks.calibration.linear_answers import Moments, wavenumbers
from benchmarks.calibration.memory_answers import Mode, Motion
from benchmarks.calibration.random_problems import NONLINEAR, log_uniform

Fields = dict[str, Any]

FAMILIES = (
    "fractional noise",
    "coloured noise",
    "Caputo, no noise",
    "Caputo, white noise",
    "Caputo, correlated noise",
    "correlated factor",
    "Caputo, Itô factor",
)
_SUMMED_MODES = 4000


class Problem(NamedTuple):
    family: str
    fields: Fields
    is_linear: bool
    growth: float  # c, if f = c·u
    coupling: float  # d, if there is a second component: f = c·u + d·v, and the same with u and v exchanged


def _uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return round(float(rng.uniform(low, high)), 2)


def _motion(rng: np.random.Generator, family: str) -> Fields:
    if family == "coloured noise" or ("correlated" in family and rng.random() < 0.4):
        return {"correlation_time": log_uniform(rng, 1e-4, 3)}
    if family == "correlated factor":
        return {"hurst": float(rng.choice([0.55, 0.55, 0.6, 0.7, 0.9]))}
    return {"hurst": _uniform(rng, 0.1, 0.9)} if "correlated" in family or "fractional" in family else {}


def _hurst(fields: Fields) -> float:
    return 1 if "correlation_time" in fields else fields.get("hurst", 0.5)


def _caputo(rng: np.random.Generator, hurst: float, is_linear: bool) -> Fields:
    """A finer run is no truth under the roughest noise, so that is left to the linear problems."""
    beta = _uniform(rng, 0.2, 0.95)
    a = rng.choice([0, 0, round(1 - beta, 2), _uniform(rng, 0, 1 - beta if is_linear else 1)])
    least = min(max(1 - beta - hurst + (0.15 if is_linear else 0.45), 0), 1)
    b = rng.choice([least, max(1 - beta, least), rng.uniform(least, 1)])
    return {"time_order": beta, "reaction_integration": float(a), "noise_integration": round(float(b), 2)}


def _smoothing(fields: Fields) -> float:
    beta = fields.get("time_order", 1)
    return min(2, 2 * (beta + fields.get("noise_integration", 0) + _hurst(fields) - 1) / beta)


def _noise(rng: np.random.Generator, family: str, fields: Fields, is_linear: bool) -> Fields:
    dimension, amplitude = len(fields["lengths"]), log_uniform(rng, 0.1, 2 if is_linear else 0.7)
    if "no noise" in family:
        return {"noise_amplitude": 0}
    if "factor" in family:
        factor = "u" if is_linear else str(rng.choice(["u", "sin(u)", "u/(1 + u^2)"]))
        shape = {"scalar_noise": True} if is_linear or rng.random() < 0.5 else {"rho": _uniform(rng, 0.5, 1)}
        return shape | {"noise_factor": factor, "noise_amplitude": _uniform(rng, 0.15, 0.6)}
    if dimension == 1 and rng.random() < 0.2:
        return {"scalar_noise": True, "noise_amplitude": amplitude}
    gamma = rng.uniform(0.5 if is_linear else 1, 1.8)
    rho = max(0, round((gamma - _smoothing(fields) * fields["alpha"] + dimension / 2) / 2, 2))
    return {"rho": rho, "noise_amplitude": amplitude}


def _start(rng: np.random.Generator, dimension: int, may_be_rough: bool) -> Fields:
    kind = rng.choice(["wave", "wave", "wave", "jump", "random"]) if may_be_rough else "wave"
    wave = {"initial": "*".join(f"sin(pi*{axis})" for axis in "xy"[:dimension])}
    return {"initial": "1"} if kind == "jump" else wave | ({"initial_eigenvalues": "1/j^3"} if kind == "random" else {})


def _growth(rng: np.random.Generator, fields: Fields) -> float:
    """A third are stiff: τ^(β+a) |c| is 1 at between 4 and 64 steps. None grows by more than about e³."""
    power = fields.get("time_order", 1) + fields.get("reaction_integration", 0)
    kind = rng.choice(["mild", "stiff", "growing"])
    if kind == "stiff":
        return -round(log_uniform(rng, 4, 64) ** power, 2)
    return _uniform(rng, -2, 0.5) if kind == "mild" else round(rng.uniform(0.5, 3) ** power, 2)


def memory_problem(number: int) -> tuple[Problem, np.random.Generator]:
    """Two in three are linear."""
    rng, family, is_linear = np.random.default_rng(number), FAMILIES[number % len(FAMILIES)], number % 3 > 0
    dimension = 2 if (is_linear or "no noise" in family) and rng.random() < 0.15 else 1
    fields = {"final_time": 1, "lengths": [1] * dimension, "alpha": _uniform(rng, 0.5, 1)}
    fields |= {"diffusivity": log_uniform(rng, 0.02, 1)} | _motion(rng, family)
    if "Caputo" in family:
        fields |= _caputo(rng, _hurst(fields), is_linear)
    fields |= _noise(rng, family, fields, is_linear)
    is_plain = dimension == 1 and "factor" not in family
    fields |= _start(rng, dimension, is_plain)
    growth = _growth(rng, fields)
    reaction = f"{growth}*u" if is_linear else str(rng.choice(NONLINEAR)).format(c=round(abs(growth) / 2 + 0.2, 2))
    if not (is_plain and "initial_eigenvalues" not in fields and rng.random() < 0.2):
        return Problem(family, fields | {"reaction": reaction}, is_linear, growth, 0), rng
    coupling = _uniform(rng, 0.1, 0.5)
    u = {"reaction": f"{reaction} + {coupling}*v", "initial": fields.pop("initial")}
    v = {"reaction": f"{growth if is_linear else -1}*v + {coupling}*u", "initial": "0"}
    return Problem(family, fields | {"components": {"u": u, "v": v}}, is_linear, growth, coupling), rng


def _rates(fields: Fields, eigenvalues: np.ndarray) -> np.ndarray:
    return fields["diffusivity"] * eigenvalues ** fields["alpha"]


def _mode_and_motion(fields: Fields, growth: float) -> tuple[Mode, Motion]:
    orders = fields.get("time_order", 1), fields.get("reaction_integration", 0), fields.get("noise_integration", 0)
    return Mode(*orders, growth), Motion(_hurst(fields), fields.get("correlation_time"))


def _of_one(j: np.ndarray) -> np.ndarray:
    """The coefficients of the function 1."""
    return math.sqrt(8) / (np.pi * j) * (j % 2)


def _variance(fields: Fields, growth: float, times: np.ndarray) -> np.ndarray:
    """∫ Var u, which additive noise and a random start give."""
    (mode, motion), j = _mode_and_motion(fields, growth), np.arange(1.0, _SUMMED_MODES)
    eigenvalues, strengths, total = (np.pi * j) ** 2, _of_one(j) ** 2, 0 * times
    if "initial_eigenvalues" in fields:
        total += mode.relaxation(_rates(fields, eigenvalues), times) ** 2 @ j**-3
    if "rho" in fields:
        (k, weights), dimension = wavenumbers("dirichlet", 1), len(fields["lengths"])
        eigenvalues = sum(np.ix_(*[k**2] * dimension)).ravel()
        strengths = math.prod(np.ix_(*[weights] * dimension)).ravel() * eigenvalues ** (-2 * fields["rho"])
    if amplitude := fields["noise_amplitude"]:
        total += amplitude**2 * mode.variances(motion, _rates(fields, eigenvalues), times) @ strengths
    return total


def _under_a_factor(problem: Problem, probe: list[float], times: np.ndarray) -> Moments:
    """u stays in its first mode. Under the ordinary calculus the noise multiplies it by exp(B)."""
    fields, (mode, motion) = problem.fields, _mode_and_motion(problem.fields, problem.growth)
    mu, amplitude = _rates(fields, np.array([len(probe) * np.pi**2])), fields["noise_amplitude"]
    height = mode.relaxation(mu, times)[:, 0]
    if "time_order" in fields:
        square = mode.ito_squares(mu[0], amplitude, times)
    else:
        spread = amplitude**2 * motion.variance(times)
        height, square = height * np.exp(spread / 2), height**2 * np.exp(2 * spread)
    return Moments(square[None] / 2 ** len(probe), height[None] * np.prod(np.sin(np.pi * np.array(probe))))


def moments(problem: Problem, probe: list[float], times: np.ndarray) -> Moments:
    """Of a linear problem. In a system u + v and u − v are independent, and grow with c + d and c − d."""
    fields, dimension = problem.fields, len(probe)
    if "noise_factor" in fields:
        return _under_a_factor(problem, probe, times)
    is_jump = fields.get("components", {"u": fields})["u"]["initial"] == "1"
    j = np.arange(1.0, _SUMMED_MODES if is_jump else 2)
    start = _of_one(j) if is_jump else np.array([0.5 ** (dimension / 2)])
    mu = _rates(fields, dimension * (np.pi * j) ** 2)
    growths = sorted({problem.growth + problem.coupling, problem.growth - problem.coupling})
    each = np.array([start * _mode_and_motion(fields, growth)[0].relaxation(mu, times) for growth in growths])
    means = np.array([each.mean(axis=0), (each[-1] - each[0]) / 2][: len(growths)])
    variance = np.mean([_variance(fields, growth, times) for growth in growths], axis=0)
    shapes = np.prod(math.sqrt(2) * np.sin(np.pi * np.outer(probe, j)), axis=0)
    return Moments(np.sum(means**2, axis=-1) + variance, means @ shapes)
