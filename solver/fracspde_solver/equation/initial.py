"""The initial data of a batch, random or not."""

import numpy as np

from fracspde_solver.equation.component import Component
from fracspde_solver.equation.galerkin import Galerkin
from fracspde_solver.kernels.arrays import Floats, Integers, pad
from fracspde_solver.noise.normals import Normals, Stream, family_seed, mode_counters
from fracspde_solver.space.box import Box, by_component
from fracspde_solver.space.mode_sums import mode_sizes


def _order_of_starts(count: int, seed: int) -> Integers:
    """Gives the job's sample k the start k. A check's few paths get a fair draw, since the starts may be sorted."""
    is_the_jobs_own = seed < family_seed(0, 1)
    return np.arange(count) if is_the_jobs_own else np.random.default_rng(seed).permutation(count)


def _random_sizes(component: Component, box: Box) -> Floats:
    formula = component.initial_eigenvalues
    return mode_sizes(formula, box, "initial_eigenvalues") if formula else np.zeros(box.modes)


class InitialData:
    def __init__(self, space: Galerkin, seed: int) -> None:
        components = space.equation.components
        self._space, self._sizes = space, None
        self._starts = [
            (each, each.starts, _order_of_starts(each.starts.count, seed)) for each in components if each.starts
        ]
        if any(component.initial_eigenvalues for component in components):
            self._sizes = space.per_mode(np.stack([_random_sizes(component, space.box) for component in components]))
            self._normals = Normals(seed, Stream.INITIAL, mode_counters(space.box), space.batch)

    def _given(self, samples: Integers) -> Floats:
        box = self._space.box
        if not self._starts:
            return self._space.initial_hat
        given = np.tile(self._space.initial_hat, (len(samples), 1))
        for component, starts, order in self._starts:
            # A check may have more paths than the job, and a last batch is filled up.
            own = component.stepped_start(starts.coefficients(order[samples % starts.count], box.modes), box)
            by_component(given, box)[:, component.number] = pad(own).reshape(len(samples), -1)
        return given

    def draw(self, samples: Integers) -> Floats:
        """Returns initial coefficients that broadcast to those of a batch."""
        if self._sizes is None:
            return self._given(samples)
        return self._given(samples) + self._sizes * self._normals.draw(samples, 0)
