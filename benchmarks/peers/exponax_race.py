"""One path without noise to an error of 1e-3 and of 1e-6, on one core and in float64, beside exponax.

The error is the root mean square distance from a reference at the final time, over the nodes and the components. The
reference is a Fourier method in NumPy that shares no code with either, and its own error is shown. Both contestants
have the same nodes. exponax removes no aliases, since that would cost it accuracy here and save it nothing.

Each scheme gets the fewest steps that are within the error, found by bisection, and each contestant its fastest scheme.
exponax steps in Fourier space within one compiled loop; building its stepper and compiling are left out. Our time is
all of `solve`, without the check. Each round has a seed and a start of its own, so no round finds another's set-up.
The figure is the median of the rounds' ratios.
"""

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from itertools import count
from typing import Any

import numpy as np
from scipy import fft
from scipy.signal import resample

from benchmarks.measuring import medians, one_core, report, timings
from benchmarks.peers import gray_scott
from benchmarks.peers.gray_scott import FEED, KILL
from benchmarks.peers.integrating_factor import runge_kutta
from fracspde_solver.errors import SolverError
from fracspde_solver.space.projection import line_of_one
from fracspde_solver.space.transform import plan_of
from tests.harness.solving import solve

NODES, TARGETS, ROUNDS = 256, (1e-3, 1e-6), 21
SCHEMES = {"etdrk4": 4, "averaged-midpoint": 2, "exponential-trapezoid": 2}  # with their evaluations of f in a step
# No scheme is tried with more evaluations than so many times those of the first.
MOST_EVALUATIONS = 2

_seeds = count(1)

Array = np.ndarray
Run = Callable[[], Array]  # It gives [component, node, ...] at the final time.


@dataclass(frozen=True)
class Case:
    """du = (L u + N(u)) dt on a torus. `linear` and `change` take the wavenumbers, and `change` the values too."""

    dimension: int
    length: float
    final_time: float
    start: Callable[..., Array]
    linear: Callable[..., Array]
    change: Callable[..., Array]
    reference_steps: int
    components: dict[str, dict[str, Any]]
    stepper: Callable[[Any], Callable[..., Any]]  # from the module exponax

    def values_at_first(self, nodes: int) -> Array:
        return self.start(*np.meshgrid(*[np.arange(nodes) * self.length / nodes] * self.dimension, indexing="ij"))


def _gray_scott_change(fields: Array, *waves: Array) -> Array:
    u, v = fields
    return fft.rfft2(np.array([FEED * (1 - u) - u * v**2, u * v**2 - (FEED + KILL) * v]))


_WAVES = "0.3*sin(x)*cos(2*y) + 0.2*cos(3*x + 1)*sin(y) + 0.05"
CASES = {
    "Allen–Cahn": Case(
        2, 2 * np.pi, 5,
        lambda x, y: np.array([0.3 * np.sin(x) * np.cos(2 * y) + 0.2 * np.cos(3 * x + 1) * np.sin(y) + 0.05]),
        lambda p, q: 1 - 0.01 * (p**2 + q**2),
        lambda u, *waves: fft.rfft2(-u * u * u),
        400,
        {"u": {"diffusivity": 0.01, "reaction": "u - u^3", "initial": _WAVES}},
        lambda exponax: partial(exponax.stepper.reaction.AllenCahn, diffusivity=0.01),
    ),
    "Gray–Scott": Case(
        2, 1, gray_scott.FINAL_TIME,
        lambda x, y: gray_scott.start_on(len(x)),
        lambda p, q: -np.multiply.outer(list(gray_scott.DIFFUSIVITIES.values()), p**2 + q**2),
        _gray_scott_change,
        400,
        gray_scott.COMPONENTS,
        lambda exponax: partial(exponax.stepper.reaction.GrayScott, feed_rate=FEED, kill_rate=KILL),
    ),
    "Kuramoto–Sivashinsky": Case(
        1, 32 * np.pi, 30,
        lambda x: np.array([np.cos(x / 16) * (1 + np.sin(x / 16))]),
        lambda p: p**2 - p**4,
        lambda u, p: -0.5j * p * fft.rfft(u * u),
        16_000,
        {"u": {"diffusivity": 0, "reaction": "-u*u_x - u_xx - u_xxxx", "initial": "cos(x/16)*(1 + sin(x/16))"}},
        lambda exponax: exponax.stepper.KuramotoSivashinskyConservative,
    ),
}  # fmt: skip


def _reference(case: Case, nodes: int, steps: int) -> Array:
    """The classical Runge–Kutta scheme with an integrating factor, at the contestants' nodes."""
    frequencies = [fft.fftfreq] * (case.dimension - 1) + [fft.rfftfreq]
    waves = np.meshgrid(*(2 * np.pi * each(nodes, case.length / nodes) for each in frequencies), indexing="ij")
    tau, axes = case.final_time / steps, range(-case.dimension, 0)
    half = np.exp(tau / 2 * case.linear(*waves))

    def change(modes: Array) -> Array:
        return tau * case.change(fft.irfftn(modes, axes=axes), *waves)

    modes = runge_kutta(fft.rfftn(case.values_at_first(nodes), axes=axes), half, change, steps)
    return _at_the_nodes(fft.irfftn(modes, axes=axes))


def _at_the_nodes(fields: Array) -> Array:
    for axis in range(1, fields.ndim):
        fields = fields if fields.shape[axis] == NODES else resample(fields, NODES, axis=axis)
    return fields


def _error(fields: Array, truth: Array) -> float:
    with np.errstate(over="ignore"):  # Too few steps are unstable.
        return float(np.sqrt(np.mean((_at_the_nodes(np.asarray(fields)) - truth) ** 2)))


def ours(case: Case, scheme: str, steps: int) -> Run:
    problem = {"alpha": 1, "final_time": case.final_time, "lengths": [case.length] * case.dimension}
    problem |= {"boundary": "periodic", "noise_amplitude": 0}
    job = {"kind": "simulation", "scheme": scheme, "modes": NODES - 1, "steps": steps, "samples": 1, "check": False}

    def run() -> Array:
        seed = next(_seeds)
        plan_of.cache_clear()
        line_of_one.cache_clear()
        # A change at rounding level, so that nothing that the solver remembers of a formula serves again.
        own = {name: each | {"initial": f"{each['initial']} + {seed}e-19"} for name, each in case.components.items()}
        fields = own["u"] if len(own) == 1 else {"components": own}
        found = solve(job | {"problem": problem | fields, "times": [case.final_time], "seed": seed}).fields["mean"][-1]
        return found.reshape(-1, *found.shape[-case.dimension :])

    return run


def _theirs(case: Case, order: int, steps: int) -> Run:
    import equinox
    import exponax
    import jax

    jax.config.update("jax_enable_x64", True)
    sizes = case.dimension, case.length, NODES, case.final_time / steps
    stepper = case.stepper(exponax)(*sizes, order=order, dealiasing_fraction=1)
    repeated = equinox.filter_jit(exponax.RepeatedStepper(stepper, steps))
    start = jax.numpy.asarray(case.values_at_first(NODES))
    return lambda: repeated(start).block_until_ready()


def _fewest_steps(error: Callable[[int], float], target: float, most: int) -> int | None:
    low, high = 0, min(4, most)
    while not error(high) <= target:
        if high == most:
            return None
        low, high = high, min(2 * high, most)
    while high - low > max(1, high // 50):
        middle = (low + high) // 2
        low, high = (low, middle) if error(middle) <= target else (middle, high)
    return high


def _fastest(schemes: dict[str, tuple[int, Callable[[int], Run]]], truth: Array, target: float) -> Run:
    """Each scheme comes with its evaluations in a step."""
    found, most_evaluations = [], math.inf
    for name, (evaluations, run_of) in schemes.items():

        @cache
        def error(steps: int, run_of: Callable[[int], Run] = run_of) -> float:
            try:
                return _error(run_of(steps)(), truth)
            except SolverError:
                return math.inf

        if steps := _fewest_steps(error, target, int(min(most_evaluations / evaluations, 2**16))):
            most_evaluations = min(most_evaluations, MOST_EVALUATIONS * evaluations * steps)
            (run := run_of(steps))()
            found.append((medians(run, rounds=5)[0], run))
            report(f"{name}, {steps} steps, error {error(steps):.2e}", found[-1][0], "s")
    return min(found, key=lambda each: each[0])[1]


def race() -> None:
    for title, case in CASES.items():
        truth, finer = (
            _reference(case, *sizes) for sizes in ((NODES, case.reference_steps), (320, case.reference_steps * 3 // 4))
        )
        report(f"{title}: the reference's distance from one with more nodes and fewer steps", _error(finer, truth), "")
        own_schemes = {f"fracspde, {name}": (each, partial(ours, case, name)) for name, each in SCHEMES.items()}
        theirs = {f"exponax, order {order}": (order, partial(_theirs, case, order)) for order in (4, 3, 2)}
        for target in TARGETS:
            with one_core():
                own, peer = timings(
                    _fastest(own_schemes, truth, target), _fastest(theirs, truth, target), rounds=ROUNDS
                )
            ratio = statistics.median(np.divide(peer, own))
            times = f"{statistics.median(own):.4f} s against {statistics.median(peer):.4f} s"
            report(f"{title} to {target:g}: {times}", ratio, "×", at_least=1.5 if case.dimension == 2 else None)
