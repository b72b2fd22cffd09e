"""Linear stability analysis on the likely states: which small waves grow, and how short a step they need.

A wave with the wavenumbers k obeys dv = (J(k) − μ(k)) v dt. J(k) is the Jacobian of the plain reactions, plus
m(k) times that of each formula under an operator. Arrays of matrices are [wave, state, row, column].
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fracspde_solver.equation.component import Component
from fracspde_solver.equation.equation import Equation, remembered
from fracspde_solver.formula.algebra.derivative import derivative
from fracspde_solver.formula.tree import DERIVATIVE_PLACES, Node, evaluate
from fracspde_solver.kernels.arrays import Complexes, Floats
from fracspde_solver.kernels.phi import phi1
from fracspde_solver.space.lifts import wall_values
from fracspde_solver.space.linear_symbol import is_isotropic, multipliers

States = dict[str, Floats | float]

# The keys are dimensions. On an interval seven modes fill the vector that three would take, and so cost no more.
FEWEST_MODES = {1: 7, 2: 3, 3: 3}
# The share of the states at either end that may lie beside a singularity.
OUTLIERS = 0.02
_TRIALS = 512
_LARGEST_MARGIN = 1.0
# The wavenumbers lie 4% apart. No band of growing waves falls between them, unless it barely grows.
_WAVES_AN_OCTAVE, _OCTAVES = 16, 16
# A system's eigenvalues are dear, so it gets fewer states.
_STATES_OF_A_SYSTEM = 50
_LARGEST_ENTRY = 1e100
_ROUNDING = 1e-12


def _likely_range(equation: Equation, component: Component, places: dict[str, Floats]) -> tuple[float, float]:
    box = equation.box(FEWEST_MODES[equation.dimension])
    initial = np.nan_to_num(np.broadcast_to(evaluate(component.whole_initial, places), _TRIALS), posinf=0, neginf=0)
    on_walls = wall_values(component.lift, box, places)
    noise = component.noise
    variance = np.sum(noise.process(box).variances(equation.final_time)) / box.volume if noise.is_random else 0
    margin = min(2 * math.sqrt(variance), _LARGEST_MARGIN)
    low, high = np.quantile(initial, [0.01, 0.99])
    low, high = min(low, on_walls.min(initial=0)), max(high, on_walls.max(initial=0))
    return float(low - margin), float(high + margin)


def likely_states(equation: Equation) -> States:
    """Returns scattered places and times, with values of u that the initial data, walls and noise make likely."""
    shares = equation.trial_shares(_TRIALS)
    places = equation.places_at(shares)
    states: States = {**places, **dict.fromkeys(DERIVATIVE_PLACES, 0.0)}
    for component, share in zip(equation.components, shares[equation.dimension + 1 :], strict=True):
        low, high = _likely_range(equation, component, places)
        states[component.unknown] = low + (high - low) * share
    return states


def derivatives_at(formula: Node, variable: str, states: States) -> Floats:
    values = np.broadcast_to(evaluate(derivative(formula, variable), states), _TRIALS)
    return np.nan_to_num(values, posinf=0, neginf=0)


def largest_derivative(formula: Node, variable: str, states: States) -> float:
    """Returns the derivative's largest size over the states, leaving out the few beside a singularity."""
    return float(np.abs(np.quantile(derivatives_at(formula, variable, states), [OUTLIERS, 1 - OUTLIERS])).max())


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
