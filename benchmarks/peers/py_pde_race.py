"""E‖u‖² of the reference case `double-well-square` to within 0.01, on one core. py-pde can solve it, as α = 1.

Each contestant gets the cheapest of its resolutions whose measured bias is within half of that, and the samples
that put 1.96 standard errors within the other half.
"""

import itertools
import math
import statistics
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.measuring import medians, one_core, report, seconds
from tests.harness.references import EXPECTATION_CASES
from tests.harness.solving import solve

CASE, TOLERANCE = EXPECTATION_CASES["double-well-square"], 0.01
PROBLEM, TRUTH = CASE["spec"]["problem"], CASE["values"]["square"]
BLOCK = 2000

# From a count to that many samples' mean and variance.
Sampler = Callable[[int], tuple[float, float]]
# A resolution in words, the sampler that measures its bias, and the one that is timed.
Resolutions = Iterator[tuple[str, Sampler, Sampler]]


def _time_to_tolerance(name: str, resolutions: Resolutions) -> float:
    allowed = TOLERANCE / 2
    for resolution, measured, timed in resolutions:
        blocks, bias, stderr, variance = [], 0.0, math.inf, 0.0
        while stderr > allowed / 4 and abs(bias) - 3 * stderr < allowed:
            blocks.append(measured(BLOCK))
            mean, variance = np.mean(blocks, axis=0)
            bias, stderr = mean - TRUTH, math.sqrt(variance / BLOCK / len(blocks))
        if abs(bias) <= allowed:
            samples = variance * (1.96 / allowed) ** 2
            took = medians(partial(timed, BLOCK), rounds=3)[0] * samples / BLOCK
            report(f"{name}, {resolution}, bias {bias:.4f}, {samples:.0f} samples", took, "s")
            return took
    raise AssertionError(f"No resolution of {name} is fine enough.")


def _simulations() -> Resolutions:
    seeds = itertools.count(1)

    def sample(modes: int, steps: int, count: int) -> tuple[float, float]:
        spec = {"kind": "simulation", "problem": PROBLEM, "modes": modes, "noise_modes": 255, "steps": steps}
        spec |= {"samples": count, "times": [PROBLEM["final_time"]], "check": False, "seed": next(seeds)}
        norm = solve(spec).result["mean_square_norm"]
        return norm["mean"][0], count * norm["stderr"][0] ** 2

    for modes, steps in sorted(itertools.product((7, 15, 31), (32, 64, 128, 256, 512)), key=math.prod):
        yield f"{modes} modes × {steps} steps", partial(sample, modes, steps), partial(sample, modes, steps)


def _py_pde() -> Resolutions:
    """Euler and Maruyama's scheme on cells, through a stepper that is compiled once and reused, not through `solve`."""
    import pde

    final_time, diffusivity = PROBLEM["final_time"], PROBLEM["diffusivity"]
    rate = f"{diffusivity}*laplace(u) + {PROBLEM['reaction']}"
    # 2 to 32 times the fewest steps that are stable. A step costs about as much as 30 more cells would.
    stable = {cells: round(2 * diffusivity * cells**2 * final_time) for cells in (8, 16, 32)}
    grids = [(cells, steps << doublings) for cells, steps in stable.items() for doublings in range(1, 6)]
    for cells, steps in sorted(grids, key=lambda grid: (grid[0] + 30) * grid[1]):
        state = pde.ScalarField(pde.CartesianGrid([[0, 1]], cells), 0.0)
        equation = pde.PDE({"u": rate}, bc={"value": 0}, noise=PROBLEM["noise_amplitude"] ** 2)
        stepper = pde.EulerSolver(equation, backend="numba").make_stepper(state, final_time / steps)
        stepper(state, 0, final_time)

        def sample(count: int, restart: bool, state: pde.ScalarField = state, stepper: Callable = stepper) -> tuple:
            """By the final time the law has settled, so looks at one long path give the bias at less cost."""
            norms = np.empty(count)
            for index in range(count):
                state.data *= not restart
                stepper(state, 0, final_time if restart else final_time / 4)
                norms[index] = np.mean(state.data**2)
            return norms.mean(), norms.var()

        yield f"{cells} cells × {steps} steps", partial(sample, restart=False), partial(sample, restart=True)


def race() -> None:
    with one_core():
        peer, simulated = _time_to_tolerance("py-pde", _py_pde()), _time_to_tolerance("simulation", _simulations())
        specs = (CASE["spec"] | {"tolerance": TOLERANCE, "seed": seed} for seed in range(1, 8))
        expected = statistics.median(seconds(partial(solve, spec)) for spec in specs)
    report("expectation, which finds its own resolutions", expected, "s")
    report("speed-up of simulation over py-pde", peer / simulated, "×")
    report("speed-up of expectation over py-pde", peer / expected, "×")
