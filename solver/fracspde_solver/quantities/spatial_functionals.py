"""Evaluates the functionals that need only the present u: point values, and integrals and extremes over the box."""

from collections.abc import Mapping
from functools import cached_property, partial

import numpy as np

from fracspde_solver.formula.algebra import functionals
from fracspde_solver.formula.algebra.terms import COORDINATES
from fracspde_solver.formula.tree import DERIVATIVE_PLACES, NUMBER, UNKNOWNS, VARIABLE, Node
from fracspde_solver.kernels.arrays import Floats, aligned_zeros, pad, padded
from fracspde_solver.kernels.steps.updates import inner_products
from fracspde_solver.quantities.integrals import simpson_weights
from fracspde_solver.quantities.linear_functionals import is_linear, lift_at, weights_of
from fracspde_solver.quantities.options import ROUNDING_OF_U, Options
from fracspde_solver.quantities.time_reductions import peak_error, peak_window
from fracspde_solver.quantities.truncated_noise import evaluations_to_average
from fracspde_solver.space.box import Box, by_component, component_squares
from fracspde_solver.space.grid_formula import GridFormula, OtherStates
from fracspde_solver.space.lifts import lift_of
from fracspde_solver.space.transform import Transform
from fracspde_solver.work.cost import Cost, formula_cost, pass_seconds, transform_seconds

# This maps each functional's name to its value for each sample.
Values = dict[str, Floats]


def is_square(tree: Node) -> bool:
    """Tells whether the formula is the square of one component."""
    if tree.op != "power" or not tree.variables <= {*UNKNOWNS}:
        return False
    base, exponent = tree.operands
    return (base.op, exponent.op, exponent.value) == (VARIABLE, NUMBER, 2)


def _needs_the_grid(functional: Node, box: Box) -> bool:
    operand = functional.operands[0]
    is_of_a_square = functional.op in functionals.INTEGRALS and is_square(operand)
    is_a_norm = is_of_a_square and not lift_of(min(operand.variables), box)
    return not is_linear(functional, box) and not is_a_norm


def _other_states(on_the_grid: Mapping[str, Node]) -> list[str]:
    """Lists the variables of these functionals that are neither components nor coordinates."""
    names = {name for functional in on_the_grid.values() for name in functional.operands[0].variables}
    return sorted(names - {*UNKNOWNS, *COORDINATES})


def spatial_cost(own: Mapping[str, Node], quadrature: Box, batch: int, averaged: bool) -> Cost:
    """Returns the cost of evaluating these functionals once."""
    on_the_grid = {name: functional for name, functional in own.items() if _needs_the_grid(functional, quadrature)}
    off_the_grid = len(own) - len(on_the_grid)
    total = Cost(off_the_grid * pass_seconds(batch * quadrature.state_size // 2), off_the_grid * quadrature.state_size)
    if not on_the_grid:
        return total
    states, values = [*UNKNOWNS[: quadrature.count], *_other_states(on_the_grid)], batch * quadrature.grid_size
    fields = sum(map(functionals.is_field, states))
    total += Cost(fields * transform_seconds(quadrature.only(0), batch), (len(states) + fields + 3) * values)
    for functional in on_the_grid.values():
        evaluations = evaluations_to_average(functional.operands[0]) if averaged else 1
        summing = Cost(pass_seconds(values) + 8 * pass_seconds(0))
        once = formula_cost(functional.operands[0], quadrature, batch) + summing
        total += once.repeated(evaluations)
    return total


class _Grid:
    """u, and whatever else some integrands read, on the quadrature's nodes."""

    def __init__(self, own: Mapping[str, Node], quadrature: Box, batch: int) -> None:
        names = _other_states(own)
        others = OtherStates(tuple(names), aligned_zeros([len(names), batch, quadrature.grid_size]))
        self._box, self._u = quadrature, aligned_zeros([batch, quadrature.values_size])
        self._states = dict(zip(UNKNOWNS, by_component(self._u, quadrature).swapaxes(0, 1), strict=False))
        self._states |= dict(zip(names, others.values, strict=True))
        self._formulas = {
            name: GridFormula([each.operands[0]], quadrature, others=others) for name, each in own.items()
        }
        self._h = aligned_zeros([batch, quadrature.grid_size])
        self._shaped = self._h.reshape(-1, *padded(quadrature.points))
        self._weights = simpson_weights(quadrature)
        self._to_grid, self._of_one = Transform(quadrature, batch).to_grid, Transform(quadrature.only(0), batch)
        self._to_derivatives = {
            name: self._of_one.to_derivative(DERIVATIVE_PLACES[name][1]) for name in names if name in DERIVATIVE_PLACES
        }
        powers = [name for name in names if functionals.is_field(name) and name not in DERIVATIVE_PLACES]
        self._factors = {name: self._power_factors(functionals.power_of(name)) for name in powers}

    def _power_factors(self, power: float) -> Floats:
        """Returns λ^power, and 0 on a constant mode."""
        eigenvalues = self._box.eigenvalues()
        return pad(np.power(eigenvalues, power, out=np.zeros_like(eigenvalues), where=eigenvalues > 0)).ravel()

    def load(self, u_hat: Floats) -> None:
        self._to_grid(u_hat, self._u)
        series = by_component(u_hat, self._box)
        for name, to_derivative in self._to_derivatives.items():
            to_derivative(np.ascontiguousarray(series[:, functionals.component_of(name)]), self._states[name])
        for name, factors in self._factors.items():
            self._of_one.to_grid(series[:, functionals.component_of(name)] * factors, self._states[name])

    def broadcast(self, known: Values, names: frozenset[str]) -> None:
        """Puts the functionals among these variables on every node."""
        for name in filter(functionals.is_functional, names):
            self._states[name][...] = known[name][:, None]

    def _evaluate(self, name: str, time: float) -> None:
        self._formulas[name](self._u, time, self._h)
        self._shaped[..., self._box.points[-1] :] = 0

    def integral(self, name: str, time: float, shifts: Mapping[str, Floats]) -> Floats:
        unshifted = {state: self._states[state].copy() for state in shifts}
        for state, shift in shifts.items():
            self._states[state] += shift
        self._evaluate(name, time)
        for state, values in unshifted.items():
            self._states[state][...] = values
        return np.asarray(np.einsum("ij,j->i", self._h, self._weights))

    def size(self) -> Floats:
        """Returns ∫ |h| for the integrand that was last evaluated."""
        return np.asarray(np.einsum("ij,j->i", np.abs(self._h), self._weights))

    def extreme(self, name: str, time: float, sign: int, bounds_peaks: bool) -> Floats:
        """Returns the largest value for the sign 1, and the least for −1."""
        self._evaluate(name, time)
        values, axes = self._shaped[..., : self._box.points[-1]], tuple(range(1, self._shaped.ndim))
        extreme = values.max(axis=axes) if sign > 0 else values.min(axis=axes)
        return np.asarray(extreme + sign * _peak_error_on_grid(sign * values) if bounds_peaks else extreme)


def _peak_error_on_grid(values: Floats) -> Floats:
    """Sums over the axes the `peak_error` of the maximum of values that are [sample, x, y, z]."""
    samples = np.arange(len(values))
    peak = np.unravel_index(values.reshape(len(values), -1).argmax(axis=1), values.shape[1:])
    total = np.zeros(len(values))
    for axis, count in enumerate(values.shape[1:]):
        total += peak_error(values[samples, *peak[:axis], peak_window(peak[axis], count), *peak[axis + 1 :]])
    return total


class SpatialFunctionals:
    """Evaluates the functionals `own`, in which each comes after those that it holds. `definitions` has them all."""

    def __init__(self, own: Mapping[str, Node], definitions: Mapping[str, Node], quadrature: Box, batch: int) -> None:
        self._definitions, self._box = definitions, quadrature
        self.linear = [name for name, functional in own.items() if is_linear(functional, quadrature)]
        points = {name: own[name] for name in self.linear}
        self.lifted_points = {
            name: each for name, each in points.items() if lift_of(min(each.operands[0].variables), quadrature)
        }
        self.weights = weights_of([own[name] for name in self.linear], quadrature)
        self.others = {name: functional for name, functional in own.items() if name not in self.linear}
        on_the_grid = {name: functional for name, functional in own.items() if _needs_the_grid(functional, quadrature)}
        self._grid = _Grid(on_the_grid, quadrature, batch) if on_the_grid else None

    @cached_property
    def _rounding_pattern(self) -> Floats:
        pattern = np.random.default_rng(0).standard_normal(self._box.modes)
        return pad(ROUNDING_OF_U * pattern / np.sqrt(pattern.size)).ravel()

    def _integral(self, name: str, u_hat: Floats, time: float, options: Options) -> Floats:
        functional = self.others[name]
        if not _needs_the_grid(functional, self._box):
            component = functionals.component_of(min(functional.operands[0].variables))
            noise = options.truncated_noise
            further = noise.variance(component, 0, np.array(time)) * self._box.volume if noise else 0
            return component_squares(u_hat, self._box)[:, component] + further
        assert self._grid
        shifted = partial(self._grid.integral, name, time)
        if options.truncated_noise:
            return options.truncated_noise.averaged(functional.operands[0], self._definitions, np.array(time), shifted)
        integral = shifted({})
        return integral + ROUNDING_OF_U * self._grid.size() if options.is_rounded else integral

    def evaluate(self, u_hat: Floats, time: float, known: Values, options: Options) -> None:
        """Adds the functionals' values to `known`, which has the reductions in time that they hold. They may be NaN."""
        if options.is_rounded:
            rounding = np.sqrt(component_squares(u_hat, self._box))[..., None] * self._rounding_pattern
            u_hat = u_hat + rounding.reshape(u_hat.shape)
        products = np.empty((len(self.linear), len(u_hat)))
        inner_products(products, self.weights, u_hat)
        known.update(zip(self.linear, products, strict=True))
        for name, point in self.lifted_points.items():
            known[name] += lift_at(point, self._box, time) * (1 + ROUNDING_OF_U * options.is_rounded)
        with np.errstate(all="ignore"):
            if self._grid:
                self._grid.load(u_hat)
            for name, functional in self.others.items():
                if self._grid:
                    self._grid.broadcast(known, functional.operands[0].variables)
                if not time and options.initial_values and name in options.initial_values:
                    known[name] = np.full(len(u_hat), options.initial_values[name])
                elif functional.op in functionals.INTEGRALS:
                    integral = self._integral(name, u_hat, time, options)
                    known[name] = integral / self._box.volume ** (functional.op == "mean")
                else:
                    assert self._grid
                    sign = 1 if functional.op == "sup" else -1
                    known[name] = self._grid.extreme(name, time, sign, options.bounds_between_nodes)
