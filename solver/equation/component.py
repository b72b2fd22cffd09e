"""One unknown function of an equation."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.formula.algebra import degree
from solver.formula.tree import Node, evaluate
from solver.formula.vocabulary import SLOPES
from solver.kernels.arrays import Floats
from solver.noise.base import Noise
from solver.space.arrays.profile import Profile, profile_of
from solver.space.decay import Decay

# f's mean over two slopes is compared at these distances between them, about a slope of no special value.
_NEAR, _FAR, _USUAL_SLOPE = 1e2, 1e5, 0.7
_GROWTH = 1.5
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Component:
    """du = (−κ(−Δ)^α u + f(u, ∇u, x, t)) dt + g(u, x, t) dB. `decay` has κ and α, and `noise` has g and B.

    Mode j of the initial data gains √`initial_eigenvalues` times a normal.
    """

    name: str
    decay: Decay
    reaction: Node
    initial: Node
    noise: Noise
    initial_eigenvalues: Node | None = None

    @property
    def starts(self) -> Profile | None:
        """The initial data, if it is an array that gives the samples starts of their own."""
        profile = profile_of(self.initial)
        return profile if profile and profile.count > 1 else None

    @property
    def is_random(self) -> bool:
        return self.noise.is_random or self.initial_eigenvalues is not None or self.starts is not None

    @property
    def step_formulas(self) -> tuple[Node, Node]:
        """f and g"""
        return self.reaction, self.noise.factor

    @cached_property
    def slope_axes(self) -> tuple[int, ...]:
        """The axes along which f reads u's derivative."""
        return tuple(axis for axis, name in enumerate(SLOPES) if name in self.reaction.variables)

    @cached_property
    def bent_axes(self) -> tuple[int, ...]:
        """The axes in whose slope f is not linear, so that the mean of f depends on the variance of that slope."""
        return tuple(axis for axis in self.slope_axes if degree(self.reaction, [SLOPES[axis]]) > 1)

    def grows_with_roughness(self, axis: int, states: Mapping[str, Floats]) -> bool:
        """Whether (f(p + s) + f(p − s))/2 − f(p) grows without bound with s, for the slope p along that axis."""

        def f(offset: float) -> Floats:
            slopes = dict.fromkeys(SLOPES, _USUAL_SLOPE) | {SLOPES[axis]: _USUAL_SLOPE + offset}
            return evaluate(self.reaction, {**states, **slopes})

        def bend(distance: float) -> Floats:
            """The largest at several distances near that one, since a wave such as sin(u_x) may be 0 at any one."""
            bends = [np.abs((f(spread) + f(-spread)) / 2 - f(0)) for spread in distance * np.linspace(1, 2, 16)]
            return np.asarray(np.max(bends, axis=0))

        with np.errstate(all="ignore"):
            near, far = bend(_NEAR), bend(_FAR)
            least = _GROWTH * near + _ROUNDING * np.abs(f(_FAR))
        return bool(np.any((far > least) | np.isinf(f(_FAR))))
