"""ETDRK4, the exponential Runge–Kutta scheme of order four of Cox and Matthews, for equations without noise."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fracspde_solver.equation.equation import Equation
from fracspde_solver.equation.galerkin import Galerkin
from fracspde_solver.kernels.arrays import Floats, aligned_zeros
from fracspde_solver.kernels.steps.runge_kutta import (
    WEIGHT_COUNT,
    State,
    fill_weights,
    set_norms,
    take_stage,
    take_stage_in_rows,
)
from fracspde_solver.noise.joint import TruncatedVariances
from fracspde_solver.noise.path import NoisePath
from fracspde_solver.schemes.base import NO_CAPUTO_FORM, Scheme
from fracspde_solver.schemes.linear_mode import LinearMode, exact_linear_mode


class Etdrk4(Scheme):
    """Runge and Kutta's classical scheme, made exact in the linear part. It takes no noise, so R is u."""

    name = "etdrk4"
    formula = (
        "u⁺ = e^−ζ u + τ ((φ₁ − 3φ₂ + 4φ₃) N₁ + (2φ₂ − 4φ₃)(N₂ + N₃) + (4φ₃ − φ₂) N₄), "
        "where N₁ to N₄ are Pf at u and at three stages"
    )
    order = "4 if the solution is smooth; it takes no noise"
    order_basis = "measured"
    source = "Cox and Matthews (2002), ETD4RK"
    weak_order = 2  # Rough initial data and kinks in f leave it about so much, and the check must not flatter it.
    rivals_the_default = True
    transforms = 8
    evaluations = 4
    arrays = 4

    def __init__(self, space: Galerkin, steps: int, truncated_variance: TruncatedVariances | None = None) -> None:
        super().__init__(space, steps, truncated_variance)
        # In one piece, since the system gives large pages to large pieces only.
        arrays = aligned_zeros([WEIGHT_COUNT + 3 * space.batch, space.box.state_size])
        weights, (u, first, middle) = arrays[:WEIGHT_COUNT], np.split(arrays[WEIGHT_COUNT:], 3)
        fill_weights(weights, space.per_mode(space.mu), self.tau)
        self.u_hat = self.remainder_hat = u
        self._state = weights, u, first, middle

    @classmethod
    def refusal(cls, equation: Equation) -> str | None:
        if equation.caputo:
            return NO_CAPUTO_FORM
        return "takes no noise, so it needs a noise_amplitude of 0" if equation.noise.is_random else None

    @classmethod
    def linear_mode(cls, equation: Equation, mu: Floats, tau: float, steps: int) -> LinearMode:
        return exact_linear_mode(equation, mu, tau * steps)

    def _ou_hat(self, path: NoisePath) -> Floats:
        return path.end

    @cached_property
    def _stages(self) -> "_WholeStages | _StagesInRows":
        stays_in_rows = self.space.takes_round_trips and not self.space.has_further_drift
        return (_StagesInRows if stays_in_rows else _WholeStages)(self.space, self._state)

    def _advance(self, time: float, path: NoisePath) -> int:
        halfway, end = time + self.tau / 2, self.space.present_step[-1]
        self.space.present_step = time, time + self.tau / 3, end - self.tau / 3, end
        return set_norms(self.norms, self._stages(self.u_hat, (time, halfway, halfway, end)))


class _WholeStages:
    """A call takes one step, with its stages at these times, and returns ‖u‖² as [sample, part]."""

    def __init__(self, space: Galerkin, state: State) -> None:
        self._space, self._state = space, state
        self._stage_hat, self._squares = space.new_coefficients(), np.zeros(space.batch)

    def __call__(self, u_hat: Floats, times: Sequence[float]) -> Floats:
        space = self._space
        for stage, time in enumerate(times):
            drift = space.reaction_hat(space.f, self._stage_hat if stage else u_hat, time)
            take_stage(stage, self._state, drift, self._stage_hat, self._squares)
        return self._squares.reshape(-1, 1)


class _StagesInRows:
    """Gives the digits of `_WholeStages` in fewer passes, on a large grid where the drift is the reaction alone."""

    def __init__(self, space: Galerkin, state: State) -> None:
        self._space, self._state, self._row_plans = space, state, space.round_trip.row_plans()
        self._squares = np.zeros(space.batch * space.box.count * math.prod(space.box.modes[:-1]))

    def __call__(self, u_hat: Floats, times: Sequence[float]) -> Floats:
        space, trip = self._space, self._space.round_trip
        trip.load(u_hat)
        for stage, time in enumerate(times):
            trip.apply(space.f.program_at(time))
            take_stage_in_rows(stage, self._state, *self._row_plans, trip.rows, self._squares)
        space.reaction_time = times[-1]
        return self._squares.reshape(space.batch, -1)
