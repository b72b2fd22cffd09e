"""How a study measures each row's error D on each path: a squared distance, or the difference of an observable."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fracspde_solver.formula.tree import Node
from fracspde_solver.kernels.arrays import Floats, square_norms
from fracspde_solver.quantities.exact import ExactObserver
from fracspde_solver.quantities.integrals import quadrature_box
from fracspde_solver.quantities.norms import GridNorm
from fracspde_solver.quantities.observer import Observer
from fracspde_solver.quantities.of_interest import Quantities
from fracspde_solver.quantities.options import ROUNDING_OF_U, Options
from fracspde_solver.space.box import Box, coordinates
from fracspde_solver.space.lifts import lift_values
from fracspde_solver.work.cost import Cost, pass_seconds

# The quadrature of the initial data errs by this many times more than rounding does, and an exact solution shows it.
_ERROR_OF_THE_START = 100
# The largest rounding error over the box, as a multiple of its root mean square.
_PEAK_OF_ROUNDING = 10


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A solution as it is stepped. `u_hat` gives its present coefficients on the study's box."""

    steps: int
    u_hat: Callable[[], Floats]
    norms: Floats


@dataclass(frozen=True, eq=False)
class Row:
    """Two solutions to compare. There is no partner if the other is exact. `gap` gives their difference, exactly."""

    own: Trajectory
    partner: Trajectory | None = None
    gap: Callable[[], Floats] | None = None


@dataclass(frozen=True)
class Instant:
    """The end of common step `done`, with B at that time if the noise is scalar."""

    done: int
    common_steps: int
    time: float
    motions: Floats  # [sample, component]

    def ends_a_step_of(self, trajectory: Trajectory) -> bool:
        return self.done % (self.common_steps // trajectory.steps) == 0


class Errors(ABC):
    """A way to measure the rows' errors. It allocates nothing until `prepare` is called."""

    is_weak = False
    follows_steps: bool

    @abstractmethod
    def cost(self, rows: Sequence[int], trajectories: Sequence[int]) -> Cost:
        """Returns the cost of measuring a batch, from the steps of each row and of each distinct trajectory."""

    @abstractmethod
    def prepare(self, rows: Sequence[Row]) -> None: ...

    @abstractmethod
    def follow(self, instant: Instant) -> None:
        """Takes in the present state. If `follows_steps`, call it before the first common step and after each."""

    @abstractmethod
    def at_the_end(self, instant: Instant) -> list[tuple[Floats, Floats]]:
        """Returns, for each row, each sample's D and the size that sets D's rounding level."""


class StrongErrors(Errors):
    checkpoint_parts = ("_worst",)

    def __init__(self, box: Box, batch: int, exact: Sequence[Node], is_max_norm: bool, is_worst_time: bool) -> None:
        self._box, self._batch, self.follows_steps = box, batch, is_worst_time
        self._norm = GridNorm(box, batch, is_max_norm, exact) if exact or is_max_norm else None
        of_the_norm = _PEAK_OF_ROUNDING / np.sqrt(box.volume) if is_max_norm else 1
        self._unit_of_size = (_ERROR_OF_THE_START if exact else 1) * of_the_norm

    def cost(self, rows: Sequence[int], trajectories: Sequence[int]) -> Cost:
        once = self._norm.cost() if self._norm else Cost()
        if not self.follows_steps:
            return once.repeated(len(rows))
        return (once + Cost(4 * pass_seconds(self._batch * self._box.state_size))).repeated(sum(rows))

    def prepare(self, rows: Sequence[Row]) -> None:
        self._rows, self._worst = rows, np.zeros((len(rows), 2, self._batch))
        if self._norm:
            self._norm.prepare()

    def _size_of_lifts(self, time: float) -> float:
        """Estimates the lifts' norm. A run's own norm is that of its series, which may be next to nothing."""
        if not self._box.lifts:
            return 0.0
        values = lift_values(self._box, coordinates(self._box.axes()), time)
        return float(np.sqrt(self._box.count * self._box.volume * np.mean(values**2)))

    def _now(self, row: Row, instant: Instant) -> tuple[Floats, Floats]:
        size = self._unit_of_size * ((row.partner or row.own).norms + self._size_of_lifts(instant.time))
        if row.gap:
            return self._norm(row.gap(), instant.time) if self._norm else square_norms(row.gap()), size
        assert self._norm
        return self._norm(row.own.u_hat(), instant.time, instant.motions), size

    def follow(self, instant: Instant) -> None:
        if not instant.done:
            self._worst.fill(0)
            return
        for row, worst in zip(self._rows, self._worst, strict=True):
            if instant.ends_a_step_of(row.own):
                np.maximum(worst, self._now(row, instant), out=worst)

    def at_the_end(self, instant: Instant) -> list[tuple[Floats, Floats]]:
        if self.follows_steps:
            return [(distances.copy(), sizes.copy()) for distances, sizes in self._worst]
        return [self._now(row, instant) for row in self._rows]


class _Observed:
    """The weak observable of one solution."""

    checkpoint_parts = ("_evaluator", "_rounded")

    def __init__(self, qoi: Quantities, observer: Observer, is_sized: bool) -> None:
        self._qoi, self._observe, self._evaluator = qoi, observer, observer.evaluator()
        self._rounded = observer.evaluator(Options(is_rounded=True)) if is_sized and qoi.functionals else None

    def follow(self, u_hat: Floats, time: float) -> None:
        self._evaluator.follow(u_hat, time)
        if self._rounded:
            self._rounded.follow(u_hat, time)

    def __call__(self, u_hat: Floats, time: float) -> tuple[Floats, Floats]:
        """Returns the observable, and a size of which its rounding error is the usual share."""
        scalars = np.empty((len(u_hat), self._qoi.scalars))
        self._observe(u_hat, time, scalars, self._evaluator)
        value = scalars[:, 1]
        if self._observe.integrals:
            return value, self._observe.integrals.values(time, absolute=True)[:, 0]
        moved = self._rounded.values(u_hat, time)[:, 0] - value if self._rounded else 0
        return value, np.fmax(np.abs(value), np.abs(moved) / ROUNDING_OF_U)


class WeakErrors(Errors):
    is_weak = True
    checkpoint_parts = ("_observed", "_exact_at")

    def __init__(self, qoi: Quantities, box: Box, batch: int, exact: Sequence[Node]) -> None:
        self._qoi, self._quadrature, self._batch, self._exact = qoi, quadrature_box(box), batch, exact
        self.follows_steps = qoi.follows_steps

    def cost(self, rows: Sequence[int], trajectories: Sequence[int]) -> Cost:
        trajectories = [*trajectories, *rows] if self._exact else trajectories
        at_the_end = self._qoi.cost(self._quadrature, self._batch, evaluations=2).repeated(len(trajectories))
        step = self._qoi.step_cost(self._quadrature, self._batch)
        return at_the_end + Cost(2 * sum(trajectories) * step.seconds, 2 * len(trajectories) * step.values)

    def prepare(self, rows: Sequence[Row]) -> None:
        observer, sized = Observer(self._qoi, self._quadrature, self._batch), {row.partner or row.own for row in rows}
        trajectories = dict.fromkeys(trajectory for row in rows for trajectory in (row.own, row.partner) if trajectory)
        self._rows = rows
        self._observed = {each: _Observed(self._qoi, observer, each in sized) for each in trajectories}
        self._exact_at: dict[Row, _Observed] = {}
        if self._exact:
            # The exact solution is seen at each row's own steps, so that only the scheme's error is measured.
            self._of_exact = exact = ExactObserver(self._qoi, self._exact, self._quadrature, self._batch)
            self._exact_at = {row: _Observed(exact.qoi, exact.observer, is_sized=False) for row in rows}

    def follow(self, instant: Instant) -> None:
        for trajectory, observed in self._observed.items():
            if instant.ends_a_step_of(trajectory):
                observed.follow(trajectory.u_hat(), instant.time)
        for row in self._rows:
            if not row.partner and instant.ends_a_step_of(row.own):
                self._exact_at[row].follow(self._of_exact.state(instant.motions), instant.time)

    def at_the_end(self, instant: Instant) -> list[tuple[Floats, Floats]]:
        values = {each: observed(each.u_hat(), instant.time) for each, observed in self._observed.items()}

        def compare(row: Row) -> tuple[Floats, Floats]:
            own, own_size = values[row.own]
            if row.partner:
                return own - values[row.partner][0], values[row.partner][1]
            exact, _ = self._exact_at[row](self._of_exact.state(instant.motions), instant.time)
            return own - exact, _ERROR_OF_THE_START * own_size

        return list(map(compare, self._rows))
