"""Whether the equation's linear part makes short waves grow without bound, as diffusion backwards in time does."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from fracspde_solver.equation.equation import Equation
from fracspde_solver.formula.algebra.derivative import derivative
from fracspde_solver.formula.algebra.operators import Symbol
from fracspde_solver.formula.tree import NUMBER
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.space.linear_symbol import LinearSymbol, multipliers

_EIGENVALUES = np.geomspace(1e-10, 1e30, 41)
# The shares of λ that each axis may have.
_SHARES = 0, 1e-3, 0.1, 0.5, 1
# A matrix's eigenvalue under this share of its entries may be rounding.
_SIGNIFICANT = 1e-6
# A growth rate keeps rising if it gains this factor from one λ to the next, which is ten times as large.
_RISE = 1.1
_LARGEST_ENTRY = 1e290


def _rays(dimension: int) -> Iterator[list[Floats]]:
    """Yields the squared wavenumbers of ever shorter waves, in many directions."""
    for shares in itertools.product(_SHARES, repeat=dimension):
        if 1 in shares:
            yield [share * _EIGENVALUES for share in shares]


def _keeps_rising(growth: Floats) -> bool:
    return len(growth) > 1 and bool(growth[-1] > _RISE * growth[-2] > 0)


def is_backward(linear_symbol: LinearSymbol) -> bool:
    """Says whether μ has no lower bound."""
    with np.errstate(all="ignore"):
        growths = (
            -linear_symbol.signed_rates(squares)
            for squares in _rays(linear_symbol.dimension if linear_symbol.operators else 0)
        )
        return any(_keeps_rising(growth[np.isfinite(growth)]) for growth in growths)


def is_coupled_backward(equation: Equation, linear: Sequence[Mapping[int, Symbol]]) -> bool:
    """Says whether the components' coupled linear part has no upper bound on its growth rates.

    `linear` has each component's operators on the others, by their numbers.
    """
    components = equation.components
    jacobian = [[derivative(row.reaction, column.unknown) for column in components] for row in components]
    plain = np.array([[entry.value if entry.op == NUMBER else 0.0 for entry in row] for row in jacobian])
    for squares in _rays(equation.dimension if any(linear) else 0):
        matrices = np.tile(plain, (len(_EIGENVALUES), 1, 1))
        with np.errstate(all="ignore"):
            for row, component in enumerate(components):
                matrices[:, row, row] -= component.linear_symbol.signed_rates(squares)
                for column, symbol in linear[row].items():
                    matrices[:, row, column] += multipliers(symbol, squares)
        matrices = matrices[np.abs(matrices).max(axis=(1, 2)) < _LARGEST_ENTRY]
        growth = np.linalg.eigvals(matrices).real.max(axis=1)
        if _keeps_rising(growth[np.abs(growth) > _SIGNIFICANT * np.abs(matrices).max(axis=(1, 2))]):
            return True
    return False
