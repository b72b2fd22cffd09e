"""Expectations in random stiff wells, where the controls from the path and a second start with more steps matter most.

Only the constant mode has noise, so u is the same all over the box and solves du = f dt + σ dβ. The truth comes from
Kolmogorov's backward equation on a fine grid in u, and shares no code with the solver.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh_tridiagonal

from benchmarks.calibration.checks import all_of
from benchmarks.calibration.hard_trials import Claim
from benchmarks.calibration.random_problems import log_uniform
from benchmarks.calibration.system_checks import report_claims
from benchmarks.calibration.system_trials import claimed
from fracspde_solver.errors import SolverError

PROBLEMS = range(31_000, 31_060)
MAX_WORK = 10**8
# Each is f/c, and the potential whose slope is −f/c.
WELLS = {
    "u - u^3": lambda u: u**4 / 4 - u**2 / 2,
    "0.3 + u - u^3": lambda u: u**4 / 4 - u**2 / 2 - 0.3 * u,
    "-u^5": lambda u: u**6 / 6,
    "-sinh(2*u)": lambda u: np.cosh(2 * u) / 2,
}
OBSERVABLES = {"u^2": np.square, "u^4": lambda u: u**4, "u": lambda u: u, "u > 1": lambda u: np.sign(u - 1) / 2 + 0.5}
_SPACING, _NEGLIGIBLE = 2.5e-3, 40


def _truth(well: str, rate: float, sigma: float, start: float, observable: Callable) -> float:
    """At t = 1, for the chain on the grid that is in detailed balance with the density e^(−2cV/σ²)."""
    u = np.arange(-2400, 2401) * _SPACING
    height = 2 * rate * WELLS[well](u) / sigma**2
    is_reached = height < height.min() + _NEGLIGIBLE
    u, height, hop = u[is_reached], height[is_reached], sigma**2 / (2 * _SPACING**2)
    leaving = np.append(np.exp(-np.diff(height) / 2), 0) + np.append(0, np.exp(np.diff(height) / 2))
    rates, modes = eigh_tridiagonal(
        hop * leaving, np.full(len(u) - 1, -hop), select="v", select_range=(-1, _NEGLIGIBLE)
    )
    root, at = np.exp(-height / 2), np.argmin(np.abs(u - start))
    return float(modes[at] / root[at] * np.exp(-rates) @ (modes.T @ (root * observable(u))))


def _trial(number: int) -> Claim | None:
    """None if a path blows up with all the steps that the work allows."""
    rng = np.random.default_rng(number)
    well, observable = str(rng.choice(list(WELLS))), str(rng.choice(list(OBSERVABLES)))
    rate, start = log_uniform(rng, 1, 10), round(rng.uniform(-0.8, 0.8), 1)
    sigma = round(log_uniform(rng, 0.7, 2) * rate**0.5, 2)
    problem = {
        "alpha": 1,
        "final_time": 1,
        "boundary": "neumann",
        "reaction": f"{rate}*({well})",
        "initial": str(start),
    }
    problem |= {"noise_eigenvalues": "lambda < 1", "noise_amplitude": sigma}
    h = OBSERVABLES[observable]
    right, of_square = (_truth(well, rate, sigma, start, each) for each in (h, lambda u: h(u) ** 2))
    tolerance = float(f"{log_uniform(rng, 0.008, 0.04) * max(of_square - right**2, 0.01) ** 0.5:.2g}")
    try:
        return claimed(well, problem, observable, right, tolerance, seed=number, max_work=MAX_WORK)
    except SolverError as error:
        if error.code != "blow-up":
            raise
        return None


def expectations() -> None:
    """To between 0.8% and 4% of the observable's standard deviation."""
    claims = zip(PROBLEMS, all_of(_trial, PROBLEMS), strict=True)
    report_claims({number: claim for number, claim in claims if claim})
