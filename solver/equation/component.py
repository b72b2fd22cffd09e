"""One unknown function of an equation."""

from dataclasses import dataclass
from functools import cached_property

from solver.formula.tree import Node
from solver.formula.vocabulary import SLOPES
from solver.noise.base import Noise
from solver.space.decay import Decay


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
    def is_random(self) -> bool:
        return self.noise.is_random or self.initial_eigenvalues is not None

    @property
    def step_formulas(self) -> tuple[Node, Node]:
        """f and g"""
        return self.reaction, self.noise.factor

    @cached_property
    def slope_axes(self) -> tuple[int, ...]:
        """The axes along which f reads u's derivative."""
        return tuple(axis for axis, name in enumerate(SLOPES) if name in self.reaction.variables)
