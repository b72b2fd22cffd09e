"""The base class of the schemes for a Caputo derivative: u_n+1 = r_n u₀ + Σ_(k≤n) w_(n−k) F_k + O_n+1.

F is Pf. The schemes differ in r, w and O.
"""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from fracspde_solver.equation.equation import Caputo, Equation
from fracspde_solver.equation.galerkin import Galerkin
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.kernels.steps.history import History, convolution_passes, tabulate, weight_tables
from fracspde_solver.noise.joint import TruncatedVariances
from fracspde_solver.noise.laws.base import Footprint
from fracspde_solver.noise.path import NoisePath
from fracspde_solver.schemes.base import Scheme

# For each step and mode: the most of its `tables` that a scheme holds at once.
_TABLES = 3


def caputo_of(equation: Equation) -> Caputo:
    assert equation.caputo
    return equation.caputo


class CaputoScheme(Scheme):
    order_basis = "measured"
    histories: ClassVar[int] = 1
    arrays = 5

    def __init__(self, space: Galerkin, steps: int, truncated_variance: TruncatedVariances | None = None) -> None:
        super().__init__(space, steps, truncated_variance)
        caputo = caputo_of(space.equation)
        tables = tabulate(lambda mu: self.tables(caputo, mu, self.tau, steps), space.per_mode(space.mu), steps)
        self._of_start, self._of_forcing = tables.pop(0), History(tables.pop(0), space.batch)
        self._initial_hat, self._ones = space.new_coefficients(), np.ones(space.box.state_size)
        self._prepare(tables)

    @classmethod
    @abstractmethod
    def tables(cls, caputo: Caputo, mu: Floats, tau: float, steps: int) -> list[Floats]:
        """Returns r, w, and then any tables of the scheme's own, each as [step, μ]."""

    @abstractmethod
    def _prepare(self, own_tables: list[Floats]) -> None:
        """Sets up the state, and whatever else a step needs."""

    @classmethod
    def footprint(cls, steps: int) -> Footprint:
        passes = steps * (cls.histories * convolution_passes(steps) + 3)
        return Footprint(cls.histories * steps, cls.histories * weight_tables(steps) + _TABLES * steps, passes)

    @property
    def compared_hat(self) -> Floats:
        return self.u_hat

    @property
    def can_step(self) -> bool:
        return self.steps_done < self.steps

    def step(self, path: NoisePath) -> None:
        if not self.steps_done:  # Only now, since a coupled run is perturbed after its start.
            self._initial_hat[...] = self.u_hat
            self._of_forcing.start()
        super().step(path)
