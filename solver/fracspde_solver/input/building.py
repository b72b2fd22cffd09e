"""From a problem's fields, each of which is sound by itself, to its equation.

Fields that are missing, or that do not go together, give some equation all the same. The reader reports them.
"""

import math
from dataclasses import fields, replace
from functools import cached_property
from typing import Any

from fracspde_solver.equation.component import Component
from fracspde_solver.equation.equation import Caputo, Equation
from fracspde_solver.formula.algebra.derivative import derivative
from fracspde_solver.formula.algebra.interval_lift import interval_lift
from fracspde_solver.formula.algebra.operators import Monomial, Split, split_operators
from fracspde_solver.formula.algebra.terms import is_zero
from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.tree import MOST_COMPONENTS, NUMBER, UNKNOWNS, Node, number, variable
from fracspde_solver.formula.vocabulary import DERIVATIVES, SPECTRAL, VARIABLES
from fracspde_solver.input.arrays.fitting import component_of, profile_on
from fracspde_solver.input.arrays.named import NamedArray
from fracspde_solver.input.problem_values import MARGIN
from fracspde_solver.input.values import present_variables
from fracspde_solver.model.problem import Problem
from fracspde_solver.noise.base import Noise, Silence
from fracspde_solver.noise.laws.base import Law
from fracspde_solver.noise.laws.coloured import Coloured
from fracspde_solver.noise.laws.fractional import Fractional
from fracspde_solver.noise.laws.subdiffusive import Subdiffusive
from fracspde_solver.noise.laws.white import White
from fracspde_solver.noise.multiplicative import MultiplicativeNoise, ScalarNoise
from fracspde_solver.noise.spectra import Eigenvalues, PowerLaw, Spectrum
from fracspde_solver.noise.spectral import AdditiveNoise
from fracspde_solver.space.boundaries import BOUNDARIES
from fracspde_solver.space.box import Box
from fracspde_solver.space.lifts import at_time
from fracspde_solver.space.linear_symbol import LinearSymbol


def _law_of_motions(problem: Problem) -> Law:
    if problem.correlation_time is not None:
        return Coloured(problem.correlation_time)
    return White() if problem.hurst is None or problem.hurst == 0.5 else Fractional(problem.hurst)


def _caputo_of(problem: Problem) -> Caputo | None:
    if problem.time_order == 1:
        return None
    return Caputo(problem.time_order, problem.reaction_integration, problem.noise_integration or 0.0)


def can_bear_noise(problem: Problem) -> bool:
    """Whether a mode's variance is finite, which takes β + b + H > 1. Colour has H = 1."""
    order, integration = problem.time_order, problem.noise_integration
    if order == 1 or integration is None:
        return order == 1
    return order + integration + _law_of_motions(problem).hurst - 1 > MARGIN / 2


def _law_of(problem: Problem) -> Law:
    """A problem that cannot bear noise has none, or is refused. Any b that gives it a law will then do."""
    motion, caputo = _law_of_motions(problem), _caputo_of(problem)
    if not caputo:
        return motion
    return Subdiffusive(motion, caputo.order, caputo.noise_integration if can_bear_noise(problem) else 1.0)


def _with_alike_noises(components: list[Component]) -> tuple[Component, ...]:
    """A scheme steps all of u − O or none of it. Beside other noise, additive noise is thus one with the factor 1."""

    def factored(noise: Noise) -> Noise:
        if not isinstance(noise, AdditiveNoise):
            return noise
        parts = {field.name: getattr(noise, field.name) for field in fields(noise)}
        return MultiplicativeNoise(**parts)

    if all(component.noise.is_additive for component in components):
        return tuple(components)
    return tuple(replace(component, noise=factored(component.noise)) for component in components)


class Builder:
    def __init__(self, problem: Problem) -> None:
        self._problem, lengths = problem, problem.lengths
        self._by_component = dict(list(problem.by_component.items())[:MOST_COMPONENTS])
        self._boundaries = tuple(BOUNDARIES[name] for name in problem.boundaries)
        self._domain = Box.of(lengths, (1,) * len(lengths), self._boundaries, problem.origin)
        self._law = _law_of(problem)
        self._variables = present_variables((*VARIABLES, *DERIVATIVES, *SPECTRAL), len(lengths))

    def tree(self, formula: str) -> Node:
        names, parameters = tuple(self._by_component), self._problem.parameters
        return parse(formula, self._variables, parameters=parameters, components=names, operators=True)

    @cached_property
    def reactions(self) -> list[Split]:
        return [split_operators(self.tree(own.reaction or "0")) for own in self._by_component.values()]

    def _lift(self, given: str | list[str] | None) -> Node | None:
        if given is None:
            return None
        if isinstance(given, str):
            lift = self.tree(given)
        else:
            side = self._domain.sides[0]
            lift = interval_lift(side.origin, side.length, side.walls, *map(self.tree, given))
        return None if is_zero(lift) else lift

    def _initial(self, name: str, index: int, lift: Node | None) -> Node:
        initial = self._by_component[name].initial
        if not isinstance(initial, NamedArray):
            return self.tree(initial or "0")
        array = initial.array
        if self._problem.components and self._problem.components[name]["initial"] is None:
            array = component_of(array, index, len(self._by_component), self._domain.dimension)
        profile = profile_on(self._domain, array)
        return (profile.less(at_time(lift, 0.0)) if lift else profile).as_node()

    def _spectrum(self, own: Problem) -> Spectrum | None:
        if own.noise_eigenvalues is not None:
            return Eigenvalues(self.tree(own.noise_eigenvalues))
        return None if own.rho is None else PowerLaw(own.rho)

    def _damping(self, index: int, linear_symbol: LinearSymbol) -> float:
        if linear_symbol.smooths or self._problem.reaction_integration:  # Under an integral, f is no part of μ.
            return 0.0
        df_du = derivative(self.reactions[index].plain, UNKNOWNS[index])
        return max(-df_du.value, 0.0) if df_du.op == NUMBER and math.isfinite(df_du.value) else 0.0

    def _noise(self, own: Problem, index: int, linear_symbol: LinearSymbol) -> Noise:
        amplitude, factor, spectrum = own.noise_amplitude, self.tree(own.noise_factor), self._spectrum(own)
        is_constant = factor.op == NUMBER and factor.value >= 0
        if is_constant:  # With a spectrum such noise is additive, and every scheme takes it.
            amplitude, factor = amplitude * factor.value, number(1.0)
        parts: dict[str, Any] = {"amplitude": amplitude, "spectrum": spectrum, "factor": factor}
        parts |= {
            "law": self._law,
            "linear_symbol": linear_symbol,
            "component": index,
            "damping": self._damping(index, linear_symbol),
        }
        if not amplitude:
            return replace(Silence(**parts), spectrum=spectrum if can_bear_noise(own) else None)
        if is_constant and not own.scalar_noise:
            return AdditiveNoise(**parts)
        if UNKNOWNS[index] in factor.variables:
            parts["is_ordinary"] = self._law.of_motion.has_memory
            parts["stratonovich"] = own.calculus == "stratonovich" and not self._law.has_memory
        return ScalarNoise(**parts) if own.scalar_noise else MultiplicativeNoise(**parts)

    def _symbol(self, own: Problem, operators: tuple[Monomial, ...]) -> LinearSymbol:
        if own.alpha is None or not own.kappa:
            return LinearSymbol(0.0, 0.0, operators, self._domain.dimension)
        return LinearSymbol(own.alpha, own.kappa, operators, self._domain.dimension)

    def _component(self, index: int, name: str) -> Component:
        own, reaction = self._by_component[name], self.reactions[index]
        linear_symbol, lift = self._symbol(own, reaction.linear.get(index, ())), self._lift(own.boundary_values)
        on_others = ((symbol, variable(UNKNOWNS[other])) for other, symbol in reaction.linear.items() if other != index)
        return Component(
            name=name,
            linear_symbol=linear_symbol,
            reaction=reaction.plain,
            initial=self._initial(name, index, lift),
            noise=self._noise(own, index, linear_symbol),
            initial_eigenvalues=None if own.initial_eigenvalues is None else self.tree(own.initial_eigenvalues),
            operator_terms=(*on_others, *reaction.terms),
            lift=lift,
        )

    def equation(self) -> Equation:
        components = [self._component(index, name) for index, name in enumerate(self._by_component)]
        return Equation(
            lengths=self._domain.lengths,
            boundaries=self._boundaries,
            origin=tuple(self._problem.origin),
            final_time=self._problem.final_time,
            components=_with_alike_noises(components),
            is_system=self._problem.is_system,
            caputo=_caputo_of(self._problem),
        )
