"""diffrax's ShARK on the same modes, in float64, with FFT transforms.

Its noise comes from a table that NumPy fills. That is faster than diffrax's own generators, and lets a finer run
see the same path.
"""

import diffrax
import jax
import jax.numpy as jnp
import lineax
import numpy as np

from benchmarks.peers.numpy_peer import Array, Equation

jax.config.update("jax_enable_x64", True)


class _TabulatedPath(diffrax.AbstractBrownianPath):
    """`table[step]` holds that step's increment W and space-time Lévy area H, for steps of size 1."""

    table: jax.Array
    step_size: float
    t0 = 0.0
    t1 = np.inf
    levy_area = diffrax.SpaceTimeLevyArea

    def evaluate(self, t0: float, t1: float | None = None, left: bool = True, use_levy: bool = False) -> object:
        w, h = self.table[jnp.round(t0 / self.step_size).astype(int)] * self.step_size**0.5
        return diffrax.SpaceTimeLevyArea(dt=t1 - t0, W=w, H=h / 12**0.5) if use_levy else w


class Shark:
    def __init__(self, equation: Equation, steps: int) -> None:
        (modes,), (points,) = equation.modes, equation.points
        self._equation, self._steps, step_size = equation, steps, equation.final_time / steps

        def sine_sum(values: jax.Array) -> jax.Array:
            return -2 * jnp.fft.rfft(jnp.pad(values, (1, 0)), 2 * (points + 1)).imag[1:-1]

        def drift(t: float, u: jax.Array, args: None) -> jax.Array:
            return sine_sum(jnp.sin(equation.up * sine_sum(u)))[:modes] * equation.down - equation.mu * u

        def solve(table: jax.Array) -> jax.Array:
            noise = diffrax.ControlTerm(
                lambda t, u, args: lineax.DiagonalLinearOperator(equation.sigma), _TabulatedPath(table, step_size)
            )
            return diffrax.diffeqsolve(
                diffrax.MultiTerm(diffrax.ODETerm(drift), noise),
                diffrax.ShARK(),
                0.0,
                equation.final_time,
                step_size,
                jnp.asarray(equation.initial),
                adjoint=diffrax.ForwardMode(),
                max_steps=steps + 1,
                throw=False,
            ).ys[-1]

        self.solve = jax.jit(jax.vmap(solve))

    def draw(self, rng: np.random.Generator, batch: int) -> Array:
        return rng.standard_normal((batch, self._steps, 2, *self._equation.modes))

    def mean_square_norm(self, samples: int, batch: int) -> float:
        rng = np.random.Generator(np.random.SFC64(1))
        return sum(float(np.sum(self.solve(self.draw(rng, batch)) ** 2)) for _ in range(samples // batch)) / samples


def _halved(table: Array) -> Array:
    """Two steps as one: W = W₁ + W₂ and H = (H₁ + H₂)/2 + (W₁ − W₂)/4, then scaled to unit variance again."""
    (w1, h1), (w2, h2) = (np.moveaxis(table[:, start::2], 2, 0) for start in (0, 1))
    return np.stack([w1 + w2, (h1 + h2) / 2 + (w1 - w2) * 12**0.5 / 4], axis=2) / 2**0.5


def error(equation: Equation, steps: int, samples: int = 16) -> float:
    """The RMS distance to ShARK at eight times the steps, on the same path."""
    coarse, fine = Shark(equation, steps), Shark(equation, 8 * steps)
    table = fine.draw(np.random.Generator(np.random.SFC64(2)), samples)
    gap = coarse.solve(_halved(_halved(_halved(table)))) - fine.solve(table)
    return float(np.sqrt(np.sum(np.asarray(gap) ** 2) / samples))
