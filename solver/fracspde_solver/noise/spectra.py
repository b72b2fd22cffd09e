"""The shapes in space of a noise that has a motion for each mode: B = amplitude · Σ √q_j β_j e_j."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fracspde_solver.formula.tree import NUMBER, VARIABLE, Node, apply, evaluate, number, variable, walk
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.laws.base import Law
from fracspde_solver.space.box import Box
from fracspde_solver.space.linear_symbol import LinearSymbol
from fracspde_solver.space.mode_sums import mode_sizes

# With these alone, and no negative term, a formula has no edge and no centre for a band.
_GENTLE_OPERATIONS = {NUMBER, VARIABLE, "add", "multiply", "divide", "negative", "power", "sqrt", "exp", "log"}
_WHAT_MU_IS = "where μ is the rate at which a mode decays"
_NO_ALPHA = " (without diffusion, α counts as 0)"


def _power_of_mu(law: Law) -> str:
    return "μ" if law.smoothing == 1 else f"μ^{law.smoothing:.3g}"


class Divergence(NamedTuple):
    """Why O's variance has no finite sum over the modes, and what would give it one, in words for a message."""

    cause: str
    remedy: str
    component: int = 0  # whose noise it is
    field: str | None = None  # of the spec, if it is not the noise that is to blame


class Spectrum(ABC):
    @property
    @abstractmethod
    def tree(self) -> Node:
        """The eigenvalues q, as a formula."""

    @cached_property
    def may_have_bands(self) -> bool:
        def is_gentle(node: Node) -> bool:
            subtracts = node.op == "add" and any(term.value < 0 or term.op == "negative" for term in node.operands)
            return node.op in _GENTLE_OPERATIONS and not subtracts

        return not all(map(is_gentle, walk(self.tree)))

    @abstractmethod
    def sizes(self, box: Box) -> Floats:
        """Returns √q for each mode. Raises SolverError if one has no valid q."""

    @abstractmethod
    def far_eigenvalues(self, variables: dict[str, Floats]) -> Floats:
        """Returns q from the `mode_variables` of modes that no job steps."""

    def gamma(self, smoothing: float, dimension: int) -> float | None:
        """Returns the solution's regularity, if it is known in closed form. O's variance is q λ^−`smoothing`."""
        return None

    @abstractmethod
    def divergence(self, gamma: float | None, linear_symbol: LinearSymbol, law: Law) -> Divergence:
        """Words the cause and the remedy, for a spectrum that is known to diverge."""

    @abstractmethod
    def weighted(self, power: float) -> "Spectrum":
        """Returns the spectrum λ^power q. With the power 1, that is to ∇u what q is to u."""

    @abstractmethod
    def remedy_for_derivatives(self, gamma: float | None, power: float, law: Law) -> str:
        """Tells the user what would make Σ λ^power Var O converge."""

    def remedy_for_drift(self, gamma: float | None, power: float) -> str:
        """Tells the user what would make the mean drift of correlated noise converge."""
        return "The noise_eigenvalues must fall faster."


@dataclass(frozen=True)
class PowerLaw(Spectrum):
    """q = λ^−2ρ, and 0 at the constant mode where that is infinite."""

    rho: float

    @cached_property
    def tree(self) -> Node:
        return apply("power", variable("lambda"), number(-2 * self.rho))

    def _sizes_at(self, eigenvalues: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.where((eigenvalues > 0) | (self.rho == 0), eigenvalues**-self.rho, 0.0)

    def sizes(self, box: Box) -> Floats:
        return self._sizes_at(box.eigenvalues())

    def far_eigenvalues(self, variables: dict[str, Floats]) -> Floats:
        return self._sizes_at(variables["lambda"]) ** 2

    def gamma(self, smoothing: float, dimension: int) -> float:
        """γ = 2ρ + smoothing − d/2, rounded so that a γ of 0 in decimals is 0."""
        return round(2 * self.rho + smoothing - dimension / 2, 12) + 0.0

    def divergence(self, gamma: float | None, linear_symbol: LinearSymbol, law: Law) -> Divergence:
        if gamma is None:
            return Divergence(f"Σ q/{_power_of_mu(law)} diverges for this rho, {_WHAT_MU_IS}", "It needs a larger rho.")
        cause = f"γ = 2ρ + {law.smoothing_formula} − d/2 = {gamma:g} is not positive" + (
            "" if linear_symbol.diffusivity else _NO_ALPHA
        )
        return Divergence(cause, f"γ > 0 needs rho > {self.rho - gamma / 2:g}.")

    def weighted(self, power: float) -> "PowerLaw":
        return PowerLaw(self.rho - power / 2)

    def remedy_for_derivatives(self, gamma: float | None, power: float, law: Law) -> str:
        if gamma is None:
            return "A finite variance needs a larger rho."
        least = self.rho + (power - gamma) / 2
        return f"A finite variance needs γ = 2ρ + {law.smoothing_formula} − d/2 > {power:g}, and so rho > {least:g}."

    def remedy_for_drift(self, gamma: float | None, power: float) -> str:
        return "It needs a larger rho." if gamma is None else f"It needs rho > {self.rho + (power - gamma) / 2:g}."


@dataclass(frozen=True)
class Eigenvalues(Spectrum):
    """A spectrum whose q is the user's formula."""

    formula: Node

    @property
    def tree(self) -> Node:
        return self.formula

    def sizes(self, box: Box) -> Floats:
        return mode_sizes(self.formula, box, "noise_eigenvalues")

    def far_eigenvalues(self, variables: dict[str, Floats]) -> Floats:
        # Far out a formula may give ∞ · 0, or turn negative.
        return np.fmax(evaluate(self.formula, variables), 0)

    def divergence(self, gamma: float | None, linear_symbol: LinearSymbol, law: Law) -> Divergence:
        cause = "Σ q/λ^α diverges for these noise_eigenvalues" + ("" if linear_symbol.diffusivity else _NO_ALPHA)
        if linear_symbol.operators or law.has_memory:
            cause = f"Σ q/{_power_of_mu(law)} diverges for these noise_eigenvalues, {_WHAT_MU_IS}"
        return Divergence(cause, "They must fall faster.")

    def weighted(self, power: float) -> "Eigenvalues":
        weight = variable("lambda") if power == 1 else apply("power", variable("lambda"), number(power))
        return Eigenvalues(apply("multiply", weight, self.formula))

    def remedy_for_derivatives(self, gamma: float | None, power: float, law: Law) -> str:
        terms = f"q λ^{power:g}/{_power_of_mu(law)}"
        return f"The noise_eigenvalues must fall fast enough for Σ {terms} to converge, {_WHAT_MU_IS}."
