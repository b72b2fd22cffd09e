"""A step's terms where the noise is additive, and a scheme with a history takes in its increments ΔB."""

import numpy as np

from fracspde_solver.equation.galerkin import Galerkin
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.path import NoisePath
from fracspde_solver.schemes.terms.base import Terms


class IncrementTerms(Terms):
    checkpoint_parts = ("_before",)

    def __init__(self, space: Galerkin) -> None:
        self._space = space
        self.u_hat, self.remainder_hat, self._before, self._increment = (space.new_coefficients() for _ in range(4))

    def start(self) -> None:
        self._before.fill(0)

    def drift_hat(self, time: float, path: NoisePath) -> Floats:
        return self._space.reaction_hat(self._space.f, self.u_hat, time)

    def added_hat(self, path: NoisePath) -> Floats:
        np.subtract(path.motion, self._before, out=self._increment)
        self._before[...] = path.motion
        return self._increment
