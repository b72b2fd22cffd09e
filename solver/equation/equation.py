"""The equation, as the numerics see it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver.equation.component import Component
from solver.formula.smoothness import meets_the_assumptions
from solver.formula.tree import Node
from solver.formula.vocabulary import SLOPES
from solver.noise.spectra import Divergence, Eigenvalues
from solver.noise.tail import SpectralTail
from solver.space.boundaries.base import Axis
from solver.space.box import AXES, Box, per_axis

# Orszag's rule: on a grid this much finer than the modes, a product of two series does not alias onto them.
_DEALIASING = 1.5
_TRIALS = 256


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
    def is_as_smooth_as_proved(self) -> bool:
        """Whether the theorems behind a `proved_gamma` are known to cover f and the initial data too."""
        component = self.component
        return meets_the_assumptions(component.reaction, component.initial, self.origin, self.lengths, self.final_time)

    @cached_property
    def divergence(self) -> Divergence | None:
        """Why the solution has no limit in L² as modes grow, if it has none."""
        return self.component.noise.divergence(self.box(1))

    @cached_property
    def slope_divergence(self) -> Divergence | None:
        """Why f has no limit as modes grow, if it has none: it bends in a slope whose variance is infinite."""
        component, noise = self.component, self.component.noise
        if not component.bent_axes or not noise.of_slopes.divergence(self.box(1)):
            return None
        assert noise.spectrum
        shares = np.random.default_rng(0).uniform(size=(self.dimension + 2, _TRIALS))
        sides = zip(AXES, self.origin, self.lengths, shares, strict=False)
        states = {axis: start + length * share for axis, start, length, share in sides}
        states |= {"t": self.final_time * shares[-2], component.name: np.tan(np.pi * shares[-1])}
        names = [SLOPES[axis] for axis in component.bent_axes if component.grows_with_roughness(axis, states)]
        if not names:
            return None
        cause = f"The reaction is not linear in {' and '.join(names)}, whose variance is infinite under this noise"
        return Divergence(cause, noise.spectrum.remedy_for_slopes(self.gamma))

    def has_limit_at(self, time: float) -> bool:
        """As modes grow. Random initial data such as white noise has none, until the diffusion has smoothed it."""
        component = self.component
        if time == 0 and component.initial_eigenvalues:
            spectrum = Eigenvalues(component.initial_eigenvalues)
            return SpectralTail(self.box(1), 1, spectrum, component.decay, component.noise.law, None).has_finite_trace
        return not (self.divergence or self.slope_divergence)

    def unknown_variance(self, box: Box) -> float:
        """The noise's, at the final time. If f bends in a slope it is that of ∇u, which falls more slowly."""
        noise = self.component.noise
        return (noise.of_slopes if self.component.bent_axes else noise).unknown_variance(box, self.final_time)

    def box(self, modes: int | Sequence[int]) -> Box:
        fineness = _DEALIASING if self.slope_axes else 1
        return Box.of(self.lengths, per_axis(modes, self.dimension), self.boundaries, self.origin, fineness)

    def with_kicks(self, kicks: Mapping[str, Node]) -> "Equation":
        """With other formulas for those of the noise's `kicks`."""
        component = self.component
        return replace(self, components=(replace(component, noise=component.noise.with_kicks(kicks)),))
