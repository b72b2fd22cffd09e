"""The linear symbol μ, the rate at which each mode decays under −κ(−Δ)^α and the reaction's operators on u."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fracspde_solver.formula.algebra.operators import Monomial, Symbol
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.space.box import Box


def multipliers(symbol: Symbol, squares: Sequence[Floats]) -> Floats:
    """Returns what an operator multiplies modes by, from their squared wavenumbers on each axis."""
    eigenvalues = np.asarray(sum(squares))
    total = np.zeros(eigenvalues.shape)
    for coefficient, power, axes in symbol:
        along_axes = math.prod(square**exponent for square, exponent in zip(squares, axes, strict=False))
        total += coefficient * eigenvalues**power * along_axes
    return total


def highest_power(symbol: Symbol) -> float:
    """Returns the highest power of λ in the symbol, counting a single axis's k² as λ."""
    return max((monomial.power + sum(monomial.axes) for monomial in symbol), default=0)


def is_isotropic(symbol: Symbol) -> bool:
    return not any(any(monomial.axes) for monomial in symbol)


@dataclass(frozen=True)
class LinearSymbol:
    """μ = κ λ^α − m, where the `operators` multiply a mode by m. α is 0 where κ is.

    A mode with μ < 0 is stepped with μ = 0, and its growth counts as forcing. Otherwise O would grow exponentially
    while u stays bounded, and R = u − O would have to cancel it.
    """

    alpha: float
    diffusivity: float
    operators: Symbol = ()
    dimension: int = 1

    @property
    def smooths(self) -> bool:
        """Whether short waves decay faster than long ones."""
        return bool(self.diffusivity) or highest_power(self.operators) > 0

    @property
    def power(self) -> float:
        """The highest power of λ in μ."""
        return max(self.alpha, highest_power(self.operators))

    def damped(self, rate: float) -> "LinearSymbol":
        """Returns the symbol with `rate` added to every μ."""
        return replace(self, operators=(*self.operators, Monomial(-rate, 0, (0, 0, 0)))) if rate else self

    def signed_rates(self, squares: Sequence[Floats]) -> Floats:
        """Returns μ, which may be negative, from the squared wavenumbers on each axis."""
        eigenvalues = np.asarray(sum(squares))
        rates = self.diffusivity * (eigenvalues if self.alpha == 1 else eigenvalues**self.alpha)
        return np.asarray(rates - multipliers(self.operators, squares) if self.operators else rates)

    def rates_at(self, squares: Sequence[Floats]) -> Floats:
        rates = self.signed_rates(squares)
        return np.asarray(np.maximum(rates, 0)) if self.operators else rates

    def on(self, box: Box) -> Floats:
        """Returns the μ with which each mode of the box is stepped."""
        return self.rates_at(box.squared_wavenumbers())

    def rates(self, eigenvalues: Floats) -> Floats:
        """Returns μ where only λ is known. If μ differs from axis to axis, this is the least along any."""
        directions = np.eye(1 if is_isotropic(self.operators) else self.dimension)
        return np.asarray(np.min([self.rates_at([share * eigenvalues for share in each]) for each in directions], 0))
