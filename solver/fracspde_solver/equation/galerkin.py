"""The spectral Galerkin form of the equation on finitely many modes, which all runs on one box share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from fracspde_solver.equation.boundary_forcing import BoundaryForcing
from fracspde_solver.equation.equation import Equation
from fracspde_solver.equation.sources import Sources, split_sources
from fracspde_solver.formula.algebra.terms import is_zero
from fracspde_solver.formula.tree import DERIVATIVE_PLACES, Node, evaluate
from fracspde_solver.kernels.arrays import Floats, aligned_zeros, pad
from fracspde_solver.kernels.steps.updates import scale_add, sum_scaled_lines
from fracspde_solver.space.box import Box, by_component
from fracspde_solver.space.grid_formula import GridFormula, OtherStates
from fracspde_solver.space.linear_symbol import multipliers
from fracspde_solver.space.round_trip import RoundTrip
from fracspde_solver.space.transform import Transform


class OperatorTerms:
    """The drift's terms Σ m P[N], each N of which takes a line of the transform.

    The lines are the components' plain reactions, and then each N. `owners` has the component of each line.
    """

    def __init__(self, equation: Equation, box: Box, batch: int) -> None:
        components, squares = equation.components, box.squared_wavenumbers()
        # Cahn and Hilliard's has no plain part. But a scheme may add to it a noise that is not additive.
        self._plain = [each.number for each in components if each.noise.increment_factors or not is_zero(each.reaction)]
        self._operands = [operand for each in components for _, operand in each.operator_terms]
        self.owners = np.array(self._plain + [each.number for each in components for _ in each.operator_terms])
        factors = [multipliers(symbol, squares) for each in components for symbol, _ in each.operator_terms]
        self._factors = pad(np.stack([np.ones(box.modes)] * len(self._plain) + factors)).reshape(len(self.owners), -1)
        lines = replace(box, components=tuple(range(len(self.owners))))
        self._to_modes = Transform(lines, batch).to_modes
        self.values = aligned_zeros([batch, lines.values_size])
        self._hats = aligned_zeros([batch, lines.state_size])

    def formulas(self, reactions: Sequence[Node]) -> list[Node]:
        """Returns the formula of each line, given each component's plain reaction."""
        return [*(reactions[component] for component in self._plain), *self._operands]

    def project(self, out: Floats) -> None:
        """Projects `values`, and sums the lines with their multipliers into each component's coefficients."""
        self._to_modes(self.values, self._hats)
        sum_scaled_lines(out, self.owners, self._factors, self._hats)


class Galerkin:
    """Coefficients (`*_hat`) are [sample, component, mode] and values [sample, component, node], padded and flat.

    `g_hat`, `values` and `spare_values` are scratch space, good only within one step of one run.
    """

    def __init__(self, equation: Equation, box: Box, batch: int) -> None:
        self.equation, self.box, self.batch = equation, box, batch
        self.noise = equation.noise
        self.process = self.noise.process(box)
        self.mu = self.process.mu
        self.transform = Transform(box, batch)
        self.transform_of_one = Transform(box.only(0), batch) if box.count > 1 else self.transform
        names = (*equation.derivatives, *self.noise.increment_factors)
        self.others = OtherStates(names, aligned_zeros([len(names), batch, box.grid_size]))
        places = zip((DERIVATIVE_PLACES[name] for name in equation.derivatives), self.others.values, strict=False)
        self._derivatives = [(k, self.transform_of_one.to_derivative(axis), out) for (k, axis), out in places]
        has_terms = any(component.operator_terms for component in equation.components)
        self._operator_terms = OperatorTerms(equation, box, batch) if has_terms else None
        self.takes_round_trips = RoundTrip.serves(box) and not names and not has_terms
        self._growth = self._growth_rates()
        self._boundary_forcings = {each.number: BoundaryForcing(each, box) for each in equation.components if each.lift}
        # The run sets its start and its end, and between them any further times at which it takes the boundary values.
        self.present_step: tuple[float, ...] = 0.0, 0.0
        self.reaction_time = 0.0  # when f was last evaluated

    def _growth_rates(self) -> Floats | None:
        """Returns −μ for the modes that operators make grow, or None if there are none."""
        if not self.equation.has_operators:
            return None
        squares = self.box.squared_wavenumbers()
        rates = np.stack([component.linear_symbol.signed_rates(squares) for component in self.equation.components])
        return self.per_mode(np.maximum(-rates, 0)) if rates.min() < 0 else None

    @cached_property
    def g_hat(self) -> Floats:
        return self.new_coefficients()

    @cached_property
    def values(self) -> Floats:
        return self.new_values()

    @cached_property
    def spare_values(self) -> Floats:
        return self.new_values()

    @cached_property
    def initial_hat(self) -> Floats:
        return self.per_mode(self.equation.initial_hat(self.box))

    @cached_property
    def sources(self) -> Sequence[Sources]:
        """Each component's reaction, split into what the grid evaluates and its projected sources."""
        return split_sources(self.equation, self.box)

    @property
    def reactions(self) -> list[Node]:
        """What is evaluated on the grid: each f without its projected sources."""
        return [own.reaction for own in self.sources]

    @property
    def has_further_drift(self) -> bool:
        """Whether the drift has more than the `reactions`."""
        return bool(self._source_hats or self._boundary_forcings or self.equation.has_operators)

    def drift_formula(
        self,
        reactions: Sequence[Node],
        change: Callable[[Node], Node] = lambda formula: formula,
        averaged_over: Mapping[int, Sequence[int]] | None = None,
        known: Mapping[str, Floats | float] | None = None,
    ) -> GridFormula:
        """Compiles `change` of these reactions, and of the formulas under operators, for `drift`.

        `averaged_over` lists, for each component, those over whose variance its formulas are averaged.
        """
        terms = self._operator_terms
        formulas, owners = (terms.formulas(reactions), terms.owners) if terms else (reactions, self.box.components)
        by_line = [averaged_over[owner] for owner in owners] if averaged_over else ()
        return GridFormula(list(map(change, formulas)), self.box, by_line, self.others, known)

    @cached_property
    def f(self) -> GridFormula:
        return self.drift_formula(self.reactions)

    @cached_property
    def _source_hats(self) -> list[tuple[int, Node, Floats]]:
        numbered = enumerate(self.sources)
        return [(k, strength, self.per_mode(hat)) for k, own in numbered for strength, hat in own.projected]

    def new_coefficients(self) -> Floats:
        return aligned_zeros([self.batch, self.box.state_size])

    def new_values(self) -> Floats:
        return aligned_zeros([self.batch, self.box.values_size])

    def per_mode(self, factors: Floats) -> Floats:
        """Pads and flattens one factor for each component and mode, as the kernels want them."""
        return pad(factors).ravel()

    def add_given_terms(self, out: Floats, time: float) -> None:
        """Adds the terms of the drift that are not evaluated on the grid: projected sources and boundary forcing."""
        for component, strength, hat in self._source_hats:
            with np.errstate(all="ignore"):  # The scheme reports a path that has overflowed.
                by_component(out, self.box)[:, component] += evaluate(strength, {"t": time}) * hat
        for component, forcing in self._boundary_forcings.items():
            by_component(out, self.box)[:, component] += forcing(time, self.present_step)

    def load(self, u_hat: Floats) -> None:
        """Puts the series in `values`, and the derivatives that f reads in `others`."""
        self.transform.to_grid(u_hat, self.values)
        for component, to_derivative, values in self._derivatives:
            to_derivative(np.ascontiguousarray(by_component(u_hat, self.box)[:, component]), values)

    def drift(self, f: GridFormula, u_hat: Floats, time: float, out: Floats) -> None:
        """Writes P f(u, t) to `out`, for the u that is loaded. It overwrites `values`."""
        if terms := self._operator_terms:
            f(self.values, time, terms.values)
            terms.project(out)
        else:
            f(self.values, time, self.values)
            self.transform.to_modes(self.values, out)
        self._complete(out, u_hat, time)

    def _complete(self, out: Floats, u_hat: Floats, time: float) -> None:
        """Adds all of the drift that is not evaluated on the grid."""
        if self._growth is not None:
            scale_add(out, self._growth, u_hat, out)
        if self._source_hats or self._boundary_forcings:
            self.add_given_terms(out, time)
        self.reaction_time = time

    @cached_property
    def round_trip(self) -> RoundTrip:
        return RoundTrip(self.box, self.batch)

    def reaction_hat(self, f: GridFormula, u_hat: Floats, time: float, out: Floats | None = None) -> Floats:
        """Returns P f(u, t), in `out` or else in `g_hat`."""
        out = self.g_hat if out is None else out
        if self.takes_round_trips:
            self.round_trip(f.program_at(time), u_hat, out)
            self._complete(out, u_hat, time)
        else:
            self.load(u_hat)
            self.drift(f, u_hat, time, out)
        return out
