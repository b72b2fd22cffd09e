"""Evaluates observables that are formulas in functionals of u, such as u(0.5)² or time_max(sup(u))."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from fracspde_solver.formula.algebra import functionals
from fracspde_solver.formula.tree import Node, evaluate
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.kernels.steps.updates import inner_products
from fracspde_solver.quantities.options import Options, smoothed
from fracspde_solver.quantities.spatial_functionals import SpatialFunctionals, Values, spatial_cost
from fracspde_solver.quantities.time_reductions import TIME_REDUCTIONS, TimeReduction
from fracspde_solver.space.box import Box
from fracspde_solver.work.cost import Cost, pass_seconds

# The values of many steps are gathered before a formula is evaluated on them, since a call costs more than a step.
_GATHERED_VALUES, _MOST_GATHERED_STEPS = 2**15, 512


def _by_when(trees: Sequence[Node]) -> tuple[dict[str, Node], dict[str, Node]]:
    """Splits the trees' functionals into those of the present u, and the outermost reductions in time."""
    present: dict[str, Node] = {}
    past: dict[str, Node] = {}
    for tree in trees:
        for name, functional in functionals.own_functionals(tree).items():
            if functional.op in functionals.OVER_TIME:
                past[name] = functional
            elif name not in present:
                inner_present, inner_past = _by_when(functional.operands[:1])
                present |= inner_present | {name: functional}
                past |= inner_past
    return present, past


def _operands(reductions: Mapping[str, Node]) -> list[Node]:
    return [functional.operands[0] for functional in reductions.values()]


def evaluation_cost(trees: Sequence[Node], quadrature: Box, batch: int, averaged: bool = False) -> Cost:
    """Returns the cost of evaluating the trees at one time."""
    present, past = _by_when(trees)
    calls = sum(tree.size for tree in trees) + 16 * len(past)
    return spatial_cost(present, quadrature, batch, averaged) + Cost(calls * pass_seconds(batch))


def update_cost(trees: Sequence[Node], quadrature: Box, batch: int, averaged: bool = False) -> Cost:
    """Returns the cost of updating the trees' reductions in time by one step."""
    operands = _operands(_by_when(trees)[1])
    if not operands:
        return Cost()
    present, nested = _by_when(operands)
    own = spatial_cost(present, quadrature, batch, averaged) + Cost(16 * len(nested) * pass_seconds(batch))
    return own + update_cost(operands, quadrature, batch, averaged) + Cost(0, 4 * _GATHERED_VALUES)


class FunctionalBuffers:
    """The buffers for some observables, which the evaluators of all runs share."""

    def __init__(self, trees: Sequence[Node], quadrature: Box, batch: int) -> None:
        self.trees, self.batch, self.definitions = trees, batch, functionals.all_functionals(trees)
        present, self.reductions = _by_when(trees)
        self.spatial = SpatialFunctionals(present, self.definitions, quadrature, batch)
        self.operands = FunctionalBuffers(_operands(self.reductions), quadrature, batch) if self.reductions else None

    def evaluated(self, tree: Node, known: Values, times: Floats, options: Options) -> Floats:
        tree = smoothed(tree, options.smoothing) if options.smoothing else tree

        def shifted(shifts: Mapping[str, Floats]) -> Floats:
            return evaluate(tree, known | {name: known[name] + shift for name, shift in shifts.items()} | {"t": times})

        with np.errstate(all="ignore"):
            noise = options.truncated_noise
            return noise.averaged(tree, self.definitions, times, shifted) if noise else shifted({})


class Evaluator:
    """Evaluates the observables on one run. If they have reductions in time, it must `follow` the run from t = 0."""

    checkpoint_parts = ("_over_time",)

    def __init__(self, buffers: FunctionalBuffers, options: Options | None = None) -> None:
        self._buffers, self._options = buffers, options or Options()
        self._over_time = _TimeReductions(buffers, self._options) if buffers.reductions else None

    def follow(self, u_hat: Floats, time: float) -> None:
        """Updates the reductions in time. Call it before the first step, and after each."""
        if self._over_time:
            self._over_time.follow(u_hat, time)

    def known(self, u_hat: Floats, time: float) -> Values:
        known = self._over_time.results(time) if self._over_time else {}
        self._buffers.spatial.evaluate(u_hat, time, known, self._options)
        return known

    def values(self, u_hat: Floats, time: float) -> Floats:
        """Returns the observables as [sample, observable]. They may be NaN."""
        buffers, known = self._buffers, self.known(u_hat, time)
        return np.stack([buffers.evaluated(each, known, np.array(time), self._options) for each in buffers.trees], 1)

    @contextmanager
    def tentatively(self) -> Iterator[None]:
        """Forgets, when the context ends, the steps that were followed within it."""
        if not self._over_time:
            yield
            return
        with self._over_time.tentatively():
            yield


class _TimeReductions:
    """The reductions in time of one run."""

    checkpoint_parts = ("_evaluator",)
    checkpoint_values = ("_progress",)

    def __init__(self, buffers: FunctionalBuffers, options: Options) -> None:
        assert buffers.operands
        self._buffers, self._operands, self._options = buffers, buffers.operands, options
        self._evaluator, spatial = Evaluator(self._operands, options), self._operands.spatial
        self._names = [*spatial.linear, *spatial.others, *self._operands.reductions]
        is_linear = len(self._names) == len(spatial.linear) and not options.is_rounded and not spatial.lifted_points
        self._weights = spatial.weights if is_linear else None
        steps = min(1 + _GATHERED_VALUES // (buffers.batch * max(len(self._names), 1)), _MOST_GATHERED_STEPS)
        self._gathered = np.empty((steps, len(self._names), buffers.batch))
        self._rows = list(self._gathered)
        self._times: list[float] = []
        self._states: dict[str, TimeReduction] = {}

    @property
    def _progress(self) -> dict[str, Any]:
        """The gathered steps stay as they are: to reduce them early would change the order of a sum."""
        states = {name: vars(state) for name, state in self._states.items()}
        return {"times": self._times, "gathered": self._gathered[: len(self._times)], "states": states}

    @_progress.setter
    def _progress(self, progress: dict[str, Any]) -> None:
        reductions, self._times = self._buffers.reductions, progress["times"]
        self._gathered[: len(self._times)] = progress["gathered"]
        self._states = {
            name: TIME_REDUCTIONS[reductions[name].op](**parts) for name, parts in progress["states"].items()
        }

    def follow(self, u_hat: Floats, time: float) -> None:
        times = self._times
        if not time:
            times.clear()
            self._states = {}
        row = self._rows[len(times)]
        if self._weights is not None:
            inner_products(row, self._weights, u_hat)
        else:
            self._evaluator.follow(u_hat, time)
            known = self._evaluator.known(u_hat, time)
            for index, name in enumerate(self._names):
                row[index] = known[name]
        times.append(time)
        if len(times) == len(self._rows):
            self._reduce()

    def _reduce(self) -> None:
        if not self._times:
            return
        times, states = np.array(self._times), {}
        self._times.clear()
        known = {name: self._gathered[: len(times), index] for index, name in enumerate(self._names)}
        for name, functional in self._buffers.reductions.items():
            # A mean over the noise, or over a ramp, passes through an integral, but not through a maximum.
            options = self._options if functional.op == functionals.TIME_INTEGRAL else Options()
            values = self._buffers.evaluated(functional.operands[0], known, times[:, None], options)
            values = np.broadcast_to(values, (len(times), self._buffers.batch))
            state = self._states.get(name) or TIME_REDUCTIONS[functional.op].at_the_start(values[0].copy())
            first = int(not self._states)
            with np.errstate(all="ignore"):
                states[name] = state.after(times[first:], values[first:]) if len(times) > first else state
        self._states = states

    def results(self, time: float) -> Values:
        self._reduce()
        return {name: state.result(time, self._options.bounds_between_steps) for name, state in self._states.items()}

    @contextmanager
    def tentatively(self) -> Iterator[None]:
        self._reduce()
        states = self._states
        with self._evaluator.tentatively():
            yield
        self._times.clear()
        self._states = states
