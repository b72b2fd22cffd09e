"""The time loop. Every job kind and every diagnostic steps its runs here, side by side on one path of the noise."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import itemgetter

from fracspde_solver.equation.initial import InitialData
from fracspde_solver.kernels.arrays import Integers
from fracspde_solver.schemes.base import PathOverflowError, Scheme


class Ensemble:
    """Runs on one box that share a path, whose `common_steps` are a multiple of every run's steps."""

    checkpoint_parts = ("_runs", "path")
    checkpoint_values = ("_lost",)

    def __init__(self, runs: Sequence[Scheme], common_steps: int, seed: int) -> None:
        space = runs[0].space
        self._runs, self._steps = runs, common_steps
        counts = {run.noise_steps for run in runs if run.reads_a_grid}
        final_time = space.equation.final_time
        self.path = space.noise.path(space.process, final_time, common_steps, counts, seed, space.batch)
        self._initial = InitialData(space, seed)
        self.overflows: list[PathOverflowError] = []  # those since the walk began or resumed from a checkpoint
        self._lost: list[int] = []  # the positions of the runs that have overflowed, before a checkpoint too

    def has_overflowed(self, run: Scheme) -> bool:
        return any(self._runs[position] is run for position in self._lost)

    def _on_overflow(self, samples: Integers, pause: Callable[[], None]) -> None:
        """Lets the other runs go on. A subclass may raise instead."""

    def walk(
        self, samples: Integers, tick: Callable[[float], None], replayed: Sequence[Scheme] | None = None
    ) -> Iterator[int]:
        """Yields the number of common steps done: 0, and then after each one. `tick` first gets their share of all.

        A run that overflows joins `overflows`, and is stepped no further. The `replayed` runs stand in for the
        ensemble's own on the same path, and their overflows are only recorded.
        """
        strides = [(position, run, self._steps // run.steps) for position, run in enumerate(replayed or self._runs)]
        self.overflows, self._lost = [], []
        noise_steps, initial_hat = self.path.walk(samples), self._initial.draw(samples)
        for _, run, _ in strides:
            run.start(initial_hat)
        tick(0.0)
        yield 0
        for done in noise_steps:
            for position, run, stride in strides:
                if done % stride == 0 and position not in self._lost:
                    try:
                        run.step(self.path)
                    except PathOverflowError as overflow:
                        self.overflows.append(overflow)
                        self._lost.append(position)
            tick(done / self._steps)
            if self.overflows and not replayed:
                self._on_overflow(samples, partial(tick, done / self._steps))
            yield done


def walk_together(ensembles: Sequence[Ensemble], samples: Integers, tick: Callable[[float], None]) -> Iterator[int]:
    """Walks ensembles on different boxes in lockstep. With equal seeds and common steps, they share their noise."""
    return map(itemgetter(0), zip(*(ensemble.walk(samples, tick) for ensemble in ensembles), strict=True))
