"""The schemes for multiplicative noise in careful NumPy, on the box and the transforms of `numpy_peer`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks.peers.numpy_peer import Array, Equation


class Terms(NamedTuple):
    """The formulas, and a function of u that gives f, g and, if asked, g g′, with what they share computed once."""

    reaction: str
    noise_factor: str
    evaluate: Callable[[Array, bool], tuple[Array, Array, Array | None]]


def _polynomial(u: Array, with_slope: bool) -> tuple[Array, Array, Array | None]:
    f = u * u
    np.subtract(1, f, out=f)
    f *= u
    return f, u, u if with_slope else None


def _trigonometric(u: Array, with_slope: bool) -> tuple[Array, Array, Array | None]:
    f = np.sin(u)
    g = f + 1
    return f, g, np.multiply(np.cos(u, out=u), g, out=u) if with_slope else None


TERMS = Terms("u - u^3", "u", _polynomial), Terms("sin(u)", "1 + sin(u)", _trigonometric)


def mean_square_norm(equation: Equation, terms: Terms, scheme: str, steps: int, samples: int, batch: int) -> float:
    """It draws one normal for each mode and step, and transforms f and the noise's term together where it can."""
    tau, is_exponential, is_milstein = equation.final_time / steps, "exponential" in scheme, "milstein" in scheme
    x = equation.mu * tau
    decay, gain = np.exp(-x), -np.expm1(-x) / equation.mu * equation.down
    spread = equation.sigma * np.sqrt(-np.expm1(-2 * x) / (2 * equation.mu) if is_exponential else tau)
    variance = equation.on_grid_squared(spread**2)
    spread, lawson_gain = spread * equation.up, decay * equation.down
    rng, total = np.random.Generator(np.random.SFC64(1)), 0.0
    for _ in range(samples // batch):
        u_hat = np.repeat(equation.initial[None], batch, axis=0)
        for _ in range(steps):
            w = rng.standard_normal(u_hat.shape)
            w *= spread
            w = equation.to_grid(w)
            f, g, product = terms.evaluate(equation.to_grid(u_hat * equation.up), is_milstein)
            increment = g * w
            if product is not None:
                w *= w
                w -= variance
                w *= product
                w *= 0.5
                increment += w
            u_hat *= decay
            if is_exponential:
                f, increment = equation.to_modes(f), equation.to_modes(increment)
                u_hat += np.multiply(f, gain, out=f)
                u_hat += np.multiply(increment, equation.down, out=increment)
            else:
                increment += np.multiply(f, tau, out=f)
                increment = equation.to_modes(increment)
                u_hat += np.multiply(increment, lawson_gain, out=increment)
        total += float(np.sum(u_hat**2))
    return total / samples
