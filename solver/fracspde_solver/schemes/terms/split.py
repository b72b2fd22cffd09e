"""A step's terms where the noise is additive, so that z = u − O is stepped and O is exact."""

from typing import NamedTuple

from fracspde_solver.equation.galerkin import Galerkin
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.kernels.steps.updates import scale, scale_add
from fracspde_solver.noise.path import NoisePath
from fracspde_solver.schemes.terms.base import Terms


class SplitStep(NamedTuple):
    """z⁺ = a z + b · (of_reaction · Pf + of_mean · Ō + of_end · O⁺), with each factor given for each mode.

    Without `of_reaction` that factor is 1, and without one of the others it is 0.
    """

    b: Floats
    of_reaction: Floats | None = None
    of_mean: Floats | None = None
    of_end: Floats | None = None


class SplitTerms(Terms):
    def __init__(self, space: Galerkin, steps: int, step: SplitStep) -> None:
        self._space, self._steps = space, steps
        self.u_hat, self.remainder_hat = space.new_coefficients(), space.new_coefficients()
        self.b = step.b
        self._of_reaction, self._of_mean, self._of_end = (
            None if factors is None else space.per_mode(factors)
            for factors in (step.of_reaction, step.of_mean, step.of_end)
        )

    def drift_hat(self, time: float, path: NoisePath) -> Floats:
        drift = self._space.reaction_hat(self._space.f, self.u_hat, time)
        if self._of_reaction is not None:
            scale(drift, self._of_reaction, drift)
        if self._of_mean is not None:
            scale_add(drift, self._of_mean, path.means[self._steps], drift)
        if self._of_end is not None:
            scale_add(drift, self._of_end, path.end, drift)
        return drift

    def added_hat(self, path: NoisePath) -> Floats:
        return path.end
