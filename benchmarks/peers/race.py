"""1,000 paths of Table 1's problem (α = 0.4, 500 modes) to an RMS time error of 1e-4, on one core.

Each contestant's error is measured against a fine solution on its own noise.
"""

import math
from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from benchmarks.measuring import OUT, medians, one_core, report, seconds
from benchmarks.peers import numpy_peer
from tests.harness.solving import solve
from tests.harness.specs import simulation, study

PATHS, TARGET = 1000, 1e-4
EQUATION = numpy_peer.Equation(0.4, 0.2, 0.2, (500,))
PROBLEM = {"alpha": 0.4}
SCHEMES = "secant-midpoint", "averaged-midpoint"

Curve = list[tuple[int, float, float]]  # steps, error, seconds


def _curve(error: Callable[[int], float], time: Callable[[int], float], coarse: tuple[int, int]) -> Curve:
    """Two coarse runs, then the step count that they point to, corrected until the error is just within the target."""
    errors = {steps: error(steps) for steps in coarse}
    order = math.log(errors[coarse[0]] / errors[coarse[1]]) / math.log(coarse[1] / coarse[0])
    steps = coarse[1]
    for _ in range(6):
        steps = math.ceil(steps * (errors[steps] / (0.995 * TARGET)) ** (1 / order))
        errors[steps] = errors.get(steps) or error(steps)
        if 0.97 * TARGET < errors[steps] <= TARGET:
            break
    enough = min(steps for steps, found in errors.items() if found <= TARGET)
    return [(steps, errors[steps], time(steps)) for steps in (*coarse, enough)]


def _product(scheme: str) -> Curve:
    def error(steps: int) -> float:
        options = {"modes": 500, "steps": [steps], "reference_steps": 32 * steps, "samples": 128}
        return solve(study(PROBLEM, schemes=[scheme], **options)).result["series"][0]["rows"][0]["error"]

    def time(steps: int) -> float:
        spec = simulation(PROBLEM, scheme=scheme, modes=500, steps=steps, samples=PATHS, times=[0.2], check=False)
        return medians(partial(solve, spec), rounds=5)[0]

    return _curve(error, time, (4, 8))


def _numpy() -> Curve:
    def error(steps: int) -> float:
        pair = numpy_peer.Liu(EQUATION, steps), numpy_peer.AveragedMidpoint(EQUATION, steps * math.ceil(1000 / steps))
        return float(numpy_peer.errors(list(pair), [pair], 64)[0])

    def time(steps: int) -> float:
        return seconds(partial(numpy_peer.mean_square_norm, numpy_peer.Liu(EQUATION, steps), PATHS))

    return _curve(error, time, (50, 200))


def _diffrax() -> Curve:
    from benchmarks.peers import diffrax_peer

    def compiled(steps: int, batch: int, paths: int) -> float:
        solver = diffrax_peer.Shark(EQUATION, steps)
        solver.mean_square_norm(batch, batch)
        return seconds(partial(solver.mean_square_norm, paths, batch))

    best = min((4, 8, 20, 40), key=lambda batch: compiled(60, batch, 200))
    return _curve(partial(diffrax_peer.error, EQUATION), lambda steps: compiled(steps, best, PATHS), (60, 120))


def race() -> None:
    names = *(f"fracspde, {scheme}" for scheme in SCHEMES), "the paper's scheme in careful NumPy", "diffrax, ShARK"
    with one_core():
        curves = dict(zip(names, (*map(_product, SCHEMES), _numpy(), _diffrax()), strict=True))
    for name, (*_, (steps, error, time)) in curves.items():
        report(f"{name}: {steps} steps, error {error:.3g}", time, "s")
    own, default, plain, shark = (curve[-1][2] for curve in curves.values())
    report("speed-up over the paper's scheme in careful NumPy", plain / own, "×", at_least=300)
    report("the same for the default scheme", plain / default, "×", at_least=100)
    report("speed-up over diffrax", shark / own, "×", at_least=50)

    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.subplots()
    colours = "#0072B2", "#56B4E9", "#D55E00", "#009E73"
    for (name, curve), colour, marker in zip(curves.items(), colours, "oDs^", strict=True):
        _, errors, times = zip(*curve, strict=True)
        axes.loglog(times, errors, color=colour, marker=marker, label=name)
    axes.axhline(TARGET, color="0.5", linestyle=":")
    axes.set(xlabel="seconds for 1,000 paths, on one core", ylabel="RMS time error at the final time")
    figure.legend(frameon=False, loc="outside upper center", ncols=2)
    OUT.mkdir(exist_ok=True)
    figure.savefig(OUT / "error-against-time.png", dpi=120)
