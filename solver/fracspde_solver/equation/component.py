"""One unknown function of an equation."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fracspde_solver.formula.algebra.operators import Symbol
from fracspde_solver.formula.algebra.terms import degree
from fracspde_solver.formula.tree import DERIVATIVE_PLACES, UNKNOWNS, Node, apply, evaluate
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.base import Noise
from fracspde_solver.space.arrays.profile import Profile, profile_of
from fracspde_solver.space.box import Box
from fracspde_solver.space.lifts import at_time
from fracspde_solver.space.linear_symbol import LinearSymbol
from fracspde_solver.space.projection import project

# f's mean over two values of a derivative is compared at these distances between them, about one of no special value.
_NEAR, _FAR, _USUAL_DERIVATIVE = 1e2, 1e5, 0.7
_GROWTH = 1.5
_ROUNDING = 1e-12


def _grows_with_roughness(formula: Node, name: str, states: Mapping[str, Floats]) -> bool:
    def f(offset: float) -> Floats:
        derivatives = dict.fromkeys(DERIVATIVE_PLACES, _USUAL_DERIVATIVE) | {name: _USUAL_DERIVATIVE + offset}
        return evaluate(formula, {**states, **derivatives})

    def second_difference(distance: float) -> Floats:
        """Returns the largest second difference near that distance, since that of sin(u_x) may be 0 at any one."""
        differences = [np.abs((f(spread) + f(-spread)) / 2 - f(0)) for spread in distance * np.linspace(1, 2, 16)]
        return np.asarray(np.max(differences, axis=0))

    with np.errstate(all="ignore"):
        near, far = second_difference(_NEAR), second_difference(_FAR)
        least = _GROWTH * near + _ROUNDING * np.abs(f(_FAR))
    return bool(np.any((far > least) | np.isinf(f(_FAR))))


@dataclass(frozen=True)
class Component:
    """One equation, du = (−μu + f + Σ m P[N]) dt + g dB, where `linear_symbol` has μ, and `noise` has g and B.

    f is the `reaction`, and `operator_terms` has each m and N. They may read every component and its first derivatives.
    Mode j of the initial data gains √`initial_eigenvalues` times a normal.
    With boundary values, u less its `lift` has the plain boundary, and is what is stepped. An array as `initial` has
    had the lift taken off already, so that a restart from the nodes is exact.
    """

    name: str
    linear_symbol: LinearSymbol
    reaction: Node
    initial: Node
    noise: Noise
    initial_eigenvalues: Node | None = None
    operator_terms: tuple[tuple[Symbol, Node], ...] = ()
    lift: Node | None = None

    @property
    def number(self) -> int:
        return self.noise.component

    @property
    def unknown(self) -> str:
        """The name of this component's variable in expression trees."""
        return UNKNOWNS[self.number]

    @property
    def starts(self) -> Profile | None:
        """The initial data, if it is an array that gives the samples starts of their own."""
        profile = profile_of(self.initial)
        return profile if profile and profile.count > 1 else None

    @cached_property
    def _first_lift(self) -> Node | None:
        return self.lift and at_time(self.lift, 0.0)

    @property
    def initial_lacks_its_lift(self) -> bool:
        return bool(self.lift and profile_of(self.initial))

    def stepped_start(self, initial_hat: Floats, box: Box) -> Floats:
        """Returns the coefficients that a run starts from, given those of `initial`, by taking off the lift."""
        if self._first_lift is None or self.initial_lacks_its_lift:
            return initial_hat
        return initial_hat - project(self._first_lift, box)

    @property
    def whole_initial(self) -> Node:
        """The initial data, with its lift put back if that was taken off."""
        if self._first_lift and self.initial_lacks_its_lift:
            return apply("add", self.initial, self._first_lift)
        return self.initial

    @property
    def is_random(self) -> bool:
        return self.noise.is_random or self.initial_eigenvalues is not None or self.starts is not None

    @property
    def has_operators(self) -> bool:
        return bool(self.linear_symbol.operators or self.operator_terms)

    @property
    def drift_formulas(self) -> list[Node]:
        """The reaction f, and each formula N under an operator."""
        return [self.reaction, *(operand for _, operand in self.operator_terms)]

    @property
    def step_formulas(self) -> list[Node]:
        """The formulas that a step evaluates: those of the drift, and g."""
        return [*self.drift_formulas, self.noise.factor]

    @cached_property
    def drift_variables(self) -> frozenset[str]:
        return frozenset[str]().union(*(formula.variables for formula in self.drift_formulas))

    @cached_property
    def derivatives(self) -> tuple[str, ...]:
        """The first derivatives in space that the drift reads."""
        return tuple(name for name in DERIVATIVE_PLACES if name in self.drift_variables)

    @cached_property
    def nonlinear_derivatives(self) -> tuple[str, ...]:
        """The derivatives in which the drift is not linear, so that its mean depends on their variance."""
        return tuple(name for name in self.derivatives if any(degree(each, name) > 1 for each in self.drift_formulas))

    def grows_with_roughness(self, name: str, states: Mapping[str, Floats]) -> bool:
        """Says whether (f(p + s) + f(p − s))/2 − f(p) grows without bound with s, for the derivative p of that name."""
        return any(_grows_with_roughness(formula, name, states) for formula in self.drift_formulas)
