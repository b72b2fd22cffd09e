"""The interface of a noise. Other code asks a noise for what it needs, and never which case it is."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from fracspde_solver.formula.tree import Node
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.laws.base import Law
from fracspde_solver.noise.path import NoisePath, NoiseTerm
from fracspde_solver.noise.process import Process
from fracspde_solver.noise.spectra import Divergence, Spectrum
from fracspde_solver.noise.tail import Tail
from fracspde_solver.space.box import Box
from fracspde_solver.space.linear_symbol import LinearSymbol


@dataclass(frozen=True, kw_only=True)
class Noise(ABC):
    """The term g dB, where g is `factor`. O is B as the component's linear symbol filters it.

    The answers given here are those for no noise at all. Each case overrides the ones that differ.
    """

    amplitude: float
    spectrum: Spectrum | None
    factor: Node
    law: Law
    linear_symbol: LinearSymbol
    component: int = 0  # the number of the one that it drives
    # Without diffusion nothing but f limits the modes beyond a box. If f damps them at a constant rate, it is this.
    damping: float = 0.0

    is_random: ClassVar[bool] = True
    # Whether u splits into R + O, where R meets the noise only through f.
    is_additive: ClassVar[bool] = True
    # Whether `tail` may have a variance, which is known without the cost of working it out.
    has_tail: ClassVar[bool] = False
    # Roughly the order with which a mean's error falls as modes grow, once the tail is counted.
    order_in_modes: ClassVar[int] = 2
    # The `truncation_error` of a job that counts the tail.
    error_beyond_the_tail: ClassVar[float | None] = 0.0
    # What to tell a user whose tolerance is out of reach.
    caveats: ClassVar[tuple[str, ...]] = ()
    # For the cost model: the motions that each mode has, and the transforms that the noise adds to a step.
    motions_per_mode: ClassVar[int] = 0
    transforms: ClassVar[int] = 0

    # Its regularity.

    def gamma(self, dimension: int) -> float | None:
        """Returns the regularity γ = 2ρ + sα − d/2 of a power law, where s is the law's `smoothing`."""
        if not self.spectrum or self.linear_symbol.operators:
            return None
        return self.spectrum.gamma(self.law.smoothing * self.linear_symbol.alpha, dimension)

    def proved_gamma(self, dimension: int) -> float | None:
        """Returns γ if the paper's theorems cover this noise, and otherwise None."""
        gamma = self.gamma(dimension)
        return gamma if gamma is not None and gamma > 0 and not self.law.has_memory else None

    def divergence(self, box: Box) -> Divergence | None:
        """Says why the solution has no limit in L² as the modes of `box` grow. Returns None if it has one."""
        return None

    def drift_divergence(self, box: Box) -> Divergence | None:
        """Says why g dB has no limit although O has one. Returns None if it has one."""
        return None

    def remedy_for_derivatives(self, dimension: int, power: float) -> str:
        """Tells the user what would make Σ λ^power Var O converge."""
        assert self.spectrum
        return self.spectrum.remedy_for_derivatives(self.gamma(dimension), power, self.law)

    def has_finite_trace(self, box: Box) -> bool:
        """Says whether Σ σ² stays finite as the modes of `box` grow."""
        return True

    @property
    def steady_amplitude(self) -> float:
        """The amplitude that surely reaches every point at every time, whatever u is."""
        return 0.0 if self.factor.variables else self.amplitude

    def unit_of_motion(self, given_amplitude: float) -> float:
        """Returns the spec's B as a multiple of the motion that drives a path, which includes a constant g."""
        return given_amplitude / self.amplitude if self.amplitude else 0.0

    @property
    def eigenvalues(self) -> Node | None:
        """The covariance's eigenvalues q as a formula, or None unless each mode has a motion of its own."""
        return None

    def with_eigenvalues(self, formula: Node) -> Self:
        """Returns this noise with another formula for `eigenvalues`."""
        return self

    @cached_property
    def of_gradient(self) -> Self:
        """The noise whose variances are those that this one gives ∇u."""
        return self.weighted(1)

    def weighted(self, power: float) -> Self:
        """Returns this noise with each mode's variance times λ^power. It is for sums beyond a box, not for sampling."""
        return replace(self, spectrum=self.spectrum.weighted(power)) if self.spectrum and power else self

    # On the modes of a box.

    def sigma(self, box: Box) -> Floats:
        """Returns each mode's σ. Raises SolverError if the spectrum is not valid at some mode."""
        return np.zeros(box.modes)

    def process(self, box: Box) -> Process:
        return Process(box.only(self.component), self.linear_symbol.on(box), self.sigma(box), self.law)

    def mean_variance_rate(self, box: Box) -> float:
        """Returns the mean over the box of Q(x) = Σ σ² e²(x)."""
        return 0.0

    def increment_variance(self, box: Box, time: float) -> float:
        """Returns the largest variance at a point of the noise that g multiplies, less the slowest mode's decay."""
        return 0.0

    def path(
        self, process: Process, final_time: float, steps: int, counts: Collection[int], seed: int, batch: int
    ) -> NoisePath:
        """Returns the path that drives the runs on the box of `process`."""
        return process.path(final_time, steps, counts, seed, batch)

    def step_variance(self, process: Process, tau: float) -> Floats | None:
        """Returns O's variance within a step, about its own mean, on the grid. It is None unless O is a part of u."""
        return None

    # Beyond the modes of a box.

    @property
    def truncated_symbol(self) -> LinearSymbol:
        """The linear symbol of the modes beyond a box, with the `damping` added."""
        return self.linear_symbol.damped(self.damping)

    def tail(self, box: Box) -> Tail:
        """Returns the part of u beyond the box's modes that is O alone, and so is known without sampling."""
        return Tail()

    def unknown_variance(self, box: Box, time: float) -> float:
        """Returns the variance beyond the box that `tail` cannot count. Only its convergence ratio is of use."""
        return 0.0

    @abstractmethod
    def truncation_error(self, box: Box, time: float) -> float | None:
        """Returns O's RMS norm beyond the box's modes, within 1%. It is None if infinite, or if O is no part of u."""

    # In a scheme's step.

    def refusal(self, term: NoiseTerm | None) -> str | None:
        """Says why a scheme with this noise term cannot take this noise, in words that follow the scheme's name."""
        return None

    @property
    def increment_factors(self) -> Mapping[str, Node]:
        """Maps the name in formulas of each noise increment on the grid to the g that multiplies it."""
        return {}

    def with_increment_factors(self, increment_factors: Mapping[str, Node]) -> Self:
        """Returns this noise with other formulas for its `increment_factors`."""
        return self


@dataclass(frozen=True, kw_only=True)
class Silence(Noise):
    """The noise with an amplitude of 0. It keeps the spectrum that it was given, whose γ a result still reports."""

    is_random = False

    def truncation_error(self, box: Box, time: float) -> float:
        return 0.0
