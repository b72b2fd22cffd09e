"""What the schemes have in common. τ is the step, x = μτ, and Pf the projected reaction at u_n and t_n.

With additive noise a scheme steps z = u − O. With any other it steps u itself, and z is u.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, Literal, Self

import numpy as np

from solver.equation.equation import Equation
from solver.equation.galerkin import Galerkin
from solver.equation.steepness import STEEP_ORDER, is_crossed_steeply
from solver.kernels.arrays import Floats, square_norms
from solver.kernels.updates import advance
from solver.noise.increments import NoiseTerm
from solver.noise.joint import Felt
from solver.noise.path import NoisePath
from solver.schemes.terms.base import Terms
from solver.schemes.terms.split import SplitStep, SplitTerms
from solver.schemes.terms.whole import WholeTerms
from solver.space.box import Box

PAPER = "Xing Liu, High-accuracy time discretization of stochastic fractional diffusion equation"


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
    alters_drift: ClassVar[bool] = False  # whether `forcing` changes Pf in a way that the noise must not share
    needs_mean: ClassVar[bool] = False  # whether a step reads Ō
    feels_further_modes: ClassVar[bool] = False  # whether it reads `further_variance`
    weak_order: ClassVar[float] = 1  # roughly, for the check's extrapolation
    # For the cost estimate: transforms and evaluations of f in a step, and batch-sized arrays held.
    transforms: ClassVar[int] = 2
    evaluations: ClassVar[int] = 1
    arrays: ClassVar[int] = 2

    def __init__(self, space: Galerkin, steps: int, further_variance: Felt | None = None) -> None:
        self.space, self.steps, self.further_variance = space, steps, further_variance
        self.tau = space.equation.final_time / steps
        self.norms = np.zeros(space.batch)
        self.steps_done = 0
        x = space.mu * self.tau
        a, b = self.factors(x, self.tau)
        self._terms = self._terms_for(x, b)
        self.u_hat, self.z_hat = self._terms.u_hat, self._terms.z_hat
        self._z_factor, self._forcing_factor = space.per_mode(a), space.per_mode(self._terms.b)
        self.prepare(x)

    def _terms_for(self, x: Floats, b: Floats) -> Terms:
        if self.space.noise.is_additive:
            return SplitTerms(self.space, self.steps, self.split_step(x, b))
        assert self.noise_term
        return WholeTerms(self.space, self.steps, b, self.noise_term, self.is_milstein, self.alters_drift)

    @classmethod
    def with_tail(cls, space: Galerkin, steps: int) -> "Scheme":
        """A run whose f feels all the noise beyond the modes, as far as this scheme can."""
        return cls(space, steps, space.noise.tail(space.box).felt)

    @classmethod
    def order_on(cls, equation: Equation, box: Box, steps: int) -> float:
        """`weak_order`, or less where this equation is known to slow the scheme down."""
        return STEEP_ORDER if is_crossed_steeply(equation) else cls.weak_order

    @classmethod
    def refusal(cls, equation: Equation) -> str | None:
        """Why it cannot solve this equation, after its name."""
        return equation.noise.refusal(cls.noise_term)

    @staticmethod
    def theoretical_rate(gamma: float, alpha: float) -> float | None:
        """The strong order that a cited result guarantees, for γ > 0."""
        return None

    @staticmethod
    @abstractmethod
    def factors(x: Floats, tau: float) -> tuple[Floats, Floats]:
        """a and b in z⁺ = a z + b · forcing."""

    def split_step(self, x: Floats, b: Floats) -> SplitStep:
        """z's step under additive noise. A scheme whose noise term is not O's own must make up the difference."""
        return SplitStep(b)

    def prepare(self, x: Floats) -> None:  # noqa: B027
        """Sets up whatever else `forcing` needs."""

    def forcing(self, time: float, path: NoisePath) -> Floats:
        """The coefficients that drive the step which starts at `time`. The path has reached the step's end."""
        return self._terms.drift_hat(time, path)

    def ou(self, path: NoisePath) -> Floats:
        """The part of u that is O, which is nothing unless the noise is additive."""
        return self.space.noise.faded(self._terms.ou_hat(path), self.steps_done * self.tau)

    def twin(self) -> Self:
        """Another run just like this one."""
        return type(self)(self.space, self.steps, self.further_variance)

    def start(self, initial_hat: Floats) -> None:
        self.z_hat[...] = self.u_hat[...] = initial_hat
        self._terms.start()
        self.norms[...] = np.sqrt(square_norms(np.atleast_2d(initial_hat)))
        self.steps_done = 0

    def step(self, path: NoisePath) -> None:
        start = self.steps_done * self.tau
        self.space.present_step = start, (self.steps_done + 1) * self.tau
        forcing = self.forcing(start, path)
        added = self._terms.added_hat(path)
        row = advance(self.z_hat, self._z_factor, self._forcing_factor, forcing, added, self.u_hat, self.norms)
        if row >= 0:
            raise PathOverflowError(self, row)
        self.steps_done += 1
