"""The equation, as the numerics see it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from solver.equation.component import Component
from solver.formula.tree import Node
from solver.noise.spectra import Divergence
from solver.space.boundaries.base import Axis
from solver.space.box import Box, per_axis

# Orszag's rule: on a grid this much finer than the modes, a product of two series does not alias onto them.
_DEALIASING = 1.5


@dataclass(frozen=True)
class Equation:
    """Its components share the box and the final time."""

    lengths: tuple[float, ...]
    boundaries: tuple[type[Axis], ...]
    origin: tuple[float, ...]
    final_time: float
    components: tuple[Component, ...]

    @property
    def component(self) -> Component:
        """The only one. Code that cannot take several asks for this, and so would fail on a system, not mislead."""
        (component,) = self.components
        return component

    @property
    def dimension(self) -> int:
        return len(self.lengths)

    @property
    def is_random(self) -> bool:
        return any(component.is_random for component in self.components)

    @cached_property
    def slope_axes(self) -> tuple[int, ...]:
        """The axes along which some reaction reads a derivative."""
        return tuple(sorted({axis for component in self.components for axis in component.slope_axes}))

    @property
    def step_formulas(self) -> list[Node]:
        """Every f and g."""
        return [formula for component in self.components for formula in component.step_formulas]

    @property
    def gamma(self) -> float | None:
        return self.component.noise.gamma(self.dimension)

    @property
    def proved_gamma(self) -> float | None:
        """γ, if the equation is of the class for which the paper proves its rates."""
        in_sines = all(boundary.first_index for boundary in self.boundaries)
        if not in_sines or self.slope_axes or self.component.initial_eigenvalues:
            return None
        return self.component.noise.proved_gamma(self.dimension)

    @cached_property
    def divergence(self) -> Divergence | None:
        """Why the solution has no limit in L² as modes grow, if it has none."""
        return self.component.noise.divergence(self.box(1))

    def box(self, modes: int | Sequence[int]) -> Box:
        fineness = _DEALIASING if self.slope_axes else 1
        return Box.of(self.lengths, per_axis(modes, self.dimension), self.boundaries, self.origin, fineness)

    def with_kicks(self, kicks: Mapping[str, Node]) -> "Equation":
        """With other formulas for those of the noise's `kicks`."""
        component = self.component
        return replace(self, components=(replace(component, noise=component.noise.with_kicks(kicks)),))
