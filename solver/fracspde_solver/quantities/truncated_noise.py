"""Averages a formula over the noise in the truncated modes, which is normal and has a known covariance C.

To second order, E h(v + η) = h(v) + ½ Σ C_ab ∂_a ∂_b h. Each variable's own term is taken by Gauss and Hermite's rule,
and each mixed one by a central difference. That is exact for any quadratic, such as u_x² or u(0.4) u(0.6).
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fracspde_solver.formula.algebra import functionals
from fracspde_solver.formula.algebra.nonlinearity import joint_power, nonlinear_pairs
from fracspde_solver.formula.tree import DERIVATIVE_PLACES, Node
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.joint import Noises
from fracspde_solver.quantities.integrals import NORMAL_RULE
from fracspde_solver.quantities.linear_functionals import modes_at
from fracspde_solver.space.boundaries.base import Axis
from fracspde_solver.space.box import Box

# Two points are correlated as they are by the modes up to this many times the box's own, and a few more.
_REACH, _FEWEST_MODES = 4, 64
# A smaller correlation is not worth its four evaluations.
_LEAST_CORRELATION = 0.05

# Such a function gives the formula's value with some of its variables shifted.
Shifted = Callable[[Mapping[str, Floats]], Floats]


class _Site(NamedTuple):
    """The field and the position that a variable stands for. In an integrand a field has no position."""

    field: str
    position: tuple[float, ...] | None


def _site(name: str, definitions: Mapping[str, Node]) -> _Site | None:
    """Returns None for an integral or an extreme, which the noise of single modes hardly moves."""
    if not functionals.is_functional(name):
        return _Site(name, None)
    point = definitions[name]
    if point.op != functionals.POINT:
        return None
    return _Site(functionals.name_of(point.operands[0]), tuple(functionals.position_of(point)))


@lru_cache(maxsize=1024)
def _correlation(side: Axis, axis: int, first: float, second: float, field: str) -> float:
    """Returns the truncated noise's relative covariance: 1 at one inner point, 0 far apart, and 0 or 2 on a wall."""
    wide = replace(side, modes=side.usable_modes(_REACH * side.modes + _FEWEST_MODES))
    is_derivative = field in DERIVATIVE_PLACES and DERIVATIVE_PLACES[field][1] == axis
    squares = wide.wavenumbers(wide.indices())[side.modes :] ** 2
    products = modes_at(wide, axis, first, field) * modes_at(wide, axis, second, field)
    products = products[side.modes :] / squares**is_derivative
    return float(side.length * np.sum(products / squares) / np.sum(1 / squares))


class TruncatedNoise:
    def __init__(self, noise: Noises, box: Box) -> None:
        self._box = box
        self._tails = lru_cache(maxsize=None)(
            lambda k, power: noise.parts[k].weighted(power).tail(box).truncated_variance
        )
        self._edge = min(float(side.wavenumbers(np.array(side.last_index + 1))) for side in box.sides)

    def variance(self, component: int, power: float, times: Floats) -> Floats:
        """Returns Σ λ^power Var O_j over the box's volume, at each time. It is 0 if that diverges."""
        variance_at = self._tails(component, power)
        return np.reshape([variance_at(time) if variance_at else 0.0 for time in times.ravel().tolist()], times.shape)

    def _covariance(self, a: _Site, b: _Site, times: Floats) -> Floats | None:
        power = joint_power(a.field, b.field)
        if power is None or (a.position is None) != (b.position is None):
            return None
        # The partial derivatives share the variance of the gradient equally.
        share = 1 / self._box.dimension if a.field in DERIVATIVE_PLACES else 1.0
        if a.position and b.position:
            places = enumerate(zip(self._box.sides, a.position, b.position, strict=True))
            share *= math.prod(_correlation(side, axis, p, q, a.field) for axis, (side, p, q) in places)
        if abs(share) < _LEAST_CORRELATION:
            return None
        return share * self.variance(functionals.component_of(a.field), power, times)

    def _mixed_term(self, shifted: Shifted, a: str, b: str, covariance: Floats, powers: float) -> Floats:
        """Returns C_ab ∂_a ∂_b h by a central difference. `powers` is the power of λ in a less that in b.

        The shifts have the sizes of their fields, and their product is C_ab.
        """
        ratio = self._edge**powers
        of_a = np.sqrt(np.abs(covariance)) * ratio
        of_b = np.sign(covariance) * np.sqrt(np.abs(covariance)) / ratio
        corners = (i * j * shifted({a: i * of_a, b: j * of_b}) for i in (1, -1) for j in (1, -1))
        return np.asarray(sum(corners) / 4)

    def averaged(self, tree: Node, definitions: Mapping[str, Node], times: Floats, shifted: Shifted) -> Floats:
        """Returns the formula's mean over the truncated noise. `times` must broadcast against its variables."""
        total = plain = shifted({})
        for a, b in nonlinear_pairs(tree):
            first, second = _site(a, definitions), _site(b, definitions)
            if not first or not second:
                continue
            covariance = self._covariance(first, second, times)
            if covariance is None or not covariance.any():
                continue
            if a == b:
                moved = (w * (shifted({a: node * np.sqrt(covariance)}) - plain) for node, w in NORMAL_RULE if node)
                total = total + sum(moved)
            else:
                powers = functionals.power_of(first.field) - functionals.power_of(second.field)
                total = total + self._mixed_term(shifted, a, b, covariance, powers)
        return total


def evaluations_to_average(tree: Node) -> int:
    """Returns the most evaluations of the formula that `TruncatedNoise.averaged` may take."""
    return 1 + sum(2 if a == b else 4 for a, b in nonlinear_pairs(tree))
