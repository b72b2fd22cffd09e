"""Control variates: functions of the noise at the final time that have mean zero and explain much of the variance."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from fracspde_solver.kernels.arrays import Floats, pad, square_norms
from fracspde_solver.noise.path import NoisePath
from fracspde_solver.noise.process import Process

_LEADING_SQUARES = 2


class Controls(ABC):
    """The controls are O's coefficients of most variance, the squares of the first few, and ‖O‖², each centred.

    O is normal with mean zero, and has these `variances` in its modes.
    """

    leading_count: ClassVar[int]
    # Whether two runs on one path have the same O on the modes that they share.
    is_shared: ClassVar[bool]

    def __init__(self, variances: Floats) -> None:
        self._leading = np.argsort(-variances, kind="stable")[: self.leading_count]
        self._variances, self._total = variances[self._leading[:_LEADING_SQUARES]], variances.sum()

    def follow(self, path: NoisePath, steps_done: int) -> None:  # noqa: B027
        """Is called before a run's first step, and after each step."""

    @abstractmethod
    def ou(self, path: NoisePath) -> Floats:
        """Returns O after the last step."""

    @abstractmethod
    def _covariance(self, weights: Floats) -> float:
        """Returns the covariance of two linear functionals of O."""

    def leading(self, ou: Floats) -> Floats:
        """Returns the leading coefficients and their centred squares, as [sample, control]."""
        coefficients = ou[:, self._leading]
        return np.hstack([coefficients, coefficients[:, :_LEADING_SQUARES] ** 2 - self._variances])

    def of_a_pair(self, ou: Floats, weights: Floats) -> Floats:
        """Returns as two columns the sum and the centred product of O's functionals with weights [2, mode]."""
        first, second = np.einsum("sj,kj->ks", ou, weights)
        return np.stack([first + second, first * second - self._covariance(weights)], axis=1)

    def energy(self, ou: Floats) -> Floats:
        return np.asarray(square_norms(ou) - self._total)


class NoiseControls(Controls):
    """Under additive noise the path holds O, and its modes are independent."""

    leading_count = 7
    is_shared = True

    def __init__(self, process: Process, time: float, steps: int) -> None:
        self._of_each_mode = pad(process.law.path_variance(process.sigma**2, process.mu, time, steps)).ravel()
        super().__init__(self._of_each_mode)

    def ou(self, path: NoisePath) -> Floats:
        return path.end

    def _covariance(self, weights: Floats) -> float:
        return float(np.sum(weights[0] * weights[1] * self._of_each_mode))
