"""Several runs on one box, stepped side by side on one path of the noise."""

from collections.abc import Iterator, Sequence

from fracspde_solver.equation.initial import InitialData
from fracspde_solver.kernels.arrays import Integers
from fracspde_solver.schemes.base import PathOverflowError, Scheme


class Ensemble:
    """`common_steps` is a multiple of every run's steps."""

    checkpoint_parts = ("_runs", "path")
    checkpoint_values = ("_lost",)

    def __init__(self, runs: Sequence[Scheme], common_steps: int, seed: int) -> None:
        space = runs[0].space
        self._runs, self._steps = runs, common_steps
        counts = {run.noise_steps for run in runs if run.reads_a_grid}
        final_time = space.equation.final_time
        self.path = space.noise.path(space.process, final_time, common_steps, counts, seed, space.batch)
        self._initial = InitialData(space, seed)
        self.overflows: list[PathOverflowError] = []  # those of the present leg
        self._lost: list[int] = []  # the positions of the runs that have overflowed, in any leg

    def has_overflowed(self, run: Scheme) -> bool:
        return any(self._runs[position] is run for position in self._lost)

    def survive(self, samples: Integers, runs: Sequence[Scheme] | None = None) -> Iterator[int]:
        """Yields the number of common steps done: 0, and then after each one.

        A run that overflows joins `overflows`, and is stepped no further. `runs` may stand in for the ensemble's own.
        """
        strides = [(position, run, self._steps // run.steps) for position, run in enumerate(runs or self._runs)]
        self.overflows, self._lost = [], []
        noise_steps, initial_hat = self.path.walk(samples), self._initial.draw(samples)
        for _, run, _ in strides:
            run.start(initial_hat)
        yield 0
        for done in noise_steps:
            for position, run, stride in strides:
                if done % stride == 0 and position not in self._lost:
                    try:
                        run.step(self.path)
                    except PathOverflowError as overflow:
                        self.overflows.append(overflow)
                        self._lost.append(position)
            yield done
