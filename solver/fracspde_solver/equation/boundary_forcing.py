"""What boundary values do to the series. With u = b + w for a lift b,

    dw = (−μw + κ λ^(α−1) P[Δb] − P[∂b/∂t] + P f(b + w)) dt + P[g(b + w) dB]

since the fractional operator acts on u less the harmonic function with b's data, which is w − λ^−1 P[Δb].
∂b/∂t is the derivative of the polynomial through b at some times of the step, its two ends among them. So no quick
change of b can fall between two steps. With the ends alone, that derivative is the mean over the step.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from fracspde_solver.equation.component import Component
from fracspde_solver.equation.sources import mode_spans, project_source
from fracspde_solver.formula.algebra.terms import independent_factors, is_given, is_zero, product_of, sum_of, terms
from fracspde_solver.formula.tree import Node, evaluate
from fracspde_solver.kernels.arrays import Floats, aligned_zeros, pad
from fracspde_solver.space.box import Box, coordinates
from fracspde_solver.space.lifts import laplacian_of
from fracspde_solver.space.resolution.lattice import is_rough
from fracspde_solver.space.transform import Transform

_MOST_EXACT_TERMS = 16


class _Projection:
    """Gives P[formula] at any t. A term strength(t) · shape(x) is projected exactly and once, others are sampled."""

    def __init__(self, formula: Node, box: Box, prefers_sampling: bool) -> None:
        self._box, self._exact, sampled = box, list[tuple[Node, Floats]](), []
        for term in terms(formula):
            own = independent_factors(term)
            strength = product_of(factor for factor in own if "t" in factor.variables)
            shape = [factor for factor in own if "t" not in factor.variables]
            is_wanted = not prefers_sampling or any(is_rough(factor, mode_spans(box)) for factor in shape)
            if is_wanted and strength.variables <= {"t"} and len(self._exact) < _MOST_EXACT_TERMS:
                self._exact.append((strength, pad(project_source(product_of(shape), box)).ravel()))
            else:
                sampled.append(term)
        self._sampled, self._places = sum_of(sampled), coordinates(box.axes())
        self._transform = Transform(box, 1)
        self._is_steady, self._remembered = "t" not in formula.variables, lru_cache(maxsize=4)(self._at)

    def _at(self, time: float) -> Floats:
        hat = aligned_zeros([1, self._box.mode_size])
        if not is_zero(self._sampled):
            values = np.broadcast_to(evaluate(self._sampled, {**self._places, "t": time}), self._box.points)
            self._transform.to_modes(pad(values).reshape(1, -1), hat)
        for strength, shape in self._exact:
            hat += evaluate(strength, {"t": time}) * shape
        return hat

    def __call__(self, time: float) -> Floats:
        return self._remembered(0.0 if self._is_steady else time)


def _derivative_weights(nodes: Sequence[float], time: float) -> list[float]:
    """Returns the derivative at that time of the Lagrange polynomial of each node but the first."""
    weights = []
    for node in nodes[1:]:
        others = [other for other in nodes if other != node]
        derivative = sum(math.prod(time - other for other in others if other != left_out) for left_out in others)
        weights.append(derivative / math.prod(node - other for other in others))
    return weights


class BoundaryForcing:
    def __init__(self, component: Component, box: Box) -> None:
        assert component.lift
        lift, linear_symbol, box = component.lift, component.linear_symbol, box.only(component.number)
        # A source in f may balance these terms node by node, as it does for a manufactured solution.
        has_source = any(is_given(term) and not is_zero(term) for term in terms(component.reaction))
        self._laplacian = _Projection(laplacian_of(lift), box, has_source)
        self._lift = _Projection(lift, box, has_source) if "t" in lift.variables else None
        eigenvalues = box.eigenvalues()
        on_the_constant_mode = np.full(box.modes, float(linear_symbol.alpha == 1))
        powers = np.power(eigenvalues, linear_symbol.alpha - 1, out=on_the_constant_mode, where=eigenvalues > 0)
        self._factors = pad(linear_symbol.diffusivity * powers).ravel()

    def __call__(self, time: float, step: Sequence[float]) -> Floats:
        """Returns the forcing at a time within the step. `step` has its start, maybe further times, and its end."""
        with np.errstate(all="ignore"):  # The scheme reports a path that has overflowed.
            forcing = self._factors * self._laplacian(time)
            if self._lift:
                length, at_start = step[-1] - step[0], self._lift(step[0])
                *nodes, share = ((each - step[0]) / length for each in (*step, time))
                for later, weight in zip(step[1:], _derivative_weights(nodes, share), strict=True):
                    forcing = forcing - (self._lift(later) - at_start) * weight / length
            return forcing
