"""Several runs on one box, stepped side by side on one path of the noise."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from solver.errors import SolverError
from solver.kernels.arrays import Integers
from solver.noise.increments import path_for
from solver.noise.initial import InitialData
from solver.schemes.base import PathOverflowError, Scheme
from solver.schemes.blow_up import explain_blow_up

# Called often, with the share of the work that is done. It may raise to stop the run.
Tick = Callable[[float], None]

# Growth that takes a norm from 1e10 to overflow in no more steps than this is a blow-up under way.
_STEPS_TO_OVERFLOW = 16


class Ensemble:
    """`common_steps` is a multiple of every run's steps. `reference` is the run at `reference_steps`, if any."""

    def __init__(self, runs: Sequence[Scheme], common_steps: int, seed: int, reference: Scheme | None = None) -> None:
        space = runs[0].space
        self._runs, self._steps, self._reference = runs, common_steps, reference
        mean_counts = {run.steps for run in runs if run.needs_mean}
        self.noise, self._initial = path_for(space, common_steps, mean_counts, seed), InitialData(space, seed)
        self.overflows: list[PathOverflowError] = []

    def survive(self, samples: Integers, runs: Sequence[Scheme] | None = None) -> Iterator[int]:
        """Yields the number of common steps done: 0, and then after each one.

        A run that overflows joins `overflows`, and is stepped no further. `runs` may stand in for the ensemble's own.
        """
        strides = [(run, self._steps // run.steps) for run in runs or self._runs]
        self.overflows = []
        noise_steps, initial_hat = self.noise.walk(samples), self._initial.draw(samples)
        for run, _ in strides:
            run.start(initial_hat)
        yield 0
        for done in noise_steps:
            for run, stride in strides:
                if done % stride == 0:
                    try:
                        run.step(self.noise)
                    except PathOverflowError as overflow:
                        self.overflows.append(overflow)
                        strides = [pair for pair in strides if pair[0] is not run]
            yield done

    def walk(self, samples: Integers, tick: Tick) -> Iterator[int]:
        """As `survive`, but an overflow raises SolverError, which says why."""
        for done in self.survive(samples):
            tick(done / self._steps)
            if self.overflows:
                raise self._explain(self.overflows[0], samples, partial(tick, done / self._steps))
            yield done

    @contextmanager
    def blaming_blow_ups(self, samples: Integers, tick: Tick) -> Iterator[None]:
        """Around an observation: a path may be too large for an observable a few steps before it overflows itself."""
        try:
            yield
        except SolverError:
            for run in self._runs:
                step, norms = run.steps_done, run.norms.copy()
                try:
                    for _ in range(_STEPS_TO_OVERFLOW):
                        run.step(self.noise)
                except PathOverflowError as overflow:
                    overflow.step, overflow.norm = step, norms[overflow.row]
                    raise self._explain(overflow, samples, partial(tick, step / run.steps)) from None
            raise

    def _explain(self, overflow: PathOverflowError, samples: Integers, pause: Callable[[], None]) -> SolverError:
        def replay(runs: Sequence[Scheme]) -> Iterator[None]:
            for done in self.survive(samples, runs):
                pause()
                if self.overflows:
                    return
                if done % (self._steps // runs[0].steps) == 0:
                    yield

        return explain_blow_up(overflow, int(samples[overflow.row]), overflow.run is self._reference, replay)
