"""Linear stability analysis on the likely states: which small waves grow, and how short a step they need.

A wave with the wavenumbers k obeys dv = (J(k) − μ(k)) v dt. J(k) is the Jacobian of the plain reactions, plus
m(k) times that of each formula under an operator. Arrays of matrices are [wave, state, row, column].
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fracspde_solver.equation.equation import Equation, remembered
from fracspde_solver.equation.stiffness import OUTLIERS, derivatives_at, likely_states
from fracspde_solver.formula.tree import Node
from fracspde_solver.kernels.arrays import Complexes, Floats
from fracspde_solver.kernels.phi import phi1
from fracspde_solver.space.linear_symbol import is_isotropic, multipliers

# The wavenumbers lie 4% apart. No band of growing waves falls between them, unless it barely grows.
_WAVES_AN_OCTAVE, _OCTAVES = 16, 16
# A system's eigenvalues are dear, so it gets fewer states.
_STATES_OF_A_SYSTEM = 50
_LARGEST_ENTRY = 1e100
_ROUNDING = 1e-12


def _eigenvalues(matrices: Floats) -> Complexes | Floats:
    matrices = np.clip(np.nan_to_num(matrices), -_LARGEST_ENTRY, _LARGEST_ENTRY)
    if matrices.shape[-1] == 1:
        return matrices[..., 0]
    if matrices.shape[-1] > 2:
        return np.asarray(np.linalg.eigvals(matrices))
    # For [[a, b], [c, d]] they are (a + d)/2 ± √((a − d)²/4 + bc), which is many times as fast.
    (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
    root = np.sqrt((a - d) ** 2 / 4 + b * c + 0j)
    return np.stack([(a + d) / 2 + root, (a + d) / 2 - root], axis=-1)


def _upper(values: Floats) -> Floats:
    """Returns the upper quantile over the states, which lie along the last axis."""
    return np.asarray(np.quantile(values, 1 - OUTLIERS, axis=-1))


class Waves:
    """Plane waves along each axis, or along one if all are alike. The first of the `wavenumbers` is 0."""

    def __init__(self, equation: Equation) -> None:
        components, states = equation.components, likely_states(equation)
        kept = slice(None if len(components) == 1 else _STATES_OF_A_SYSTEM)

        def gradient(formula: Node) -> Floats:
            return np.stack([derivatives_at(formula, each.unknown, states)[kept] for each in components], axis=-1)

        self._caputo = equation.caputo
        self._linear_symbols = [each.linear_symbol for each in components]
        self._plain = np.stack([gradient(each.reaction) for each in components], axis=1)
        self._terms = [
            (each.number, symbol, gradient(operand)) for each in components for symbol, operand in each.operator_terms
        ]
        symbols = [
            *(linear_symbol.operators for linear_symbol in self._linear_symbols),
            *(symbol for _, symbol, _ in self._terms),
        ]
        self._dimension = equation.dimension
        self._directions = np.eye(self._dimension)[: 1 if all(map(is_isotropic, symbols)) else None]
        doublings = np.arange(-_WAVES_AN_OCTAVE, _WAVES_AN_OCTAVE * _OCTAVES + 1) / _WAVES_AN_OCTAVE
        self.wavenumbers = np.append(0, math.pi / max(equation.lengths) * 2**doublings)

    def _forcing_and_rates(self, squares: Sequence[Floats]) -> tuple[Floats, Floats]:
        """Returns the matrices that a step takes as forcing, and the μ that it takes exactly as [wave, component]."""
        forcing = np.tile(self._plain, (len(squares[0]), 1, 1, 1))
        for row, symbol, gradient in self._terms:
            forcing[:, :, row] += multipliers(symbol, squares)[:, None, None] * gradient
        rates = np.stack([linear_symbol.signed_rates(squares) for linear_symbol in self._linear_symbols], axis=1)
        return forcing + self._diagonal(np.maximum(-rates, 0)), np.maximum(rates, 0)

    def _diagonal(self, entries: Floats) -> Floats:
        return np.asarray(entries[:, None, :, None] * np.eye(len(self._linear_symbols)))

    @cached_property
    def growth(self) -> Floats:
        """The growth rate of each wave on the states that favour it most, as [axis, wave]."""
        by_direction = []
        with np.errstate(all="ignore"):
            for direction in self._directions:
                forcing, rates = self._forcing_and_rates(list(np.outer(direction, self.wavenumbers**2)))
                fastest = _eigenvalues(forcing - self._diagonal(rates)).real.max(axis=-1)
                by_direction.append(_upper(fastest) - _ROUNDING * rates.max(axis=1))
        return np.broadcast_to(by_direction, (self._dimension, len(self.wavenumbers)))

    def may_grow_beyond(self, wavenumber: float) -> bool:
        """No shorter wave grows if diffusion outweighs the Jacobian's largest row sum, which bounds its spectrum."""
        if self._terms or any(linear_symbol.operators for linear_symbol in self._linear_symbols):
            return True
        slowest = min(
            float(linear_symbol.rates_at([np.asarray(wavenumber**2)])) for linear_symbol in self._linear_symbols
        )
        return not np.abs(self._plain).sum(axis=-1).max() < slowest

    @property
    def plain_stiffness(self) -> float:
        """The size of the plain reactions' Jacobian."""
        eigenvalues = _eigenvalues(self._plain)
        sizes = eigenvalues.real.max(axis=-1), -eigenvalues.real.min(axis=-1), np.abs(eigenvalues.imag).max(axis=-1)
        return float(_upper(np.array(sizes)).max())

    def gain_of_a_step(self, edges: Sequence[float], tau: float) -> float:
        """Returns the largest size of τφ₁ J(k), for wavenumbers up to `edges`. At 2 a step turns unstable."""
        shares = 2.0 ** -np.arange(0, _OCTAVES / 2, 1 / 4)
        directions = np.vstack([np.eye(self._dimension), np.ones(self._dimension)])
        squares = np.concatenate([np.outer(direction * edges, shares) ** 2 for direction in directions], axis=1)
        with np.errstate(all="ignore"):
            forcing, rates = self._forcing_and_rates(list(squares))
            order, power = (self._caputo.order, self._caputo.reaction_power) if self._caputo else (1, 1)
            stepped = tau**power * phi1(rates * tau**order)[:, None, :, None] * forcing
            return float(_upper(np.abs(_eigenvalues(stepped)).max(axis=-1)).max())


@remembered
def waves_of(equation: Equation) -> Waves:
    return Waves(equation)
