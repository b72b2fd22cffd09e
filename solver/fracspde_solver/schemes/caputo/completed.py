"""The exponential trapezoid under correlated noise, with the variance that its increments leave out of O.

It serves the check's refined runs and the levels of an expectation, whose means would otherwise converge very slowly.
Specs cannot name it: a study of its paths would measure the fresh normals.
"""

import numpy as np

from fracspde_solver.equation.equation import Equation
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.kernels.steps.updates import scale_add
from fracspde_solver.noise.laws.base import Footprint
from fracspde_solver.noise.laws.subdiffusive import Subdiffusive
from fracspde_solver.noise.path import NoisePath
from fracspde_solver.schemes.caputo.exponential import CaputoTrapezoid
from fracspde_solver.schemes.linear_mode import LinearMode, exact_linear_mode


class CompletedTrapezoid(CaputoTrapezoid):
    arrays = 8

    @classmethod
    def linear_mode(cls, equation: Equation, mu: Floats, tau: float, steps: int) -> LinearMode:
        own = super().linear_mode(equation, mu, tau, steps)
        return own._replace(variance=np.maximum(own.variance, exact_linear_mode(equation, mu, tau * steps).variance))

    @classmethod
    def footprint(cls, steps: int) -> Footprint:
        rows, tables, passes = super().footprint(steps)
        return Footprint(rows + 2, tables + steps, passes + 8 * steps)

    def _prepare(self, own_tables: list[Floats]) -> None:
        super()._prepare(own_tables)
        space, law = self.space, self.space.noise.law
        assert isinstance(law, Subdiffusive)
        spectrum = space.per_mode(space.mu), space.per_mode(space.process.sigma)
        self._remainders, self._completed = law.remainders(spectrum, self.tau, self.steps), space.new_coefficients()

    def start(self, initial_hat: Floats) -> None:
        super().start(initial_hat)
        self._completed.fill(0)

    def _ou_hat(self, path: NoisePath) -> Floats:
        return self._completed

    def _advance(self, time: float, path: NoisePath) -> int:
        scale_add(self._completed, self._remainders[self.steps_done], path.fresh_normals(), super()._ou_hat(path))
        return super()._advance(time, path)
