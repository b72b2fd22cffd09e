"""Gray and Scott's system on a periodic grid of 256 × 256, to an error of 1e-3, on one core, beside py-pde.

The error is the L² distance of (u, v) from the reference at the final time, over the reference's own norm. It is taken
at the nodes, and py-pde's grid is shifted so that its cells have their centres there. So it holds the errors in space
and in time together. The reference is a Fourier method in NumPy that shares no code with either, and its own error is
shown.

The start is one smooth bump. The final time is the longest of 50, 100, 200 and 400 at which py-pde's five-point
Laplacian alone errs by less than 1e-3. That error is shown too, since it uses up part of what py-pde is allowed.

Each stepper gets the first of a sequence of resolutions that is within the error. Step counts rise by 10%, for py-pde
from the fewest that are stable for its diffusion; tolerances fall by 20%. py-pde gets the fastest of its explicit
steppers, each compiled by numba and called directly, with the compile time left out. Our time is all of `solve`,
without the check. The last figure has no target: it lets us use fewer modes, which py-pde cannot afford.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import fft
from scipy.signal import resample

from benchmarks.measuring import medians, one_core, report
from benchmarks.peers.integrating_factor import runge_kutta
from tests.harness.solving import solve

CELLS, FINAL_TIME, TARGET = 256, 100, 1e-3
DIFFUSIVITIES = {"u": 2e-5, "v": 1e-5}
FEED, KILL = 0.03, 0.055
REACTIONS = {"u": f"-u*v**2 + {FEED}*(1 - u)", "v": f"u*v**2 - {FEED + KILL:g}*v"}
BUMP = "exp(-4*(1 + cos(2*pi*x)) - 2*(1 + cos(2*pi*y)))"
STARTS = {"u": f"1 - 0.5*{BUMP}", "v": f"0.25*{BUMP}"}
COMPONENTS = {
    name: {"diffusivity": DIFFUSIVITIES[name], "reaction": REACTIONS[name], "initial": STARTS[name]}
    for name in REACTIONS
}
MOST_RESOLUTIONS = 40

# It gives (u, v) at the nodes at the final time.
Run = Callable[[], np.ndarray]
# A resolution in words, the run that measures its error, and what makes the run that is timed.
Resolutions = Iterator[tuple[str, Run, Callable[[], Run]]]


def start_on(cells: int) -> np.ndarray:
    wave = 1 + np.cos(2 * np.pi * np.arange(cells) / cells)
    bump = np.exp(-4 * wave[:, None] - 2 * wave)
    return np.array([1 - 0.5 * bump, 0.25 * bump])


def _on_the_grid(fields: np.ndarray) -> np.ndarray:
    """From a coarser periodic grid, by its Fourier series."""
    return resample(resample(fields, CELLS, axis=1), CELLS, axis=2)


def _reference(cells: int, steps: int, five_point: bool = False) -> np.ndarray:
    """The classical Runge–Kutta scheme with an integrating factor."""
    along_x, along_y = (2 * np.pi * cells * frequencies(cells) for frequencies in (fft.fftfreq, fft.rfftfreq))
    if five_point:
        along_x, along_y = (2 * cells * np.sin(each / cells / 2) for each in (along_x, along_y))
    tau = FINAL_TIME / steps
    half = np.exp(-tau / 2 * np.multiply.outer(list(DIFFUSIVITIES.values()), along_x[:, None] ** 2 + along_y**2))

    def change(modes: np.ndarray) -> np.ndarray:
        u, v = fft.irfft2(modes)
        return tau * fft.rfft2(np.array([-u * v**2 + FEED * (1 - u), u * v**2 - (FEED + KILL) * v]))

    return fft.irfft2(runge_kutta(fft.rfft2(start_on(cells)), half, change, steps))


def _error(fields: np.ndarray, truth: np.ndarray) -> float:
    fields = fields if fields.shape == truth.shape else _on_the_grid(fields)
    return float(np.linalg.norm(fields - truth) / np.linalg.norm(truth))


def _rising(fewest: float) -> Iterator[int]:
    return iter(dict.fromkeys(math.ceil(fewest * 1.1**power) for power in range(MOST_RESOLUTIONS)))


def _ours(modes: int) -> Resolutions:
    problem = {"alpha": 1, "final_time": FINAL_TIME, "lengths": [1, 1], "boundary": "periodic", "noise_amplitude": 0}
    spec = {"kind": "simulation", "problem": problem | {"components": COMPONENTS}, "modes": modes, "samples": 1}
    spec |= {"times": [FINAL_TIME], "scheme": "etdrk4", "check": False, "seed": 1}

    def run(steps: int) -> np.ndarray:
        fields = solve(spec | {"steps": steps}).fields["mean"][-1]
        assert fields.shape[1:] == (modes + 1, modes + 1)
        return fields

    for steps in _rising(4):
        yield f"{steps} steps", partial(run, steps), partial(partial, run, steps)


def _py_pde() -> dict[str, Resolutions]:
    import pde

    pde.config["backend.numba.multithreading"] = "never"
    grid = pde.CartesianGrid([[-0.5 / CELLS, 1 - 0.5 / CELLS]] * 2, CELLS, periodic=True)
    start = start_on(CELLS)
    state = pde.FieldCollection([pde.ScalarField(grid, values) for values in start])
    equation = pde.PDE({name: f"{DIFFUSIVITIES[name]}*laplace({name}) + {REACTIONS[name]}" for name in REACTIONS})
    euler_steps = 4 * max(DIFFUSIVITIES.values()) * CELLS**2 * FINAL_TIME

    def run_of(solver: Callable, tau: float, backend: str) -> Run:
        made = solver(equation, backend=backend)
        stepper = made.make_stepper(state, tau)

        def run() -> np.ndarray:
            state.data[:] = start
            made.info["dt"] = tau
            stepper(state, 0, FINAL_TIME)
            return state.data

        return run

    def candidate(resolution: str, solver: Callable, tau: float) -> tuple[str, Run, Callable[[], Run]]:
        """Each resolution would have to be compiled anew, so the search takes the same steps in NumPy."""
        return resolution, run_of(solver, tau, "numpy"), partial(run_of, solver, tau, "numba")

    def fixed(solver: Callable, reach: float) -> Resolutions:
        """`reach` is how far the scheme is stable along the negative axis."""
        for steps in _rising(euler_steps * 2 / reach):
            yield candidate(f"{steps} steps", solver, FINAL_TIME / steps)

    def adaptive(solver: Callable) -> Resolutions:
        for tolerance in TARGET * 0.8 ** np.arange(MOST_RESOLUTIONS):
            adapting = partial(solver, adaptive=True, tolerance=float(tolerance))
            yield candidate(f"tolerance {tolerance:.2g}", adapting, FINAL_TIME / euler_steps)

    # Two steppers are left out, since stability makes them evaluate more rates than Runge–Kutta does: Adams–Bashforth
    # takes two for half of Euler's step, and adaptive Runge–Kutta six for a step little longer than the fixed one.
    return {
        "Euler": fixed(pde.EulerSolver, 2),
        "Runge–Kutta": fixed(pde.RungeKuttaSolver, 2.785),
        "adaptive Euler": adaptive(pde.EulerSolver),
    }


def _first_within(name: str, resolutions: Resolutions, truth: np.ndarray) -> tuple[float, Run]:
    for resolution, trial, prepare in resolutions:
        if _error(trial(), truth) <= TARGET:
            run = prepare()
            error, (took,) = _error(run(), truth), medians(run, rounds=3)
            report(f"{name}, {resolution}, error {error:.2e}", took, "s")
            return took, run
    raise AssertionError(f"No resolution of {name} is fine enough.")


def race() -> None:
    truth = _reference(CELLS, 200)
    report("the reference's distance from one of 192² and half the steps", _error(_reference(192, 100), truth), "")
    report("the error of the five-point Laplacian alone", _error(_reference(CELLS, 100, five_point=True), truth), "")
    with one_core():
        peers = [_first_within(f"py-pde, {name}", resolutions, truth) for name, resolutions in _py_pde().items()]
        _, peer = min(peers, key=lambda found: found[0])
        _, ours = _first_within("fracspde", _ours(CELLS - 1), truth)
        _, coarser = _first_within("fracspde on 128²", _ours(CELLS // 2 - 1), truth)
        theirs, own, own_coarser = medians(peer, ours, coarser, rounds=7)
    report(f"speed-up over py-pde: {own:.3f} s against {theirs:.3f} s", theirs / own, "×", at_least=10)
    report("the same, with us on 128²", theirs / own_coarser, "×")
