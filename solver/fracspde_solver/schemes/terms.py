"""The terms of a step, which say how f and the noise enter it: R⁺ = a R + b · drift, and u⁺ = R⁺ + added.

Under additive noise R is the remainder u − O. Under any other noise R is u itself.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import ClassVar, NamedTuple

import numpy as np

from fracspde_solver.equation.component import Component
from fracspde_solver.equation.galerkin import Galerkin
from fracspde_solver.formula.algebra.derivative import derivative
from fracspde_solver.formula.algebra.terms import is_given, is_number, is_zero
from fracspde_solver.formula.tree import INCREMENTS, UNKNOWNS, Node, apply, number, variable, walk
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.kernels.steps.updates import scale, scale_add
from fracspde_solver.noise.joint import TruncatedVariances
from fracspde_solver.noise.multiplicative import FactoredNoise
from fracspde_solver.noise.path import Increments, NoisePath, NoiseTerm
from fracspde_solver.space.grid_formula import GridFormula


class Terms(ABC):
    """One run's state, and the terms of its step. In each method the path has reached the end of the step."""

    checkpoint_parts: ClassVar[tuple[str, ...]] = ()  # besides u and R, which the run itself declares

    u_hat: Floats
    remainder_hat: Floats
    b: Floats

    def start(self) -> None:  # noqa: B027
        """Is called before a run's first step."""

    @abstractmethod
    def drift_hat(self, time: float, path: NoisePath) -> Floats:
        """Returns the drift of the step that starts at `time`."""

    @abstractmethod
    def added_hat(self, path: NoisePath) -> Floats:
        """Returns what the noise adds to the step. Call it after `drift_hat`."""


class SplitStep(NamedTuple):
    """R⁺ = a R + b · (of_reaction · Pf + of_mean · Ō + of_end · O⁺), with each factor given for each mode.

    Without `of_reaction` that factor is 1, and without one of the others it is 0.
    """

    b: Floats
    of_reaction: Floats | None = None
    of_mean: Floats | None = None
    of_end: Floats | None = None


class SplitTerms(Terms):
    """The terms under additive noise, where R = u − O is stepped and O is exact."""

    def __init__(self, space: Galerkin, steps: int, step: SplitStep) -> None:
        self._space, self._steps = space, steps
        self.u_hat, self.remainder_hat = space.new_coefficients(), space.new_coefficients()
        self.b = step.b
        self._of_reaction, self._of_mean, self._of_end = (
            None if factors is None else space.per_mode(factors)
            for factors in (step.of_reaction, step.of_mean, step.of_end)
        )

    def drift_hat(self, time: float, path: NoisePath) -> Floats:
        drift = self._space.reaction_hat(self._space.f, self.u_hat, time)
        if self._of_reaction is not None:
            scale(drift, self._of_reaction, drift)
        if self._of_mean is not None:
            scale_add(drift, self._of_mean, path.means[self._steps], drift)
        if self._of_end is not None:
            scale_add(drift, self._of_end, path.end, drift)
        return drift

    def added_hat(self, path: NoisePath) -> Floats:
        return path.end


class IncrementTerms(Terms):
    """The terms under additive noise for a scheme with a history, which takes in the increments ΔB."""

    checkpoint_parts = ("_before",)

    def __init__(self, space: Galerkin) -> None:
        self._space = space
        self.u_hat, self.remainder_hat, self._before, self._increment = (space.new_coefficients() for _ in range(4))

    def start(self) -> None:
        self._before.fill(0)

    def drift_hat(self, time: float, path: NoisePath) -> Floats:
        return self._space.reaction_hat(self._space.f, self.u_hat, time)

    def added_hat(self, path: NoisePath) -> Floats:
        np.subtract(path.motion, self._before, out=self._increment)
        self._before[...] = path.motion
        return self._increment


_ROOTS = ("sqrt", "cbrt", "power")


def _sum(left: Node, right: Node) -> Node:
    return right if is_zero(left) else left if is_zero(right) else apply("add", left, right)


def _times(left: Node, right: Node) -> Node:
    if is_zero(left) or is_zero(right):
        return number(0.0)
    return left if is_number(right, 1) else apply("multiply", left, right)


def _correction(component: Component, factor: Node) -> Node:
    """Returns ½ g g′ · factor. It is 0 where a root such as √u is, although g′ is infinite there."""
    g = component.noise.factor
    product = _times(g, derivative(g, component.unknown))
    if not is_zero(product) and any(node.op in _ROOTS and node.operands[-1].value < 1 for node in walk(g)):
        product = apply("where", g, product, number(0.0))
    return _times(product, _times(factor, number(0.5)))


class WholeTerms(Terms):
    """The terms under multiplicative or scalar noise, where u itself is stepped. With the noise increment w,

        drift      = f, plus ½ g g′ Q for Stratonovich's calculus
        noise term = g w, plus ½ g g′ (w² − Var w) in a Milstein scheme

    Unless the two must stay `apart`, the noise term is divided by τ and joins the drift. Noise that is correlated in
    time has the ordinary calculus, with no Q and no Var w. In a system, g′ is the derivative of a component's g by that
    component itself.
    """

    checkpoint_parts = ("_increments",)

    def __init__(self, space: Galerkin, steps: int, b: Floats, term: NoiseTerm, is_milstein: bool, apart: bool) -> None:
        equation, tau = space.equation, space.equation.final_time / steps
        self._space, self.b = space, b
        self.u_hat = self.remainder_hat = space.new_coefficients()
        self._increments: dict[int, Increments] = {}
        self._on_the_grid: dict[int, Floats] = {}
        drifts, noise_terms, damping = space.reactions, [number(0.0)] * space.box.count, np.ones_like(b)
        known: dict[str, Floats | float] = {}
        for component in equation.components:
            noise, k = component.noise, component.number
            if not isinstance(noise, FactoredNoise):
                continue
            process, w = space.process.of(k), variable(INCREMENTS[k])
            increments = noise.increments(
                process, space.transform_of_one, space.batch, equation.final_time, steps, term
            )
            self._increments[k] = increments
            self._on_the_grid[k] = space.others.values[space.others.names.index(INCREMENTS[k])]
            noise_terms[k] = _times(w, noise.factor)
            if noise.stratonovich:
                known[f"Q{k}"] = noise.variance_rate(process)
                drifts[k] = _sum(drifts[k], _correction(component, variable(f"Q{k}")))
            if is_milstein:
                known[f"V{k}"] = 0.0 if noise.is_ordinary else increments.variance()
                noise_terms[k] = _sum(
                    noise_terms[k], _correction(component, apply("subtract", _times(w, w), variable(f"V{k}")))
                )
            # The convolution includes the diffusion already. Any other noise term is damped as the drift is.
            if not increments.has_decayed and apart:
                damping[k] = b[k] / tau
            elif not increments.has_decayed:
                drifts[k], noise_terms[k] = _sum(drifts[k], _times(noise_terms[k], number(1 / tau))), number(0.0)
        self._damping = None if np.all(damping == 1) else space.per_mode(damping)
        has_drift = not all(map(is_zero, drifts)) or space.has_further_drift
        self._drift = space.drift_formula(drifts, known=known) if has_drift else None
        has_noise = not all(map(is_zero, noise_terms))
        self._noise_formula = (
            GridFormula(noise_terms, space.box, others=space.others, known=known) if has_noise else None
        )
        self._reads_u = not all(map(is_given, equation.step_formulas))
        self._drift_hat, self._noise_hat = space.new_coefficients(), space.new_coefficients()

    def start(self) -> None:
        for increments in self._increments.values():
            increments.start()

    def drift_hat(self, time: float, path: NoisePath) -> Floats:
        """Returns the drift, and works out the noise term from the same values of u."""
        space = self._space
        if self._reads_u:
            space.load(self.u_hat)
        for component, increments in self._increments.items():
            increments.read(path.of(component), self._on_the_grid[component])
        if self._noise_formula:
            self._noise_formula(space.values, space.present_step[0], space.spare_values)
            space.transform.to_modes(space.spare_values, self._noise_hat)
            if self._damping is not None:
                scale(self._noise_hat, self._damping, self._noise_hat)
        if self._drift:
            space.drift(self._drift, self.u_hat, time, self._drift_hat)
        return self._drift_hat

    def added_hat(self, path: NoisePath) -> Floats:
        return self._noise_hat


class AveragedReaction:
    """The reaction, averaged over a normal part of u that the run does not hold: (f(u + √v) + f(u − √v))/2.

    v is a component's entry in `variances`, plus the variance of its `truncated` modes at the time.
    """

    def __init__(
        self,
        space: Galerkin,
        variances: Mapping[int, Floats | float],
        truncated: TruncatedVariances | None,
        change: Callable[[Node], Node] = lambda formula: formula,
    ) -> None:
        averaged_over = {
            component.number: [noisy for noisy in variances if UNKNOWNS[noisy] in component.drift_variables]
            for component in space.equation.components
        }
        self._f = space.drift_formula(space.reactions, change, averaged_over) if variances else space.f
        self._widened = []
        for component, spread in self._f.spreads.items():
            np.sqrt(variances[component], out=spread)
            if truncated and component in truncated:
                self._widened.append((variances[component], truncated[component], spread))

    def at(self, time: float) -> GridFormula:
        for variance, truncated_variance, spread in self._widened:
            np.sqrt(variance + truncated_variance(time), out=spread)
        return self._f
