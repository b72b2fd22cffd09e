"""The base class of the schemes. τ is the step, ζ = μτ, and Pf the projected reaction at u_n and t_n."""

from abc import ABC, abstractmethod
from typing import ClassVar, Literal, Self

import numpy as np

from fracspde_solver.equation.equation import Equation
from fracspde_solver.equation.galerkin import Galerkin
from fracspde_solver.equation.steepness import STEEP_ORDER, is_crossed_steeply
from fracspde_solver.kernels.arrays import Floats, square_norms
from fracspde_solver.noise.joint import TruncatedVariances
from fracspde_solver.noise.laws.base import Footprint
from fracspde_solver.noise.path import NoisePath, NoiseTerm
from fracspde_solver.schemes.linear_mode import LinearMode
from fracspde_solver.schemes.noise_orders import order_of_the_noise
from fracspde_solver.space.box import Box

PAPER = "Xing Liu, High-accuracy time discretization of stochastic fractional diffusion equation"


NO_CAPUTO_FORM = "has no form for a time_order under 1"


class PathOverflowError(ArithmeticError):
    def __init__(self, run: "Scheme", row: int) -> None:
        super().__init__(f"{run.name} overflowed")
        self.run, self.row = run, row
        self.step, self.norm = run.steps_done + 1, float(run.norms[row])  # the last finite one


class Scheme(ABC):
    """A subclass describes a scheme; an instance is one run of it, on a batch, at one step count."""

    name: ClassVar[str]
    formula: ClassVar[str]
    order: ClassVar[str]
    order_basis: ClassVar[Literal["proved", "measured"]]
    source: ClassVar[str]
    noise_term: ClassVar[NoiseTerm | None] = None  # what g multiplies; None if the noise must be additive
    is_milstein: ClassVar[bool] = False
    reads_a_grid: ClassVar[bool] = False  # whether a step reads what depends on its grid: Ō, or with a history O
    averages_truncated_modes: ClassVar[bool] = False  # whether f is averaged over `truncated_variance`
    weak_order: ClassVar[float] = 1  # roughly, for the check's extrapolation
    rivals_the_default: ClassVar[bool] = False  # whether its error is as small, so that the default cannot check it
    # For the cost estimate: transforms and evaluations of f in a step, and batch-sized arrays held.
    transforms: ClassVar[int] = 2
    evaluations: ClassVar[int] = 1
    arrays: ClassVar[int] = 2

    # The attributes that one step leaves for the next, which a checkpoint stores: arrays, and then plain
    # numbers. A subclass names only those that it adds.
    checkpoint_parts: ClassVar[tuple[str, ...]] = ("u_hat", "remainder_hat", "norms")
    checkpoint_values: ClassVar[tuple[str, ...]] = ("steps_done",)

    u_hat: Floats
    remainder_hat: Floats  # u − O if the noise is additive, and else u

    def __init__(self, space: Galerkin, steps: int, truncated_variance: TruncatedVariances | None = None) -> None:
        self.space, self.steps, self.truncated_variance = space, steps, truncated_variance
        self.tau = space.equation.final_time / steps
        self.norms = np.zeros(space.batch)
        self.steps_done = 0

    @classmethod
    def with_tail(cls, space: Galerkin, steps: int) -> "Scheme":
        """Returns a run whose f is averaged over the variance of all truncated modes, as far as this scheme can."""
        return cls(space, steps, space.noise.tail(space.box).truncated_variance)

    @classmethod
    def order_on(cls, equation: Equation, box: Box, steps: int) -> float:
        """Returns `weak_order`, or less where this equation is known to slow the scheme down."""
        usual = STEEP_ORDER if is_crossed_steeply(equation) else cls.weak_order
        return min(usual, order_of_the_noise(cls, equation, box, steps))

    @classmethod
    def refusal(cls, equation: Equation) -> str | None:
        """Says why the scheme cannot solve this equation, in words that follow its name. Returns None if it can."""
        return equation.noise.refusal(cls.noise_term)

    @staticmethod
    def theoretical_rate(gamma: float, alpha: float) -> float | None:
        """Returns the strong order that a cited result guarantees, for γ > 0."""
        return None

    @classmethod
    @abstractmethod
    def linear_mode(cls, equation: Equation, mu: Floats, tau: float, steps: int) -> LinearMode:
        """Returns what so many steps make of modes with these μ, if f is free of u and g is 1."""

    @classmethod
    def footprint(cls, steps: int) -> Footprint:
        """Returns the cost of a run's history."""
        return Footprint()

    @property
    def noise_steps(self) -> int:
        """The steps of the grid on which the run reads the noise."""
        return self.steps

    def share_noise(self, common_steps: int) -> None:  # noqa: B027
        """Is called before a study builds its path, on which the runs are to differ by their own errors alone."""

    @property
    def compared_hat(self) -> Floats:
        """The coefficients by which runs on one path are compared: R, which rounds less, if they share O."""
        return self.remainder_hat

    @property
    def can_step(self) -> bool:
        """Whether the run can take one more step, even beyond the final time."""
        return True

    @abstractmethod
    def _ou_hat(self, path: NoisePath) -> Floats: ...

    @abstractmethod
    def _advance(self, time: float, path: NoisePath) -> int:
        """Takes the step that starts at `time`, and sets the norms. Returns the first sample that overflowed, or −1."""

    def ou(self, path: NoisePath) -> Floats:
        """Returns the part of u that is O, which is zero unless the noise is additive."""
        noise = self.space.noise
        if not noise.is_additive:
            return np.zeros_like(self.u_hat)
        return noise.faded(self._ou_hat(path), self.steps_done * self.tau)

    def duplicate(self) -> Self:
        """Returns another run just like this one."""
        return type(self)(self.space, self.steps, self.truncated_variance)

    def start(self, initial_hat: Floats) -> None:
        self.remainder_hat[...] = self.u_hat[...] = initial_hat
        self.norms[...] = np.sqrt(square_norms(np.atleast_2d(initial_hat)))
        self.steps_done = 0

    def step(self, path: NoisePath) -> None:
        start = self.steps_done * self.tau
        self.space.present_step = start, (self.steps_done + 1) * self.tau
        row = self._advance(start, path)
        if row >= 0:
            raise PathOverflowError(self, row)
        self.steps_done += 1
