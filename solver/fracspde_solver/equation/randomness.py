"""The parts of an equation that give each mode a randomness of its own, and where among the modes they put it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np

from fracspde_solver.equation.component import Component
from fracspde_solver.equation.equation import Equation
from fracspde_solver.formula.tree import Node, is_stateless, number
from fracspde_solver.kernels import phi
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.space.arrays.profile import lumps_of_array, profile_of
from fracspde_solver.space.box import Box
from fracspde_solver.space.mode_sums import Lumps, lumps_of

# Under white noise an octave has 2^d times the variance of the one before. A band is steeper by this factor.
_STEEPER_THAN_WHITE = 1.5
# A convergence ratio from octave to octave that grows by this factor cannot be foreseen from the octaves before.
_SLOWING = 2
# A spectrum is cut off if so small a share is left two octaves after its peak.
_CLIFF = 1e-3


class Rises(NamedTuple):
    """The last octaves beyond a box that the earlier ones do not foretell, or 0. A steep one has a sharp edge."""

    last: int
    last_steep: int


@dataclass(frozen=True)
class RandomModes(ABC):
    equation: Equation
    component: Component
    formula: Node  # q

    subject: ClassVar[str]  # for messages

    @abstractmethod
    def variance(self, eigenvalues: Floats, time: float) -> Floats:
        """Returns the variance that a unit of q gives a mode by that time, if f = 0 and `factor` = 1."""

    @abstractmethod
    def equation_with(self, formula: Node) -> Equation:
        """Returns the equation with another q."""

    @property
    def factor(self) -> Node:
        return number(1.0)

    @property
    def is_in_the_tail(self) -> bool:
        """Whether its variance beyond any box is counted without stepping those modes."""
        return False

    def influence(self, eigenvalues: Floats, first_time: float) -> Floats:
        """Returns the largest `variance` that can affect a job whose outputs begin at that time."""
        return self.variance(eigenvalues, self.equation.final_time)

    def lumps(self, box: Box, first_time: float) -> Lumps:
        return lumps_of(self.formula, box, lambda eigenvalues: self.influence(eigenvalues, first_time))

    def by_octave(self, lumps: Lumps, first_time: float) -> Floats:
        return np.bincount(lumps.octaves, lumps.totals * self.influence(lumps.eigenvalues, first_time)).astype(float)


def initial_influence(equation: Equation, component: Component, eigenvalues: Floats, first_time: float) -> Floats:
    """Returns a mode's squared share of its initial value at `first_time`, or its mean over time if that is larger.

    The mean counts only if f or g reads u, and so may read the mode before it decays.
    """
    rates = component.linear_symbol.rates(eigenvalues)
    at_first = equation.left_of_the_start(rates, first_time) ** 2
    if all(map(is_stateless, equation.step_formulas)):
        return at_first
    order = equation.caputo.order if equation.caputo else 1
    with np.errstate(over="ignore"):  # A mode decays within the time μ^(−1/β).
        return np.maximum(at_first, phi.phi1(2 * rates ** (1 / order) * equation.final_time))


class _InitialModes(RandomModes):
    subject = "The random initial data"

    def variance(self, eigenvalues: Floats, time: float) -> Floats:
        return self.equation.left_of_the_start(self.component.linear_symbol.rates(eigenvalues), time) ** 2

    def influence(self, eigenvalues: Floats, first_time: float) -> Floats:
        return initial_influence(self.equation, self.component, eigenvalues, first_time)

    def equation_with(self, formula: Node) -> Equation:
        return self.equation.with_component(replace(self.component, initial_eigenvalues=formula))


class _NoiseModes(RandomModes):
    subject = "The noise"

    def variance(self, eigenvalues: Floats, time: float) -> Floats:
        noise = self.component.noise
        return noise.law.variance(
            np.full_like(eigenvalues, noise.amplitude**2), noise.linear_symbol.rates(eigenvalues), time
        )

    @property
    def factor(self) -> Node:
        return self.component.noise.factor

    @property
    def is_in_the_tail(self) -> bool:
        return self.component.noise.has_tail

    def equation_with(self, formula: Node) -> Equation:
        noise = self.component.noise.with_eigenvalues(formula)
        return self.equation.with_component(replace(self.component, noise=noise))


def random_modes(equation: Equation) -> list[RandomModes]:
    found: list[RandomModes] = []
    for component in equation.components:
        if component.initial_eigenvalues:
            found.append(_InitialModes(equation, component, component.initial_eigenvalues))
        if component.noise.eigenvalues:
            found.append(_NoiseModes(equation, component, component.noise.eigenvalues))
    return found


def rises(by_octave: Floats, dimension: int, negligible: float) -> Rises:
    """Finds the octaves whose variance rises unforeseen.

    One counts only if more than `negligible` lies in it and beyond. Octave 0, the box, foretells nothing.
    """
    last = last_steep = 0
    for octave in range(2, len(by_octave)):
        if by_octave[octave:].sum() <= negligible:
            break
        earlier, before, own = by_octave[octave - 2 : octave + 1]
        has_slowed = octave > 2 and own * earlier > _SLOWING * before**2
        if own > before or has_slowed:
            last = octave
        ends_in_a_cliff = own > before and by_octave[octave + 2 :].sum() < _CLIFF * own
        if ends_in_a_cliff or own > _STEEPER_THAN_WHITE * 2**dimension * before:
            last_steep = octave
    return Rises(last, last_steep)


def rises_of_the_array(
    equation: Equation, component: Component, box: Box, negligible: float, first_time: float
) -> Rises:
    """Finds the `Rises` of an initial array, weighted by its influence from `first_time` on. A formula has none."""
    profile = profile_of(component.initial)
    if profile is None:
        return Rises(0, 0)
    lumps = lumps_of_array(profile, box)
    weighted = lumps.totals * initial_influence(equation, component, lumps.eigenvalues, first_time)
    return rises(np.bincount(lumps.octaves, weighted).astype(float), equation.dimension, negligible)
