"""What becomes of a mode where f is free of u and g is 1. Each scheme can say that of itself, without sampling."""

from typing import NamedTuple, Protocol

import numpy as np

from fracspde_solver.equation.equation import Equation
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.kernels.mittag_leffler import kernel

# A mode that a scheme gets wrong has forgotten its start after so many steps.
MOST_STEPS_TRIED = 128
_KNOTS_A_DECADE = 6


class LinearMode(NamedTuple):
    of_start: Floats  # u, for u₀ = 1
    of_source: Floats  # u, for f = 1
    variance: Floats  # of u, for σ = 1


class Method(Protocol):
    """The part of a scheme's class that the estimates of its errors need."""

    @property
    def is_milstein(self) -> bool: ...

    def linear_mode(self, equation: Equation, mu: Floats, tau: float, steps: int) -> LinearMode: ...


def exact_linear_mode(equation: Equation, mu: Floats, time: float) -> LinearMode:
    order, power = (equation.caputo.order, equation.caputo.reaction_integration) if equation.caputo else (1, 0)
    of_source = kernel(order, power + 1, mu, np.array([time]))[0]
    variance = equation.noise.law.variance(np.ones_like(mu), mu, time) if equation.noise.is_random else 0 * mu
    return LinearMode(equation.left_of_the_start(mu, time), of_source, variance)


def knots_among(mu: Floats, tau: float) -> Floats:
    """Returns a few rates, between which a scheme's error in a mode can be interpolated."""
    least = max(float(mu.min()), 1e-6 * min(float(mu.max()), 1 / tau), 1e-100)
    most = max(float(mu.max()), least)
    return np.geomspace(least, most, 2 + round(_KNOTS_A_DECADE * np.log10(most / least)))
