"""The initial data of a batch, random or not."""

import numpy as np

from solver.equation.galerkin import Galerkin
from solver.kernels.arrays import Floats, Integers, pad
from solver.noise.normals import Normals, Stream, family_seed, mode_counters
from solver.space.mode_formulas import mode_sizes


def _order_of_starts(count: int, seed: int) -> Integers:
    """The job's sample k has start k. The few paths of a check are a fair draw, though the starts may be sorted."""
    is_the_jobs_own = seed < family_seed(0, 1)
    return np.arange(count) if is_the_jobs_own else np.random.default_rng(seed).permutation(count)


class InitialData:
    def __init__(self, space: Galerkin, seed: int) -> None:
        self._space, self._sizes, self._starts = space, None, space.component.starts
        if self._starts:
            self._order = _order_of_starts(self._starts.count, seed)
        if formula := space.component.initial_eigenvalues:
            self._sizes = space.per_mode(mode_sizes(formula, space.box, "initial_eigenvalues"))
            self._normals = Normals(seed, Stream.INITIAL, mode_counters(space.box), space.batch)

    def _given(self, samples: Integers) -> Floats:
        if not self._starts:
            return self._space.initial_hat
        # A check may have more paths than the job, and a last batch is filled up.
        starts = self._order[samples % self._starts.count]
        return pad(self._starts.coefficients(starts, self._space.box.modes)).reshape(len(samples), -1)

    def draw(self, samples: Integers) -> Floats:
        """Coefficients that broadcast to [sample, mode]."""
        if self._sizes is None:
            return self._given(samples)
        return self._given(samples) + self._sizes * self._normals.draw(samples, 0)
