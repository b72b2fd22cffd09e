"""Observables that are made of readings, such as u(0.5)² or time_max(sup(u)), and not of one plain integral."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from fracspde_solver.formula import functionals
from fracspde_solver.formula.tree import Node, evaluate
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.kernels.steps.updates import inner_products
from fracspde_solver.quantities.options import View, blurred
from fracspde_solver.quantities.spatial_functionals import Known, Meter, meter_cost
from fracspde_solver.quantities.time_reductions import FOLDS, Fold
from fracspde_solver.space.box import Box
from fracspde_solver.work.cost import Cost, pass_seconds

# The readings of many steps are gathered before a formula is evaluated on them, since a call costs more than a step.
_GATHERED_VALUES, _MOST_GATHERED_STEPS = 2**15, 512


def _by_when(trees: Sequence[Node]) -> tuple[dict[str, Node], dict[str, Node]]:
    """The readings that the trees take of the present u; and the reductions in time, without what those hold."""
    present: dict[str, Node] = {}
    past: dict[str, Node] = {}
    for tree in trees:
        for name, reading in functionals.own_functionals(tree).items():
            if reading.op in functionals.OVER_TIME:
                past[name] = reading
            elif name not in present:
                inner_present, inner_past = _by_when(reading.operands[:1])
                present |= inner_present | {name: reading}
                past |= inner_past
    return present, past


def _operands(reductions: Mapping[str, Node]) -> list[Node]:
    return [reading.operands[0] for reading in reductions.values()]


def look_cost(trees: Sequence[Node], quadrature: Box, batch: int, averaged: bool = False) -> Cost:
    """Of their values at one time."""
    present, past = _by_when(trees)
    calls = sum(tree.size for tree in trees) + 16 * len(past)
    return meter_cost(present, quadrature, batch, averaged) + Cost(calls * pass_seconds(batch))


def following_cost(trees: Sequence[Node], quadrature: Box, batch: int, averaged: bool = False) -> Cost:
    """Of one step of their reductions in time."""
    operands = _operands(_by_when(trees)[1])
    if not operands:
        return Cost()
    present, nested = _by_when(operands)
    own = meter_cost(present, quadrature, batch, averaged) + Cost(16 * len(nested) * pass_seconds(batch))
    return own + following_cost(operands, quadrature, batch, averaged) + Cost(0, 4 * _GATHERED_VALUES)


class Composites:
    """The buffers for some trees, which the readers of all runs share."""

    def __init__(self, trees: Sequence[Node], quadrature: Box, batch: int) -> None:
        self.trees, self.batch, self.definitions = trees, batch, functionals.all_functionals(trees)
        present, self.reductions = _by_when(trees)
        self.meter = Meter(present, self.definitions, quadrature, batch)
        self.operands = Composites(_operands(self.reductions), quadrature, batch) if self.reductions else None

    def evaluated(self, tree: Node, known: Known, times: Floats, view: View) -> Floats:
        tree = blurred(tree, view.blur) if view.blur else tree

        def shifted(shifts: Mapping[str, Floats]) -> Floats:
            return evaluate(tree, known | {name: known[name] + shift for name, shift in shifts.items()} | {"t": times})

        with np.errstate(all="ignore"):
            return view.beyond.averaged(tree, self.definitions, times, shifted) if view.beyond else shifted({})


class Reader:
    """The values of some composites on one run. If they run over time, it must `follow` the run from t = 0."""

    checkpoint_parts = ("_history",)

    def __init__(self, composites: Composites, view: View | None = None) -> None:
        self._composites, self._view = composites, view or View()
        self._history = _History(composites, self._view) if composites.reductions else None

    def follow(self, u_hat: Floats, time: float) -> None:
        """After each step, and before the first."""
        if self._history:
            self._history.follow(u_hat, time)

    def known(self, u_hat: Floats, time: float) -> Known:
        known = self._history.results(time) if self._history else {}
        self._composites.meter.read(u_hat, time, known, self._view)
        return known

    def values(self, u_hat: Floats, time: float) -> Floats:
        """[sample, composite]. They may be NaN."""
        composites, known = self._composites, self.known(u_hat, time)
        return np.stack([composites.evaluated(each, known, np.array(time), self._view) for each in composites.trees], 1)

    @contextmanager
    def on_trial(self) -> Iterator[None]:
        """The steps that it follows meanwhile are forgotten afterwards."""
        if not self._history:
            yield
            return
        with self._history.on_trial():
            yield


class _History:
    """The reductions in time of one run."""

    checkpoint_parts = ("_reader",)
    checkpoint_values = ("_progress",)

    def __init__(self, composites: Composites, view: View) -> None:
        assert composites.operands
        self._composites, self._operands, self._view = composites, composites.operands, view
        self._reader, meter = Reader(self._operands, view), self._operands.meter
        self._names = [*meter.linear, *meter.others, *self._operands.reductions]
        is_linear = len(self._names) == len(meter.linear) and not view.is_rounded and not meter.lifted_points
        self._weights = meter.weights if is_linear else None
        steps = min(1 + _GATHERED_VALUES // (composites.batch * max(len(self._names), 1)), _MOST_GATHERED_STEPS)
        self._gathered = np.empty((steps, len(self._names), composites.batch))
        self._rows = list(self._gathered)
        self._times: list[float] = []
        self._folds: dict[str, Fold] = {}

    @property
    def _progress(self) -> dict[str, Any]:
        """The gathered steps stay as they are: to fold them early would change the order of a sum."""
        folds = {name: vars(fold) for name, fold in self._folds.items()}
        return {"times": self._times, "gathered": self._gathered[: len(self._times)], "folds": folds}

    @_progress.setter
    def _progress(self, progress: dict[str, Any]) -> None:
        reductions, self._times = self._composites.reductions, progress["times"]
        self._gathered[: len(self._times)] = progress["gathered"]
        self._folds = {name: FOLDS[reductions[name].op](**parts) for name, parts in progress["folds"].items()}

    def follow(self, u_hat: Floats, time: float) -> None:
        times = self._times
        if not time:
            times.clear()
            self._folds = {}
        row = self._rows[len(times)]
        if self._weights is not None:
            inner_products(row, self._weights, u_hat)
        else:
            self._reader.follow(u_hat, time)
            known = self._reader.known(u_hat, time)
            for index, name in enumerate(self._names):
                row[index] = known[name]
        times.append(time)
        if len(times) == len(self._rows):
            self._fold()

    def _fold(self) -> None:
        if not self._times:
            return
        times, folds = np.array(self._times), {}
        self._times.clear()
        known = {name: self._gathered[: len(times), index] for index, name in enumerate(self._names)}
        for name, reading in self._composites.reductions.items():
            # A mean over the noise, or over a ramp, passes through an integral, but not through a maximum.
            view = self._view if reading.op == functionals.TIME_INTEGRAL else View()
            values = self._composites.evaluated(reading.operands[0], known, times[:, None], view)
            values = np.broadcast_to(values, (len(times), self._composites.batch))
            fold = self._folds.get(name) or FOLDS[reading.op].at_the_start(values[0].copy())
            first = int(not self._folds)
            with np.errstate(all="ignore"):
                folds[name] = fold.after(times[first:], values[first:]) if len(times) > first else fold
        self._folds = folds

    def results(self, time: float) -> Known:
        self._fold()
        return {name: fold.result(time, self._view.stretches_steps) for name, fold in self._folds.items()}

    @contextmanager
    def on_trial(self) -> Iterator[None]:
        self._fold()
        folds = self._folds
        with self._reader.on_trial():
            yield
        self._times.clear()
        self._folds = folds
