"""Seeded random problems of the kinds that fool a plain check, each with its right answer in closed form.

Each family runs from harmless to hopeless, so that it shows false alarms as well as misses.
"""

import math
from dataclasses import dataclass

import numpy as np

from benchmarks.calibration.random_problems import log_uniform
from tests.harness.specs import FLAT

SCORES = np.linspace(-14, 14, 56_001)
CHANCES = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()


@dataclass
class Problem:
    """`mean` is that of ∫ observable at the final time, `deviation` at least one sample's, and `square` is E‖u‖²."""

    fields: dict
    observable: str
    mean: float
    deviation: float
    square: float
    modes: tuple[int, ...] = (4,)
    scale: float | None = None  # the mean of ∫ |observable|, if that is not `mean`
    is_slow: bool = False  # whether the discretisation may put a tolerance out of reach, however few samples it needs


def _event(rng, level, width, side):
    """A formula that is about 0 on the near side of the level, and the same in NumPy."""
    height, narrow = log_uniform(rng, 0.01, 1000), width * log_uniform(rng, 0.02, 0.5)
    past = f"{side}*(u - ({level}))"
    return [
        (f"max({past}, 0)", lambda u: np.maximum(side * (u - level), 0)),
        (f"{height}*({past} > 0)", lambda u: height * (side * (u - level) > 0)),
        (f"exp(-({past}/{narrow})^2)", lambda u: np.exp(-(((u - level) / narrow) ** 2))),
        (f"1 + tanh({past}/{narrow})", lambda u: 1 + np.tanh(side * (u - level) / narrow)),
    ][rng.integers(4)]


def _of_states(fields, formula, function, states, modes=(4,)):
    """`states` is [place, score], for places of equal weight in a box of volume 1."""
    with np.errstate(over="ignore"):
        values = function(states)
    means = values @ CHANCES
    deviation = np.sqrt(np.maximum(values**2 @ CHANCES - means**2, 0)).mean()
    return Problem(fields, formula, means.mean(), deviation, (states**2 @ CHANCES).mean(), modes)


def _stock(rng, least, most):
    start, size, rate = log_uniform(rng, 0.1, 100), log_uniform(rng, least, most), round(rng.uniform(-0.5, 0.5), 1)
    fields = FLAT | {"initial": str(start), "noise_factor": f"{size}*u", "reaction": f"{rate}*u"}
    return fields, start * np.exp(rate - size**2 / 2 + size * SCORES)[None]


def rare_price(rng):
    fields, states = _stock(rng, 0.05, 0.5)
    side, score = int(rng.choice([-1, 1])), rng.uniform(0, 4.2)
    level, nearer = np.interp([side * score, side * (score - 1)], SCORES, states[0])
    return _of_states(fields, *_event(rng, float(level), abs(float(level - nearer)), side), states)


def rare_field(rng):
    alpha, rho, kappa = round(rng.uniform(0.6, 1), 2), round(rng.uniform(0.5, 1.2), 2), log_uniform(rng, 0.03, 1)
    amplitude, height = log_uniform(rng, 0.3, 100), round(rng.uniform(0, 1), 1)
    fields = {"alpha": alpha, "rho": rho, "final_time": 1, "diffusivity": kappa, "noise_amplitude": amplitude}
    waves, places = np.pi * np.arange(1, 2000), (np.arange(100) + 0.5) / 200
    decay = kappa * waves ** (2 * alpha)
    variances = amplitude**2 * waves ** (-4 * rho) * -np.expm1(-2 * decay) / (2 * decay)
    deviations = np.sqrt(2 * np.sin(np.outer(places, waves)) ** 2 @ variances)
    top = float(height * deviations[-1])
    fields |= {"reaction": "0", "initial": f"{top * math.exp(decay[0])}*sin(pi*x)"}
    states = top * np.sin(np.pi * places)[:, None] + np.outer(deviations, SCORES)
    level = top + rng.uniform(0, 4) * float(deviations[-1])
    return _of_states(fields, *_event(rng, level, float(deviations[-1]), 1), states, (15, 31, 63))


def heavy_tail(rng):
    if rng.random() < 0.3:
        rate = log_uniform(rng, 0.3, 5)
        return _of_states(FLAT, f"exp({rate}*u)", lambda u: np.exp(rate * u), SCORES[None])
    fields, states = _stock(rng, 0.1, 2.2)
    power = int(rng.integers(1, 4))
    return _of_states(fields, f"u^{power}", lambda u: u**power, states)


def band(rng):
    centre, share = log_uniform(rng, 3, 400), rng.uniform(0.05, 0.3)
    indices, width = np.arange(2000), share * centre + 0.5
    formula, shape = [
        (f"(abs(j - {centre}) < {width})", np.abs(indices - centre) < width),
        (f"exp(-((j - {centre})/{width})^2)", np.exp(-(((indices - centre) / width) ** 2))),
    ][rng.integers(2)]
    counts, total = np.where(indices, 2, 1), log_uniform(rng, 0.001, 0.5)
    unit = total / float(counts @ shape)
    fields = FLAT | {"scalar_noise": False, "boundary": "periodic", "initial": "1"}
    if rng.random() < 0.5:
        kappa = log_uniform(rng, 0.01, 3) / (2 * np.pi * centre) ** 2
        fields |= {"noise_amplitude": 0, "initial_eigenvalues": f"{unit}*{formula}", "diffusivity": kappa}
        square = 1 + unit * float(counts * shape @ np.exp(-2 * kappa * (2 * np.pi * indices) ** 2))
    else:
        fields |= {"noise_eigenvalues": f"{unit}*{formula}", "noise_factor": "u", "diffusivity": 1e-14}
        square = math.exp(total)
    return Problem(fields, "u^2", square, 2 * math.sqrt(square - 1), square, (15, 31, 127, 511))


def square_root(rng):
    """Cox, Ingersoll and Ross's process, whose u stays non-negative."""
    start, rate, size = log_uniform(rng, 0.1, 2), log_uniform(rng, 0.1, 3), log_uniform(rng, 0.3, 1.5)
    level = float(rng.choice([0, log_uniform(rng, 0.02, 1)]))
    root = str(rng.choice(["sqrt(abs(u))", "abs(u)^0.5", "sqrt(max(u, 0))"]))
    fields = FLAT | {"initial": str(start), "reaction": f"{rate}*({level} - u)", "noise_factor": f"{size}*{root}"}
    left = math.exp(-rate)
    mean = level + (start - level) * left
    variance = size**2 / rate * (1 - left) * (start * left + level * (1 - left) / 2)
    return Problem(fields, "abs(u)", mean, math.sqrt(variance), mean**2 + variance, is_slow=2 * rate * level < size**2)


def squared_slope(rng):
    """To first order in the coefficient, which is small enough for the next order not to show."""
    rho, kappa, final_time = round(rng.uniform(0.35, 1.2), 2), log_uniform(rng, 0.1, 1), log_uniform(rng, 0.2, 1)
    eigenvalues = (2 * np.pi * np.arange(1, 10**6)) ** 2
    stationary, x = eigenvalues ** (-2 * rho) / (kappa * eigenvalues), 2 * kappa * eigenvalues * final_time
    rest = final_time * (2 * np.pi) ** (-4 * rho) * 1e6 ** (1 - 4 * rho) / (4 * rho - 1) / kappa
    slopes = final_time * np.sum(eigenvalues * stationary * (1 + np.expm1(-x) / x)) + rest
    variance = float(stationary @ -np.expm1(-x))
    coefficient = float(f"{log_uniform(rng, 0.005, 0.1) * kappa / math.sqrt(variance):.2g}")
    fields = {"alpha": 1, "rho": rho, "final_time": final_time, "diffusivity": kappa, "boundary": "periodic"}
    fields |= {"reaction": f"{coefficient}*u_x^2", "initial": "0"}
    mean = coefficient * slopes
    scale = math.sqrt(2 / math.pi * variance + mean**2)
    return Problem(fields, "u", mean, mean, variance + mean**2, (15, 31, 63), scale)


FAMILIES = (rare_price, rare_field, heavy_tail, band, square_root, squared_slope)


def hard_problem(number):
    """With its family's name, and the generator for any further choices."""
    family, rng = FAMILIES[number % len(FAMILIES)], np.random.default_rng(number)
    return family.__name__, family(rng), rng
