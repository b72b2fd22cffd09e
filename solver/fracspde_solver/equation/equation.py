"""The equation, as the numerics see it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from fracspde_solver.equation.component import Component
from fracspde_solver.formula.algebra.smoothness import meets_the_assumptions
from fracspde_solver.formula.tree import DERIVATIVE_PLACES, Node
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.kernels.mittag_leffler import relaxation
from fracspde_solver.noise.joint import Noises
from fracspde_solver.noise.spectra import Divergence, Eigenvalues
from fracspde_solver.noise.tail import SpectralTail
from fracspde_solver.space.boundaries.base import Axis
from fracspde_solver.space.box import AXES, Box, per_axis
from fracspde_solver.space.linear_symbol import highest_power
from fracspde_solver.space.projection import project


@dataclass(frozen=True)
class Caputo:
    """∂_t^β u = −μu + I^a f + I^b (g dB/dt), with β < 1, where I^c is the Riemann–Liouville integral."""

    order: float  # β
    reaction_integration: float  # a
    noise_integration: float  # b

    @property
    def reaction_power(self) -> float:
        """A constant f moves u in proportion to t to this power."""
        return self.order + self.reaction_integration


# Orszag's rule: on a grid this much finer than the modes, a product of two series does not alias onto them.
_DEALIASING = 1.5
_TRIALS = 256
_LARGEST_LOG_RATE = 200.0


@dataclass(frozen=True)
class Equation:
    """One or more components, which share the box and the final time.

    It `is_system` if its spec names them, even just one. That changes how results and messages read, and no digit.
    """

    lengths: tuple[float, ...]
    boundaries: tuple[type[Axis], ...]
    origin: tuple[float, ...]
    final_time: float
    components: tuple[Component, ...]
    is_system: bool = False
    caputo: Caputo | None = None

    @property
    def component(self) -> Component:
        """The only component. It raises for a system, so that code which cannot take one does not mislead."""
        (component,) = self.components
        return component

    @cached_property
    def noise(self) -> Noises:
        return Noises(tuple(component.noise for component in self.components))

    @property
    def dimension(self) -> int:
        return len(self.lengths)

    @property
    def is_random(self) -> bool:
        return any(component.is_random for component in self.components)

    @property
    def has_operators(self) -> bool:
        return any(component.has_operators for component in self.components)

    @cached_property
    def derivatives(self) -> tuple[str, ...]:
        """The first derivatives in space that some reaction reads."""
        return tuple(sorted({name for component in self.components for name in component.derivatives}))

    @cached_property
    def nonlinear_derivatives(self) -> tuple[str, ...]:
        return tuple(sorted({name for component in self.components for name in component.nonlinear_derivatives}))

    @property
    def step_formulas(self) -> list[Node]:
        """Every f and g, and every formula under an operator."""
        return [formula for component in self.components for formula in component.step_formulas]

    @property
    def lifts(self) -> list[Node]:
        return [component.lift for component in self.components if component.lift]

    def left_of_the_start(self, mu: Floats, time: float) -> Floats:
        """Returns the share of a mode's initial value that is left by that time, if f = 0."""
        if not (self.caputo and time):
            return np.exp(-mu * time)
        return relaxation(self.caputo.order, mu.ravel(), np.array([time])).reshape(mu.shape)

    def rate_of(self, derivative: float) -> float:
        """Returns one over the reaction's time scale: |f′|, or |f′|^(1/(β + a)) under a Caputo derivative."""
        if not (self.caputo and derivative > 0):
            return derivative
        return math.exp(min(math.log(derivative) / self.caputo.reaction_power, _LARGEST_LOG_RATE))

    def of(self, component: Component, subject: str) -> str:
        """Words a subject for a message: "the noise", or in a system "the noise of v"."""
        return f"{subject} of {component.name}" if self.is_system else subject

    @property
    def gamma(self) -> float | None:
        """The least regularity γ over the noises that drive each mode. A lone u without noise has its spectrum's."""
        driven = [part for part in self.noise.parts if part.eigenvalues or not self.is_system]
        gammas = [gamma for part in driven if (gamma := part.gamma(self.dimension)) is not None]
        return min(gammas, default=None) if len(gammas) == len(driven) and not self.has_operators else None

    @property
    def proved_gamma(self) -> float | None:
        """The regularity γ, if the equation is of the class for which the paper proves its rates."""
        in_sines = all(all(boundary.walls) for boundary in self.boundaries)
        if self.is_system or not in_sines or self.derivatives or self.has_operators or self.lifts:
            return None
        if self.component.initial_eigenvalues or not self.component.linear_symbol.diffusivity:
            return None
        return self.component.noise.proved_gamma(self.dimension)

    @cached_property
    def is_as_smooth_as_proved(self) -> bool:
        """Whether the theorems behind a `proved_gamma` are known to cover f and the initial data too."""
        component = self.component
        return meets_the_assumptions(component.reaction, component.initial, self.origin, self.lengths, self.final_time)

    def _starts_with_a_limit(self, component: Component, weight: float = 0.0) -> bool:
        """Says whether Σ λ^weight q converges, for the eigenvalues q of the random initial data."""
        if not component.initial_eigenvalues:
            return True
        spectrum = Eigenvalues(component.initial_eigenvalues)
        spectrum = spectrum.weighted(weight) if weight else spectrum
        return SpectralTail(
            self.box(1), 1, spectrum, component.linear_symbol, component.noise.law, None
        ).has_finite_trace

    def _blaming(self, component: Component, why: Divergence) -> Divergence:
        cause = f"For {component.name}, {why.cause}" if self.is_system else why.cause
        return why._replace(cause=cause, component=component.number)

    @cached_property
    def divergence(self) -> Divergence | None:
        """Why the solution has no limit in L² as modes grow, if it has none."""
        for component in self.components:
            why = component.noise.divergence(self.box(1))
            if not component.linear_symbol.smooths and not self._starts_with_a_limit(component):
                cause = "Σ q diverges for the initial_eigenvalues, and no diffusion smooths them"
                why = Divergence(cause, "They must fall faster.", field="initial_eigenvalues")
            elif self.caputo and not self._starts_with_a_limit(component, -2 * component.linear_symbol.power):
                cause = "Σ q/μ² diverges for the initial_eigenvalues, and a time_order under 1 leaves 1/μ of each mode"
                why = Divergence(cause, "They must fall faster.", field="initial_eigenvalues")
            if why:
                return self._blaming(component, why)
        return None

    def trial_shares(self, trials: int) -> Floats:
        """Returns seeded numbers in (0, 1), with a row for each axis, one for time, and one for each component."""
        return np.random.default_rng(0).uniform(size=(self.dimension + 1 + len(self.components), trials))

    def places_at(self, shares: Floats) -> dict[str, Floats]:
        """Returns the coordinates and the times at those shares of the sides and of the final time."""
        sides = zip(AXES, self.origin, self.lengths, shares, strict=False)
        places = {axis: start + length * share for axis, start, length, share in sides}
        return places | {"t": self.final_time * shares[self.dimension]}

    def _wild_states(self) -> dict[str, Floats]:
        shares = self.trial_shares(_TRIALS)
        own = zip(self.components, shares[self.dimension + 1 :], strict=True)
        return self.places_at(shares) | {component.unknown: np.tan(np.pi * share) for component, share in own}

    @cached_property
    def gradient_divergence(self) -> Divergence | None:
        """Why f has no limit as modes grow, if it has none: it is not linear in a derivative of infinite variance."""
        for rough in self.components:
            own = [name for name in self.nonlinear_derivatives if DERIVATIVE_PLACES[name][0] == rough.number]
            if not own or not rough.noise.of_gradient.divergence(self.box(1)):
                continue
            for component in self.components:
                nonlinear = (name for name in own if name in component.nonlinear_derivatives)
                growing = (name for name in nonlinear if component.grows_with_roughness(name, self._wild_states()))
                if names := [f"{rough.name}_{AXES[DERIVATIVE_PLACES[name][1]]}" for name in growing]:
                    cause = (
                        f"{self.of(component, 'The reaction')} is not linear in {' and '.join(names)}, "
                        "whose variance is infinite under this noise"
                    )
                    remedy = rough.noise.remedy_for_derivatives(self.dimension, 1)
                    return Divergence(cause, remedy, rough.number)
        return None

    @cached_property
    def drift_divergence(self) -> Divergence | None:
        """Why the drift has no limit as modes grow, if it has none: by a derivative, or by correlated noise."""
        for component in self.components:
            if why := component.noise.drift_divergence(self.box(1)):
                return self._blaming(component, why)
        return self.gradient_divergence

    def has_limit_at(self, time: float) -> bool:
        """Says whether u has a limit as modes grow. Initial white noise has none until diffusion smooths it."""
        if time == 0:
            return all(map(self._starts_with_a_limit, self.components))
        return not (self.divergence or self.drift_divergence)

    def _is_o_alone_far_out(self, component: Component) -> bool:
        """Says whether the linear symbol outgrows all that the drift does to high modes, so that they are O alone."""
        linear_symbol = component.linear_symbol
        terms = (term for each in self.components for term in each.operator_terms)
        feeding = [symbol for symbol, operand in terms if component.unknown in operand.variables]
        is_limited = (
            linear_symbol.smooths or component.noise.damping or component.unknown not in component.reaction.variables
        )
        return bool(is_limited) and all(highest_power(symbol) < linear_symbol.power for symbol in feeding)

    def unknown_variance(self, box: Box) -> float:
        """Returns the variance beyond the box, at the final time, that the tail cannot count.

        If f is not linear in a derivative it is that of ∇u, which converges more slowly.
        """
        total, nonlinear = 0.0, {DERIVATIVE_PLACES[name][0] for name in self.nonlinear_derivatives}
        for component in self.components:
            noise = component.noise.of_gradient if component.number in nonlinear else component.noise
            total += noise.unknown_variance(box, self.final_time)
            # No scheme with a history averages f over the derivatives of the tail.
            if not self._is_o_alone_far_out(component) or (self.caputo and component.number in nonlinear):
                total += noise.tail(box).variance(self.final_time)
        return total

    def box(self, modes: int | Sequence[int]) -> Box:
        fineness = _DEALIASING if self.derivatives else 1
        sides = Box.of(self.lengths, per_axis(modes, self.dimension), self.boundaries, self.origin, fineness).sides
        lifts = tuple((component.number, component.lift) for component in self.components if component.lift)
        return Box(sides, tuple(range(len(self.components))), lifts)

    def initial_hat(self, box: Box) -> Floats:
        """Returns the deterministic part of a run's initial coefficients, as [component, mode, ...]."""
        return np.stack([each.stepped_start(project(each.initial, box), box) for each in self.components])

    def with_component(self, changed: Component) -> "Equation":
        components = (changed if each.number == changed.number else each for each in self.components)
        return replace(self, components=tuple(components))

    def with_increment_factors(self, increment_factors: Mapping[str, Node]) -> "Equation":
        """Returns this equation with other formulas for the noise's `increment_factors`."""
        components = (
            replace(each, noise=each.noise.with_increment_factors(increment_factors)) for each in self.components
        )
        return replace(self, components=tuple(components))

    def with_operands(self, change: Callable[[Node], Node]) -> "Equation":
        """Returns this equation with `change` applied to each formula under an operator."""

        def changed(component: Component) -> Component:
            terms = tuple((symbol, change(operand)) for symbol, operand in component.operator_terms)
            return replace(component, operator_terms=terms)

        return replace(self, components=tuple(map(changed, self.components)))


Answer = TypeVar("Answer")


def remembered(question: Callable[[Equation], Answer]) -> Callable[[Equation], Answer]:
    """Caches answers only while the equation lives, since it may hold a large array. No answer may refer to it."""
    answers: WeakKeyDictionary[Equation, Answer] = WeakKeyDictionary()

    @wraps(question)
    def ask(equation: Equation) -> Answer:
        if equation not in answers:
            answers[equation] = question(equation)
        return answers[equation]

    return ask
