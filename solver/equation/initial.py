"""The initial data of a batch, random or not."""

from solver.equation.galerkin import Galerkin
from solver.kernels.arrays import Floats, Integers
from solver.noise.normals import Normals, Stream, mode_counters
from solver.space.mode_formulas import mode_sizes


class InitialData:
    def __init__(self, space: Galerkin, seed: int) -> None:
        self._space, self._sizes = space, None
        if formula := space.component.initial_eigenvalues:
            self._sizes = space.per_mode(mode_sizes(formula, space.box, "initial_eigenvalues"))
            self._normals = Normals(seed, Stream.INITIAL, mode_counters(space.box), space.batch)

    def draw(self, samples: Integers) -> Floats:
        """Coefficients that broadcast to [sample, mode]."""
        if self._sizes is None:
            return self._space.initial_hat
        return self._space.initial_hat + self._sizes * self._normals.draw(samples, 0)
